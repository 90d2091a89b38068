//! Low-rank matrix completion: fill in a matrix from a few of its entries.
//!
//! [`solve`] needs neither the rank nor the noise level, and reports how far to trust its answer.
//! [`irls`] is the published MatrixIRLS.
//!
//! ```
//! use illposed_matrix_irls::{Entries, Settings, Status, solve};
//!
//! // A multiplication table without its last cell.
//! let cells = (0..8).map(|cell| (cell / 3, cell % 3));
//! let known = cells.map(|(i, j)| (i, j, ((i + 1) * (j + 1)) as f64));
//! let entries = Entries::from_triplets((3, 3), known)?;
//!
//! let solution = solve(&entries, &Settings::default())?;
//! assert_eq!((solution.status, solution.rank), (Status::Converged, 1));
//! assert!((solution.estimate.entry(2, 2) - 9.0).abs() < 1e-9);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```

pub mod irls;
mod normalized;
mod settings;
mod solution;
mod solver;
mod warning;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, Factor, LowRank, faer};
pub use settings::Settings;
pub use solution::{HeldOut, Solution};
pub use solver::{solve, solve_with};
pub use warning::{Axis, Warning};
