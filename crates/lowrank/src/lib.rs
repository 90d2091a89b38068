//! Fixed-rank and factorised methods for low-rank matrices.
//!
//! [`completion`] holds the published completion methods behind one interface.
//! [`factorized`] is proximal descent on the factors, for sensing, sparse PCA or a loss of your own.

pub mod completion;
pub mod factorized;

pub use illposed_core::{Error, Limits, Observer, Progress, Status, Threads};
pub use illposed_linalg::{Entries, Factor, LowRank, Operator, faer};
