#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default, and ends with a [`Certificate`].
//! - [`proximal`] and [`parallel`] are the published methods.
//! - [`svm`] holds the problem and the rivals that Díaz tests them on.

mod cut;
mod model;
pub mod parallel;
mod problem;
pub mod proximal;
mod settings;
mod simplex;
mod solution;
mod solver;
pub mod svm;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use problem::Oracle;
pub use settings::Settings;
pub use solution::{Certificate, Solution};
pub use solver::{solve, solve_with};
