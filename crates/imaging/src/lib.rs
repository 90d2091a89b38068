#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`Problem`] says what was measured, and [`solve`] finds the image.
//! - [`Prior`] and [`Variation`] define the penalties.
//! - [`naive`] gives the image without a prior, to show beside it.

mod coils;
mod measurements;
mod memory;
mod naive;
mod problem;
mod real;
mod settings;
mod solution;
mod solver;
mod spikes;
mod transform;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads, unobserved};
pub use memory::memory;
pub use naive::naive;
pub use problem::{Coils, Kernel, Problem};
pub use settings::{Prior, Settings, Variation};
pub use solution::{Solution, Trial};
pub use solver::{solve, solve_with};
