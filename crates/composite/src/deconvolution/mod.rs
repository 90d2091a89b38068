//! Blind deconvolution: two signals w and x from `b = (L·w) ∘ conj(R·x)`, with gross outliers.
//!
//! This is the spectrum of a convolution of two signals from known subspaces. Only `w·xᴴ` is
//! determined, so a factor can move between the two. L and R are used through products alone.
//!
//! ```
//! use illposed_composite::Status;
//! use illposed_composite::deconvolution::{Problem, Settings, solve};
//! use illposed_problems::deconvolution::{Corruption, Model, Operators};
//!
//! let model = Model::new(Operators::Hadamard, (64, 64), 1024);
//! let data = model.outlier_rate(0.2).corruption(Corruption::Added(100.0)).generate(0)?;
//! let solution = solve(&Problem::new(&*data.left, &*data.right, &data.b), &Settings::default())?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!(data.error(&[solution.w, solution.x].concat()) < 1e-8);
//! # Ok::<(), illposed_composite::Error>(())
//! ```
//!
//! A [`Problem`] is also a [`Composite`](crate::Composite), for the published methods, which Díaz
//! starts from [`spectral_start`].

mod field;
mod lanczos;
mod model;
mod problem;
mod settings;
mod solution;
mod solver;
mod start;

pub use illposed_linalg::complex::{ComplexMatrix, PartialDft};
pub use illposed_linalg::hadamard::StackedHadamard;
pub use problem::Problem;
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{solve, solve_with};
pub use start::spectral_start;
