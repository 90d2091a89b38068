#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`Entries`] and their [`Pattern`] are a completion problem, and [`Normalized`] frees it of its unit.
//!   [`robust`] finds the origin and unit of each column.
//! - A [`Factor`] is a thin matrix, and a [`LowRank`] an answer.
//! - [`partial_svd`] takes any [`BlockOperator`], and [`tangent`] solves the step of a Gauss–Newton method.

mod block_operator;
mod factor;
mod graded;
mod kernels;
mod low_rank;
mod normalized;
mod orthonormal;
pub mod partial_svd;
pub mod robust;
mod sampled;
pub mod tangent;

pub use block_operator::{BlockOperator, SparsePlusLowRank};
pub use factor::Factor;
pub use illposed_core::{Error, Threads};
pub use illposed_linalg::faer;
pub use low_rank::LowRank;
pub use normalized::Normalized;
pub use orthonormal::orthonormalize;
pub use sampled::{Entries, Pattern};
