//! Reading an operator column by column, on the fast path that its layout allows.

use std::fmt;

use faer::MatMut;
use illposed_core::{Error, Threads};

use super::{Layout, Operator};
use crate::parallel;

/// Adding up columns runs this much slower than a whole product, entry for entry.
const GATHER_COST: usize = 4;

/// A matrix that gives a column for far less than a product. See [`Layout::Columns`].
pub trait ColumnSource: Sync {
    /// The Euclidean norm of each column. It is not finite if an entry is not.
    fn norms(&self, threads: Threads) -> Vec<f64>;

    /// `out ← out + weight · column`.
    fn add_column(&self, out: &mut [f64], weight: f64, col: usize);

    /// Shows `visit` the entries of some distinct columns, each column's from the top down: the column's place
    /// in `cols`, the row and the value. Zeros may be left out.
    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64));

    /// Copies the entries from row `top` and column `first` on into `tile`. Only a source that
    /// reads every entry in a product is asked, and should do better than this default.
    fn read_tile(&self, mut tile: MatMut<'_, f64>, top: usize, first: usize) {
        tile.fill(0.0);
        let (rows, cols) = (top..top + tile.nrows(), Vec::from_iter(first..first + tile.ncols()));
        self.for_each_entry(&cols, &mut |place, row, value| {
            if rows.contains(&row) {
                tile[(row - top, place)] = value;
            }
        });
    }

    /// The numbers that a product reads.
    fn product_cost(&self) -> usize;

    /// The cost of a typical column, on the same scale.
    fn column_cost(&self) -> usize;
}

impl fmt::Debug for dyn ColumnSource + '_ {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("ColumnSource")
    }
}

impl Layout<'_> {
    /// The columns, unless only products are on offer.
    pub fn columns(&self) -> Option<&dyn ColumnSource> {
        match self {
            Self::Dense(matrix) => Some(matrix),
            Self::Sparse(matrix) => Some(matrix),
            Self::Columns(source) => Some(*source),
            Self::MatrixFree => None,
        }
    }
}

/// Requires an operator with at least one row and column, whose stored entries are finite.
pub fn check_operator(name: &'static str, operator: &dyn Operator) -> Result<(), Error> {
    Columns::new(name, operator, Threads::ONE).map(drop)
}

/// The columns of a checked operator.
pub struct Columns<'a> {
    operator: &'a dyn Operator,
    layout: Layout<'a>,
    norms: Option<Vec<f64>>,
    threads: Threads,
}

impl<'a> Columns<'a> {
    /// Checks the operator as [`check_operator`] does, in the same pass that measures its columns.
    pub fn new(
        name: &'static str,
        operator: &'a dyn Operator,
        threads: Threads,
    ) -> Result<Self, Error> {
        Self::measured(name, operator, threads, |source| source.norms(threads))
    }

    /// [`new`](Self::new), with the norms that `measure` gives.
    pub(super) fn measured(
        name: &'static str,
        operator: &'a dyn Operator,
        threads: Threads,
        measure: impl FnOnce(&dyn ColumnSource) -> Vec<f64>,
    ) -> Result<Self, Error> {
        let (rows, cols) = operator.shape();
        if rows == 0 || cols == 0 {
            return Err(Error::invalid(
                name,
                format!("is empty: it has {rows} rows and {cols} columns"),
            ));
        }
        let layout = operator.layout();
        if let Layout::Sparse(matrix) = layout {
            matrix.check_indices(name)?;
        }
        let norms = layout.columns().map(measure);
        let columns = Self { operator, layout, norms, threads };
        let Some(col) =
            columns.norms().and_then(|norms| norms.iter().position(|norm| !norm.is_finite()))
        else {
            return Ok(columns);
        };
        let mut column = vec![0.0; rows];
        columns.copy(&mut column, col);
        Err(match column.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                Error::NotFinite { name, position: format!("({row}, {col})"), value: column[row] }
            }
            None => {
                Error::invalid(name, "is too large in norm for double precision; scale it down")
            }
        })
    }

    /// The operator.
    pub fn operator(&self) -> &'a dyn Operator {
        self.operator
    }

    pub(super) fn layout(&self) -> Layout<'a> {
        self.layout
    }

    /// The Euclidean norm of each column, or `None` for a matrix-free operator.
    pub fn norms(&self) -> Option<&[f64]> {
        self.norms.as_deref()
    }

    /// Writes one column to `out`. For a matrix-free operator that costs a product.
    pub fn copy(&self, out: &mut [f64], col: usize) {
        if let Some(source) = self.layout.columns() {
            out.fill(0.0);
            source.add_column(out, 1.0, col);
        } else {
            let mut unit = vec![0.0; self.operator.shape().1];
            unit[col] = 1.0;
            self.operator.apply(out, &unit, self.threads);
        }
    }

    /// [`apply_used_columns`] of the operator.
    pub fn apply(&self, out: &mut [f64], x: &[f64]) {
        apply_used_columns(self.operator, out, x, self.threads);
    }
}

/// `out ← A · x`, reading only the columns that `x` uses if they are few.
pub fn apply_used_columns(a: &dyn Operator, out: &mut [f64], x: &[f64], threads: Threads) {
    let layout = a.layout();
    let Some(source) = layout.columns() else {
        return a.apply(out, x, threads);
    };
    let cost = x.iter().filter(|weight| **weight != 0.0).count() * source.column_cost();
    if GATHER_COST * cost >= source.product_cost() {
        return a.apply(out, x, threads);
    }
    let parts = parallel::parts(threads, (cost / GATHER_COST).saturating_sub(out.len()));
    parallel::accumulate(out, (x.len(), parts), |cols, out| {
        cols.filter(|&col| x[col] != 0.0).for_each(|col| source.add_column(out, x[col], col));
    });
}
