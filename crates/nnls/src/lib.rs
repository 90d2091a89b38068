#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default. [`solve_many`] shares its set-up among many right-hand sides.
//! - [`overparametrized`] is the published method, and [`rivals`] those it is compared with.

mod cellwise;
mod certifier;
mod memory;
pub mod overparametrized;
mod problem;
mod quadratic;
pub mod rivals;
mod settings;
mod solution;
mod solver;
mod symmetric;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use memory::{memory, memory_for, memory_of_published};
pub use problem::Problem;
pub use settings::{Ridge, Settings};
pub use solution::Solution;
pub use solver::{solve, solve_many, solve_many_with, solve_with};
