//! The one trait through which solvers take a matrix.

mod columns;
mod dense;
mod fallible;
mod matrix_free;
mod select;
mod sparse;
mod stored;
mod tiles;
mod unit_columns;

use std::fmt;

use faer::{Mat, MatRef};
use illposed_core::{Error, Threads};

pub use columns::{ColumnSource, Columns, apply_used_columns, check_operator};
pub use fallible::{Fallible, unless_failed};
pub use matrix_free::MatrixFree;
pub use select::submatrix;
pub use sparse::{Index, Indices, Major, Sparse, SparseVector};
#[cfg(feature = "ndarray")]
pub use stored::view_of;
pub use unit_columns::UnitColumns;

/// A linear map `A` and its transpose.
///
/// These are operators, and are read where they lie:
///
/// - faer's dense matrices, in any order of storage, and ndarray's with the feature `ndarray`;
/// - sprs's and faer's sparse matrices, and your own arrays as a [`Sparse`], by rows or by columns,
///   with any [`Index`] type;
/// - two closures, as a [`MatrixFree`] or a [`Fallible`];
/// - what [`operators`](crate::operators) and [`complex`](crate::complex) build.
pub trait Operator: Sync {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// `out ← A · x`.
    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads);

    /// `out ← Aᵀ · y`.
    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads);

    /// `A · block`.
    fn apply_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
        match self.layout() {
            Layout::Dense(matrix) => crate::dense::product(matrix, block, threads),
            Layout::Columns(source) if fills(source, self.shape()) => {
                tiles::product(source, self.shape(), false, block, threads)
            }
            _ => column_by_column(self.shape().0, block, |out, x| self.apply(out, x, threads)),
        }
    }

    /// `Aᵀ · block`.
    fn apply_transpose_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
        match self.layout() {
            Layout::Dense(matrix) => crate::dense::product(matrix.transpose(), block, threads),
            Layout::Columns(source) if fills(source, self.shape()) => {
                tiles::product(source, self.shape(), true, block, threads)
            }
            _ => column_by_column(self.shape().1, block, |out, y| {
                self.apply_transpose(out, y, threads)
            }),
        }
    }

    /// How the entries are stored, so that a solver can take a faster path.
    fn layout(&self) -> Layout<'_> {
        Layout::MatrixFree
    }

    /// The error of a product that failed. That product and all later ones are NaN, which ends a
    /// solver's run, and `solve` then returns this error. See [`Fallible`].
    fn failure(&self) -> Option<Error> {
        None
    }
}

/// Implements [`Operator`] for a pointer to one, so that operators compose by reference or by value.
macro_rules! through {
    ($pointer:ty) => {
        impl<A: Operator + ?Sized> Operator for $pointer {
            fn shape(&self) -> (usize, usize) {
                A::shape(self)
            }
            fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
                A::apply(self, out, x, threads);
            }
            fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
                A::apply_transpose(self, out, y, threads);
            }
            fn apply_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
                A::apply_block(self, block, threads)
            }
            fn apply_transpose_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
                A::apply_transpose_block(self, block, threads)
            }
            fn layout(&self) -> Layout<'_> {
                A::layout(self)
            }
            fn failure(&self) -> Option<Error> {
                A::failure(self)
            }
        }
    };
}
through!(&A);
through!(Box<A>);

/// The storage behind an [`Operator`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Layout<'a> {
    /// Every entry.
    Dense(MatRef<'a, f64>),
    /// The nonzero entries, by rows or by columns.
    Sparse(Sparse<'a>),
    /// Columns are computed on demand, far more cheaply than by a product.
    Columns(&'a dyn ColumnSource),
    /// Only products are on offer.
    MatrixFree,
}

impl dyn Operator + '_ {
    /// Whether a product reads every entry, so that a dense factor is no larger than the data.
    pub fn is_dense(&self) -> bool {
        match self.layout() {
            Layout::Dense(_) => true,
            Layout::Columns(source) => fills(source, self.shape()),
            Layout::Sparse(_) | Layout::MatrixFree => false,
        }
    }
}

impl fmt::Debug for dyn Operator + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, cols) = self.shape();
        write!(formatter, "Operator({rows} × {cols})")
    }
}

fn fills(source: &dyn ColumnSource, (rows, cols): (usize, usize)) -> bool {
    source.product_cost() >= rows.saturating_mul(cols)
}

/// The matrix of `rows` rows that `apply` makes of the columns of `block`.
fn column_by_column(
    rows: usize,
    block: MatRef<'_, f64>,
    apply: impl Fn(&mut [f64], &[f64]),
) -> Mat<f64> {
    let mut out = Mat::zeros(rows, block.ncols());
    for j in 0..block.ncols() {
        apply(out.col_as_slice_mut(j), &crate::by_columns::read(block, j));
    }
    out
}
