//! Low-rank matrix completion: fill in a matrix from a few of its entries.
//!
//! [`irls`] is MatrixIRLS, which recovers very ill-conditioned matrices from few samples.
//!
//! ```
//! use illposed_matrix_irls::{Entries, Status, irls};
//!
//! // A multiplication table without its last cell.
//! let cells = (0..8).map(|cell| (cell / 3, cell % 3));
//! let known = cells.map(|(i, j)| (i, j, ((i + 1) * (j + 1)) as f64));
//! let entries = Entries::from_triplets((3, 3), known)?;
//!
//! let solution = irls::solve(&entries, &irls::Settings::new(1))?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.estimate.entry(2, 2) - 9.0).abs() < 1e-9);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```

pub mod irls;
mod normalized;
mod solution;
mod warning;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, Factor, LowRank, faer};
pub use solution::Solution;
pub use warning::{Axis, Warning};
