#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`completion`] holds the completion methods.
//! - [`factorized`] is proximal descent on the factors, for sensing, sparse PCA or a loss of your own.

pub mod completion;
pub mod factorized;

pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_factor::{BlockOperator, Entries, Factor, LowRank};
pub use illposed_linalg::{Fallible, Layout, Major, MatrixFree, Operator, Sparse, faer, sprs};
