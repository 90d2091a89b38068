//! Fixed-rank and factorised methods for low-rank matrices.
//!
//! [`completion`] holds the published completion methods behind one interface.

pub mod completion;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, Factor, LowRank, faer};
