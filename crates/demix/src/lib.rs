#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default.
//! - [`group_lasso`] has the published methods, and [`block_coherence`] the quantity in their guarantee.
//! - [`dictionary`] has the cosines, spikes and Marr wavelets as fast operators.

mod coherence;
pub mod dictionary;
mod frame;
mod gap;
pub mod group_lasso;
mod groups;
mod memory;
mod problem;
mod settings;
mod solution;
mod solver;
mod transform;

pub use coherence::{Coherence, block_coherence};
pub use groups::Groups;
pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use memory::memory;
pub use problem::Problem;
pub use settings::{Lambdas, Settings};
pub use solution::{Anomaly, Solution};
pub use solver::{solve, solve_with};
