#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`Operator`] is the one way in for dense, sparse and [`MatrixFree`] matrices. [`operators`]
//!   holds fast ones to compose, and [`dct`], [`hadamard`] and [`complex`] some more.
//! - [`cg`], [`accelerated`] and [`reweighting`] are iterative methods, and [`UpdatableQr`] and
//!   [`UpdatableCholesky`] gain and lose columns. [`sparse_gram`] factorises a sparse `AᵀA`.
//! - [`vector`], [`dense`], [`prox`] and [`compensated`] are the arithmetic, and [`random`] the seeded
//!   generator behind all randomness.
//! - [`parallel`], [`simd`] and [`memory`] are for writing kernels.

pub mod accelerated;
pub mod by_columns;
pub mod cg;
pub mod compensated;
pub mod complex;
pub mod dct;
pub mod dense;
pub mod dots;
pub mod fft;
pub mod hadamard;
pub mod memory;
mod operator;
pub mod operators;
pub mod parallel;
pub mod prox;
pub mod random;
pub mod reweighting;
pub mod simd;
pub mod sparse_gram;
mod triangle;
mod updatable_cholesky;
mod updatable_qr;
pub mod vector;

pub use illposed_core::{Error, Threads};
#[cfg(feature = "ndarray")]
pub use operator::view_of;
pub use operator::{
    ColumnSource, Columns, Fallible, Index, Indices, Layout, Major, MatrixFree, Operator, Sparse,
    SparseVector, UnitColumns, apply_used_columns, check_operator, submatrix, unless_failed,
};
pub use triangle::Triangle;
pub use updatable_cholesky::UpdatableCholesky;
pub use updatable_qr::UpdatableQr;
pub use {faer, sprs};
