//! Robust PCA: split a matrix, which may have missing cells, into a low-rank part and gross errors.
//!
//! [`solve`] needs neither the rank nor the noise level. It fits the factors in turn by reweighted
//! least squares, with weights that fall to zero on gross errors, and keeps a component only if it
//! is cheaper as low rank than as sparse errors. Columns may have their own units. Most cells of
//! each row and column must be sound.
//!
//! ```
//! use illposed_composite::robust_pca::{Settings, solve};
//! use illposed_composite::{Status, faer::Mat};
//!
//! // A multiplication table with a misprint and a hole.
//! let mut table = Mat::from_fn(10, 12, |i, j| ((i + 1) * (j + 1)) as f64);
//! (table[(6, 7)], table[(2, 2)]) = (560.0, f64::NAN);
//!
//! let solution = solve(table.as_ref(), &Settings::default())?;
//! assert_eq!((solution.status, solution.estimate.rank(), solution.outliers), (Status::Converged, 1, 1));
//! assert!((solution.sparse[(6, 7)] - 504.0).abs() < 1e-6);
//! assert!((solution.estimate.entry(2, 2) - 9.0).abs() < 1e-6);
//! # Ok::<(), illposed_composite::Error>(())
//! ```

mod memory;
mod settings;
mod solution;
mod solver;

pub use memory::memory;
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{solve, solve_with};
