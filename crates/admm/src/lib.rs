#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] takes any [`TwoBlock`] problem, such as the [`elastic_net`].
//! - [`published`] has ADMM, A2DM2 and A2DM2 with restart.
//! - [`ranking`] learns to rank at the top of a list.

pub mod elastic_net;
mod iteration;
mod method;
mod problem;
pub mod published;
pub mod ranking;
mod root;
mod run;
mod settings;
mod solution;
mod solver;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use problem::TwoBlock;
pub use settings::Settings;
pub use solution::{Point, Solution};
pub use solver::{solve, solve_with};
