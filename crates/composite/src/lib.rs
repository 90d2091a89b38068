#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! | Problem | Default solver |
//! |---|---|
//! | a matrix that is low rank plus sparse | [`robust_pca::solve`] |
//! | phase retrieval, quadratic and bilinear sensing | [`sensing::solve`] |
//! | blind deconvolution | [`deconvolution::solve`] |
//!
//! The published methods are [`subgradient`] and [`prox_linear`], with [`gradient`] as their smooth
//! rival. They take any [`Composite`]: those of [`sensing`], [`symmetric`] and [`deconvolution`], or
//! your own. [`saddle`] holds chapter 7.

pub mod deconvolution;
pub mod gradient;
mod problem;
pub mod prox_linear;
pub mod robust_pca;
mod run;
pub mod saddle;
mod self_tuning;
pub mod sensing;
mod solution;
pub mod subgradient;
pub mod symmetric;
mod typical;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_factor::{Entries, Factor, LowRank};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
pub use problem::{Composite, Linearization, Loss};
pub use solution::Solution;
