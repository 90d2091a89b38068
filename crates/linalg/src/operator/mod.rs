//! The one trait through which solvers take a matrix.

mod columns;
mod matrix_free;
mod sparse_plus_low_rank;
mod stored;
mod unit_columns;

use faer::MatRef;
use illposed_core::Threads;
use sprs::CsMatView;

pub use columns::{Columns, check_operator, column_norms};
pub use matrix_free::MatrixFree;
pub use sparse_plus_low_rank::SparsePlusLowRank;
pub use unit_columns::UnitColumns;

use crate::Factor;

/// A linear map `A` and its transpose.
///
/// faer's `Mat` and `MatRef` and sprs's `CsMat` and `CsMatView` are operators, and
/// [`MatrixFree`] makes one from two closures.
pub trait Operator: Sync {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// `out ← A · x`.
    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads);

    /// `out ← Aᵀ · y`.
    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads);

    /// `A · block`.
    fn apply_block(&self, block: &Factor, threads: Threads) -> Factor {
        column_by_column(self.shape().0, block, |out, x| self.apply(out, x, threads))
    }

    /// `Aᵀ · block`.
    fn apply_transpose_block(&self, block: &Factor, threads: Threads) -> Factor {
        column_by_column(self.shape().1, block, |out, y| self.apply_transpose(out, y, threads))
    }

    /// How the entries are stored, so that a solver can take a faster path.
    fn layout(&self) -> Layout<'_> {
        Layout::MatrixFree
    }
}

/// The storage behind an [`Operator`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Layout<'a> {
    /// Every entry.
    Dense(MatRef<'a, f64>),
    /// The nonzero entries, by rows or by columns.
    Sparse(CsMatView<'a, f64>),
    /// Only products are on offer.
    MatrixFree,
}

fn column_by_column(rows: usize, block: &Factor, apply: impl Fn(&mut [f64], &[f64])) -> Factor {
    let (mut out, mut image) = (Factor::zeros(rows, block.ncols()), vec![0.0; rows]);
    for (j, column) in block.as_mat().col_iter().enumerate() {
        apply(&mut image, &column.iter().copied().collect::<Vec<_>>());
        image.iter().enumerate().for_each(|(i, &value)| out.row_mut(i)[j] = value);
    }
    out
}

impl std::fmt::Debug for dyn Operator + '_ {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (rows, cols) = self.shape();
        write!(formatter, "Operator({rows} × {cols})")
    }
}
