//! Basis pursuit: the sparsest explanation of too few measurements, with a proof of optimality.
//!
//! [`solve`] minimises ‖x‖₁ subject to `‖Ax − b‖₂ ≤ σ`. It needs no sparsity level, takes dense,
//! sparse and matrix-free `A`, and returns exact zeros with a dual vector and the duality gap.
//!
//! ```
//! use illposed_sparse_irls::{Problem, Settings, Status, faer::mat, solve};
//!
//! let a = mat![[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
//! let solution = solve(&Problem::new(&a, &[2.0, 2.0]), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert_eq!(solution.x[..2], [0.0, 0.0]);
//! assert!((solution.x[2] - 2.0).abs() < 1e-12);
//! # Ok::<(), illposed_sparse_irls::Error>(())
//! ```

mod basis_pursuit;
pub mod irls;
pub mod l1;
pub mod nonlinear;
mod settings;
mod solution;

pub use basis_pursuit::{Problem, solve, solve_with};
pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{MatrixFree, Operator, faer, sprs};
pub use settings::Settings;
pub use solution::Solution;
