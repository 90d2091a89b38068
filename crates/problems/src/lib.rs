//! Seeded problems with known answers, for figures, tests, benchmarks and your own experiments.
//!
//! The same model and seed give the same instance.

pub mod completion;
pub mod corrupted;
pub mod deconvolution;
pub mod demixing;
pub mod linear_program;
mod mask;
pub mod nonlinear;
pub mod nonnegative;
pub mod nonsmooth;
pub mod plate;
pub mod rank_minimization;
pub mod ratings;
pub mod sensing;
pub mod sparse;
pub mod symmetric;

pub use illposed_core::Error;
pub use illposed_linalg::{Entries, LowRank};
