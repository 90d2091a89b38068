#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - A [`Solver`] takes a [`Problem`], and solves it for one [`Fit`] after another.
//! - A [`Penalty`] is the norm of one of the [`Groups`], and a [`Regularizer`] their weighted sum.
//! - [`active_set`] has the steps that all active-set methods share.

pub mod active_set;
mod certificate;
mod column;
mod compressed;
mod descent;
mod fit;
mod groups;
mod lagrangian;
mod least_squares;
mod memory;
mod origin;
mod path;
pub mod penalty;
mod problem;
mod regularizer;
mod routes;
mod run;
mod scaled;
mod semismooth;
mod settings;
mod solution;
mod solver;

pub use fit::Fit;
pub use groups::Groups;
pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use memory::{memory, memory_of_groups};
pub use penalty::Penalty;
pub use problem::{Problem, columns_of};
pub use regularizer::Regularizer;
pub use settings::Settings;
pub use solution::Solution;
pub use solver::{DEFAULT_ITERATIONS, Solver, confirms};
