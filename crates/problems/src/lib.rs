#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! Each module holds one family. Most have a `Model`, whose `generate(seed)` gives an `Instance` with
//! the data and the `truth`.

pub mod awkward;
pub mod completion;
pub mod corrupted;
pub mod deconvolution;
pub mod demixing;
pub mod imaging;
pub mod linear_program;
mod mask;
pub mod nonlinear;
pub mod nonnegative;
pub mod nonsmooth;
pub mod plate;
pub mod rank_minimization;
pub mod ratings;
pub mod sensing;
pub mod signals;
pub mod sparse;
pub mod symmetric;

pub use illposed_core::{Error, Threads};
pub use illposed_factor::{Entries, Factor, LowRank};
pub use illposed_linalg::{Operator, faer, sprs};
