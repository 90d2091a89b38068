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
mod normalized;
mod one_sided;
pub mod schatten;
mod settings;
mod solution;
mod solver;
mod uncertainty;
mod warning;
mod weighted;

pub use illposed_core::{Error, Limits, Observer, Progress, Rounding, Status, Threads, unobserved};
pub use illposed_linalg::{Entries, Factor, Layout, LowRank, MatrixFree, Operator, faer, sprs};
pub use illposed_sparse_irls::irls::{Penalty, Smoothing};
pub use measurements::Measurements;
pub use settings::Settings;
pub use solution::{HeldOut, Outlier, Solution};
pub use solver::{mixture_memory, solve, solve_with};
pub use uncertainty::{Intervals, Uncertainty};
pub use warning::{Axis, Warning};
