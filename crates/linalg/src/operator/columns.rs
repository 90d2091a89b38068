//! Reading an operator column by column, on the fast path that its layout allows.

use std::borrow::Cow;

use illposed_core::{Error, Threads};
use sprs::CsMat;

use super::{Layout, Operator};
use crate::{parallel, vector};

/// Requires an operator with at least one row and column, whose stored entries are finite.
pub fn check_operator(name: &'static str, operator: &dyn Operator) -> Result<(), Error> {
    Columns::new(name, operator, Threads::ONE).map(drop)
}

/// The Euclidean norm of each column, or `None` for a matrix-free operator.
pub fn column_norms(operator: &dyn Operator, threads: Threads) -> Option<Vec<f64>> {
    Storage::of(operator, threads).map(|(_, norms)| norms)
}

/// The columns of a checked operator.
pub struct Columns<'a> {
    operator: &'a dyn Operator,
    stored: Option<(Storage<'a>, Vec<f64>)>,
    threads: Threads,
}

enum Storage<'a> {
    Dense(Vec<&'a [f64]>),
    Strided(faer::MatRef<'a, f64>),
    Sparse { starts: Vec<usize>, rows: Cow<'a, [usize]>, values: Cow<'a, [f64]> },
}

impl<'a> Columns<'a> {
    /// Checks the operator as [`check_operator`] does, in the same pass that measures its columns.
    pub fn new(
        name: &'static str,
        operator: &'a dyn Operator,
        threads: Threads,
    ) -> Result<Self, Error> {
        let (rows, cols) = operator.shape();
        if rows == 0 || cols == 0 {
            return Err(Error::invalid(
                name,
                format!("is empty: it has {rows} rows and {cols} columns"),
            ));
        }
        let columns = Self { operator, stored: Storage::of(operator, threads), threads };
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

    /// The Euclidean norm of each column, or `None` for a matrix-free operator.
    pub fn norms(&self) -> Option<&[f64]> {
        self.stored.as_ref().map(|(_, norms)| norms.as_slice())
    }

    /// Writes one column to `out`. For a matrix-free operator that costs a product.
    pub fn copy(&self, out: &mut [f64], col: usize) {
        if let Some((storage, _)) = &self.stored {
            out.fill(0.0);
            storage.add(out, 1.0, col);
        } else {
            let mut unit = vec![0.0; self.operator.shape().1];
            unit[col] = 1.0;
            self.operator.apply(out, &unit, self.threads);
        }
    }

    /// `out ← A · x`, reading only the columns that `x` uses if they are few.
    pub fn apply(&self, out: &mut [f64], x: &[f64]) {
        let count = || x.iter().filter(|weight| **weight != 0.0).count();
        match self.stored.as_ref().map(|(storage, _)| (storage, count())) {
            Some((storage, used)) if 4 * used < x.len() => {
                let work = match storage {
                    Storage::Sparse { values, .. } => used * (values.len() / x.len()),
                    _ => used * out.len() / 4,
                };
                let parts = parallel::parts(self.threads, work.saturating_sub(out.len()));
                parallel::accumulate(out, (x.len(), parts), |cols, out| {
                    cols.filter(|&col| x[col] != 0.0).for_each(|col| storage.add(out, x[col], col));
                });
            }
            _ => self.operator.apply(out, x, self.threads),
        }
    }
}

impl<'a> Storage<'a> {
    fn of(operator: &'a dyn Operator, threads: Threads) -> Option<(Self, Vec<f64>)> {
        let (storage, entries) = match operator.layout() {
            Layout::Dense(matrix) => {
                let contiguous = |col| Some(matrix.col(col).try_as_col_major()?.as_slice());
                let slices: Option<_> = (0..matrix.ncols()).map(contiguous).collect();
                (
                    slices.map_or(Self::Strided(matrix), Self::Dense),
                    matrix.nrows() * matrix.ncols() / 8,
                )
            }
            Layout::Sparse(matrix) if matrix.is_csc() => {
                let (starts, (_, rows, values)) =
                    (matrix.proper_indptr().into_owned(), matrix.into_raw_storage());
                (Self::Sparse { starts, rows: rows.into(), values: values.into() }, matrix.nnz())
            }
            Layout::Sparse(matrix) => {
                let (starts, rows, values) = CsMat::into_raw_storage(matrix.to_csc());
                (Self::Sparse { starts, rows: rows.into(), values: values.into() }, matrix.nnz())
            }
            Layout::MatrixFree => return None,
        };
        let mut norms = vec![0.0; operator.shape().1];
        parallel::pieces(&mut norms, parallel::parts(threads, entries), |cols, norms| {
            cols.zip(norms).for_each(|(col, norm)| *norm = storage.norm(col))
        });
        Some((storage, norms))
    }

    fn norm(&self, col: usize) -> f64 {
        match self {
            Self::Dense(columns) => vector::norm(columns[col]),
            Self::Strided(matrix) => {
                vector::norm(&matrix.col(col).iter().copied().collect::<Vec<_>>())
            }
            Self::Sparse { starts, values, .. } => {
                vector::norm(&values[starts[col]..starts[col + 1]])
            }
        }
    }

    /// `out ← out + weight · column`.
    fn add(&self, out: &mut [f64], weight: f64, col: usize) {
        match self {
            Self::Dense(columns) => vector::add_scaled(out, weight, columns[col]),
            Self::Strided(matrix) => out
                .iter_mut()
                .zip(matrix.col(col).iter())
                .for_each(|(out, value)| *out += weight * value),
            Self::Sparse { starts, rows, values } => {
                let span = starts[col]..starts[col + 1];
                rows[span.clone()]
                    .iter()
                    .zip(&values[span])
                    .for_each(|(&row, value)| out[row] += weight * value);
            }
        }
    }
}
