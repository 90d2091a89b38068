#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default, and ends with a [`Certificate`].
//! - [`proximal`] and [`parallel`] are the published methods.
//! - [`svm`] holds the problem and the rivals that Díaz tests them on.

mod adaptive;
mod model;
mod oracle;
pub mod parallel;
pub mod proximal;
mod simplex;
mod stopping;
pub mod svm;
mod weight;

pub use adaptive::{Settings, Solution, solve, solve_with};
pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use oracle::Oracle;
pub use stopping::Certificate;
