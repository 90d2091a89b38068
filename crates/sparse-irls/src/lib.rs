#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default, and [`irls`] the published methods for ℓ₁ and ℓp.
//! - [`nonlinear`] fits a nonlinear model through outliers.

mod basis_pursuit;
mod equations;
pub mod irls;
#[doc(hidden)]
pub mod l1;
pub mod nonlinear;
mod settings;
mod solution;

pub use basis_pursuit::{Problem, solve, solve_with};
pub use illposed_core::{Error, Limits, Observer, Progress, Rounding, Status, Threads, unobserved};
pub use illposed_linalg::{Layout, MatrixFree, Operator, faer, sprs};
pub use settings::Settings;
pub use solution::Solution;
