#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default, and [`irls`] the published methods for ℓ₁ and ℓp.
//! - [`operators`] and [`complex`] build the `A` of a spectrum, a blur or an antenna array.
//! - [`nonlinear`] fits a nonlinear model through outliers.

mod equations;
pub mod irls;
mod many;
mod memory;
pub mod nonlinear;
mod problem;
mod solver;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_l1::{Settings, Solution};
pub use illposed_linalg::{
    Fallible, Layout, Major, MatrixFree, Operator, Sparse, complex, faer, operators, sprs,
};
pub use many::{solve_many, solve_many_with};
pub use memory::{memory, memory_of_joint};
pub use problem::Problem;
pub use solver::{solve, solve_with};
