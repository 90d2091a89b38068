//! Linear algebra for the illposed solvers.
//!
//! - [`Operator`] is the one way in for dense, sparse and matrix-free matrices.
//! - [`Entries`], [`Pattern`], [`Factor`] and [`LowRank`] describe completion problems and their
//!   answers, with vectorised kernels that never form a rows × columns array.
//! - [`cg`], [`partial_svd`] and [`tangent`] are the iterative solvers built on them.
//!
//! These are building blocks. Unless a function returns a `Result`, it expects shapes that agree
//! and panics otherwise, as faer does; the solver crates check their input before they call it.

pub mod accelerated;
pub mod cg;
pub mod complex;
pub mod dct;
pub mod dense;
mod factor;
pub mod hadamard;
pub mod jacobi;
mod kernels;
pub mod kronecker;
mod low_rank;
mod operator;
mod orthonormal;
pub mod parallel;
pub mod partial_svd;
pub mod random;
mod sampled;
pub mod sliced;
pub mod tangent;
mod updatable_cholesky;
mod updatable_qr;
pub mod vector;
pub mod weighted;

pub use factor::Factor;
pub use low_rank::LowRank;
pub use operator::{
    Columns, Layout, MatrixFree, Operator, SparsePlusLowRank, UnitColumns, check_operator,
    column_norms,
};
pub use orthonormal::orthonormalize;
pub use sampled::{Entries, Pattern};
pub use updatable_cholesky::UpdatableCholesky;
pub use updatable_qr::UpdatableQr;
pub use {faer, sprs};
