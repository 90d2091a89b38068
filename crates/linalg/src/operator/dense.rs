//! Products and columns of a dense matrix, read in the order in which it is stored.

use faer::{Accum, ColMut, ColRef, MatMut, MatRef};
use illposed_core::Threads;

use super::ColumnSource;
use crate::by_columns::{self, is_by_rows};
use crate::{dense, parallel, vector};

/// A column of a matrix that is stored by rows takes a cache line for each entry.
const STRIDED_COST: usize = 4;

pub(super) fn times_vector(matrix: MatRef<'_, f64>, out: &mut [f64], x: &[f64], threads: Threads) {
    let (out, x) = (ColMut::from_slice_mut(out).as_mat_mut(), ColRef::from_slice(x).as_mat());
    dense::multiply_into(out, Accum::Replace, matrix, x, 1.0, threads);
}

impl ColumnSource for MatRef<'_, f64> {
    fn norms(&self, threads: Threads) -> Vec<f64> {
        let (rows, cols) = self.shape();
        let (mut norms, parts) = (vec![0.0; cols], parallel::parts(threads, rows * cols / 8));
        let of_column = |col| vector::norm(&by_columns::read(*self, col));
        if !is_by_rows(*self) {
            parallel::pieces(&mut norms, parts, |cols, norms| {
                cols.zip(norms).for_each(|(col, norm)| *norm = of_column(col));
            });
            return norms;
        }
        parallel::accumulate(&mut norms, (rows, parts), |rows, squares| {
            rows.for_each(|row| {
                vector::add_squares(squares, &by_columns::read(self.transpose(), row))
            });
        });
        let root = |(col, squares)| vector::safe_root(squares).unwrap_or_else(|| of_column(col));
        norms.into_iter().enumerate().map(root).collect()
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        match self.col(col).try_as_col_major() {
            Some(column) => vector::add_scaled(out, weight, column.as_slice()),
            None => out
                .iter_mut()
                .zip(self.col(col).iter())
                .for_each(|(out, value)| *out += weight * value),
        }
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        for (place, &col) in cols.iter().enumerate() {
            self.col(col).iter().enumerate().for_each(|(row, &value)| visit(place, row, value));
        }
    }

    fn read_tile(&self, mut tile: MatMut<'_, f64>, top: usize, first: usize) {
        tile.copy_from(self.submatrix(top, first, tile.nrows(), tile.ncols()));
    }

    fn product_cost(&self) -> usize {
        self.nrows() * self.ncols()
    }

    fn column_cost(&self) -> usize {
        self.nrows() * if is_by_rows(*self) { STRIDED_COST } else { 1 }
    }
}
