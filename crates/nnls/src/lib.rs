//! Non-negative least squares: minimise ‖Ax − b‖₂ subject to x ≥ 0.
//!
//! [`solve`] takes dense, sparse and matrix-free `A`, and returns exact zeros with a KKT
//! certificate. [`solve_many`] shares its set-up among many right-hand sides.
//!
//! ```
//! use illposed_nnls::{Problem, Settings, Status, faer::mat, solve};
//!
//! let a = mat![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
//! let solution = solve(&Problem::new(&a, &[3.0, -2.0, 1.0]), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.x[0] - 2.0).abs() < 1e-12);
//! assert_eq!(solution.x[1], 0.0);
//! # Ok::<(), illposed_nnls::Error>(())
//! ```

mod certifier;
pub mod overparametrized;
mod problem;
mod quadratic;
pub mod rivals;
mod settings;
mod solution;
mod solver;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{MatrixFree, Operator, faer, sprs};
pub use problem::Problem;
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{solve, solve_many, solve_many_with, solve_with};
