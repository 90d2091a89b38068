#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default, and [`irls`] the published MatrixIRLS.
//! - [`schatten`] holds HM-IRLS and its relatives, [`log_det`] and [`airls`] minimise the rank, and
//!   [`girls`] joins low rank with sparsity. These take any linear [`Measurements`].

pub mod airls;
pub mod girls;
pub mod irls;
pub mod log_det;
mod measurements;
mod memory;
mod one_sided;
pub mod schatten;
mod settings;
mod solution;
mod solver;
mod uncertainty;
mod warning;
mod weighted;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_factor::{Entries, Factor, LowRank};
pub use illposed_linalg::reweighting::{Penalty, Smoothing};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use measurements::Measurements;
pub use memory::memory;
pub use settings::Settings;
pub use solution::{HeldOut, Outlier, Solution};
pub use solver::{solve, solve_with};
pub use uncertainty::{Intervals, Uncertainty};
pub use warning::{Axis, Warning};
