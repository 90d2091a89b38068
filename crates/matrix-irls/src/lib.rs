//! Low-rank matrix completion: fill in a matrix from a few of its entries.
//!
//! [`solve`] needs neither the rank nor the noise level, and reports how far to trust its answer.
//! [`irls`] is the published MatrixIRLS.
//! [`schatten`] holds HM-IRLS and its relatives, and [`girls`] joins low rank with sparsity; both
//! take any linear [`Measurements`].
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

pub mod airls;
pub mod girls;
pub mod irls;
pub mod log_det;
mod measurements;
mod normalized;
mod one_sided;
pub mod schatten;
mod settings;
mod solution;
mod solver;
mod warning;
mod weighted;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, Factor, LowRank, MatrixFree, Operator, faer};
pub use illposed_sparse_irls::irls::{Penalty, Smoothing};
pub use measurements::Measurements;
pub use settings::Settings;
pub use solution::{HeldOut, Solution};
pub use solver::{solve, solve_with};
pub use warning::{Axis, Warning};
