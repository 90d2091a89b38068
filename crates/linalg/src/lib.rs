#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`Operator`] is the one way in for dense, sparse and [`MatrixFree`] matrices. [`dct`],
//!   [`hadamard`] and [`complex`] hold fast ones.
//! - [`Entries`], [`Pattern`], [`Factor`] and [`LowRank`] describe completion problems and their
//!   answers, with vectorised kernels that never form a rows × columns array.
//! - [`cg`] and [`partial_svd`] are iterative solvers, and [`UpdatableQr`] and [`UpdatableCholesky`]
//!   factorisations that gain and lose columns.
//! - [`prox`] has proximal maps, [`robust`] statistics that resist wrong values, [`compensated`] sums
//!   in twice the precision, and [`random`] the seeded generator behind all randomness.

#[doc(hidden)]
pub mod accelerated;
#[doc(hidden)]
pub mod by_columns;
pub mod cg;
pub mod compensated;
pub mod complex;
pub mod dct;
pub mod dense;
mod factor;
mod graded;
pub mod hadamard;
#[doc(hidden)]
pub mod jacobi;
mod kernels;
#[doc(hidden)]
pub mod kronecker;
mod low_rank;
mod operator;
mod orthonormal;
#[doc(hidden)]
pub mod parallel;
pub mod partial_svd;
pub mod prox;
pub mod random;
pub mod robust;
mod sampled;
#[doc(hidden)]
pub mod sliced;
#[doc(hidden)]
pub mod symmetric;
#[doc(hidden)]
pub mod tangent;
mod updatable_cholesky;
mod updatable_qr;
pub mod vector;
#[doc(hidden)]
pub mod weighted;

pub use factor::Factor;
pub use illposed_core::{Error, Threads};
pub use low_rank::LowRank;
#[doc(hidden)]
pub use operator::{Columns, SparsePlusLowRank, UnitColumns, check_operator, column_norms};
pub use operator::{Layout, MatrixFree, Operator};
#[doc(hidden)]
pub use orthonormal::orthonormalize;
pub use sampled::{Entries, Pattern};
pub use updatable_cholesky::UpdatableCholesky;
pub use updatable_qr::UpdatableQr;
pub use {faer, sprs};
