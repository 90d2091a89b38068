#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - Each solver crate is a module here, behind the feature of its name.
//! - A [`Table`] has named, typed columns, and [`complete`] fills it in. A [`Regression`] predicts
//!   one of them from the others. Either gives a [`Model`], which applies to new rows.
//! - A [`Scan`] holds the arrays of an imaging problem as people store them.
//! - [`report`] turns any solution into a [`Report`] with its [`Warning`]s.

// What only some features use is not worth a feature test of its own.
#![cfg_attr(
    not(all(feature = "matrix-irls", feature = "sqrt-lasso", feature = "composite")),
    allow(dead_code)
)]

mod category;
#[cfg(feature = "matrix-irls")]
mod completion;
#[cfg(feature = "imaging")]
mod image;
mod model;
mod names;
#[cfg(feature = "nnls")]
pub mod nnls_methods;
#[cfg(feature = "sqrt-lasso")]
mod regression;
pub mod report;
mod table;
mod variable;
mod warning;

#[cfg(feature = "admm")]
pub use illposed_admm as admm;
#[cfg(feature = "bundle")]
pub use illposed_bundle as bundle;
#[cfg(feature = "composite")]
pub use illposed_composite as composite;
#[cfg(feature = "demix")]
pub use illposed_demix as demix;
#[cfg(feature = "imaging")]
pub use illposed_imaging as imaging;
#[cfg(feature = "lowrank")]
pub use illposed_lowrank as lowrank;
#[cfg(feature = "lp")]
pub use illposed_lp as lp;
#[cfg(feature = "matrix-irls")]
pub use illposed_matrix_irls as matrix_irls;
#[cfg(feature = "nnls")]
pub use illposed_nnls as nnls;
#[cfg(feature = "sparse-irls")]
pub use illposed_sparse_irls as sparse_irls;
#[cfg(feature = "sqrt-lasso")]
pub use illposed_sqrt_lasso as sqrt_lasso;

#[cfg(feature = "matrix-irls")]
pub use completion::{Clip, Completion, Filled, Kind, best_unknown, complete, complete_with};
pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{
    Fallible, Layout, Major, MatrixFree, Operator, Sparse, complex, faer, operators, sprs,
};
#[cfg(feature = "imaging")]
pub use image::{Image, Scan};
pub use model::{Applied, Model, ModelKind};
pub use names::Names;
#[cfg(feature = "sqrt-lasso")]
pub use regression::{LeftOut, Reason, Regression};
pub use report::Report;
pub use table::{Cells, Column, Table};
pub use warning::{Warning, rounded};
