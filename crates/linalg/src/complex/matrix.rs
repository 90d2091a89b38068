use bytemuck::{cast_slice, cast_slice_mut};
use faer::linalg::matmul::matmul;
use faer::mat::AsMatRef;
use faer::{Accum, ColMut, ColRef, Mat, MatMut, MatRef, c64};
use illposed_core::Threads;

use super::{for_each_part, real_form};
use crate::{ColumnSource, Layout, Operator, parallel, vector};

/// A column of a matrix that is stored by rows takes a cache line for each entry.
const STRIDED_COST: usize = 4;

/// A dense complex matrix, owned or borrowed, in any order of storage.
///
/// ```
/// use illposed_linalg::faer::{c64, mat};
/// use illposed_linalg::{Operator, Threads, complex::ComplexMatrix};
///
/// let mut image = [0.0; 2];
/// ComplexMatrix::from(mat![[c64::I]]).apply(&mut image, &[3.0, 4.0], Threads::ONE);
/// assert_eq!(image, [-4.0, 3.0]);
/// ```
#[derive(Clone, Debug)]
pub struct ComplexMatrix<Storage = Mat<c64>>(Storage);

impl From<Mat<c64>> for ComplexMatrix {
    fn from(matrix: Mat<c64>) -> Self {
        Self(matrix)
    }
}

impl<'a> From<MatRef<'a, c64>> for ComplexMatrix<MatRef<'a, c64>> {
    fn from(matrix: MatRef<'a, c64>) -> Self {
        Self(matrix)
    }
}

/// A view of the entries. Its methods are not generic, so faer's compile once.
struct View<'a>(MatRef<'a, c64>);

macro_rules! stored_in {
    ($storage:ty) => {
        impl Operator for ComplexMatrix<$storage> {
            fn shape(&self) -> (usize, usize) {
                (2 * self.0.nrows(), 2 * self.0.ncols())
            }
            fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
                View(self.0.as_mat_ref()).multiply(vector_mut(out), vector_ref(x), false, threads);
            }
            fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
                View(self.0.as_mat_ref()).multiply(vector_mut(out), vector_ref(y), true, threads);
            }
            fn apply_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
                View(self.0.as_mat_ref()).times_block(block, false, threads)
            }
            fn apply_transpose_block(&self, block: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
                View(self.0.as_mat_ref()).times_block(block, true, threads)
            }
            fn layout(&self) -> Layout<'_> {
                Layout::Columns(self)
            }
        }

        impl ColumnSource for ComplexMatrix<$storage> {
            fn norms(&self, threads: Threads) -> Vec<f64> {
                for_each_part(&View(self.0.as_mat_ref()).norms(threads), true)
            }
            fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
                let factor = [c64::ONE, c64::I][col % 2] * weight;
                let entries =
                    cast_slice_mut::<_, c64>(out).iter_mut().zip(self.0.col(col / 2).iter());
                entries.for_each(|(out, value)| *out += factor * value);
            }
            fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
                for (place, &col) in cols.iter().enumerate() {
                    for row in 0..2 * self.0.nrows() {
                        visit(place, row, real_form(self.0[(row / 2, col / 2)], row, col));
                    }
                }
            }
            fn product_cost(&self) -> usize {
                4 * self.0.nrows() * self.0.ncols()
            }
            fn column_cost(&self) -> usize {
                2 * self.0.nrows() * if self.0.row_stride() == 1 { 1 } else { STRIDED_COST }
            }
        }
    };
}
stored_in!(Mat<c64>);
stored_in!(MatRef<'_, c64>);

fn vector_mut(parts: &mut [f64]) -> MatMut<'_, c64> {
    ColMut::from_slice_mut(cast_slice_mut(parts)).as_mat_mut()
}

fn vector_ref(parts: &[f64]) -> MatRef<'_, c64> {
    ColRef::from_slice(cast_slice(parts)).as_mat()
}

impl View<'_> {
    fn multiply(
        &self,
        out: MatMut<'_, c64>,
        x: MatRef<'_, c64>,
        is_adjoint: bool,
        threads: Threads,
    ) {
        let par = parallel::faer_threads(threads, self.0.nrows() * self.0.ncols() / 2);
        match is_adjoint {
            false => matmul(out, Accum::Replace, self.0, x, c64::ONE, par),
            true => matmul(out, Accum::Replace, self.0.adjoint(), x, c64::ONE, par),
        }
    }

    fn times_block(&self, block: MatRef<'_, f64>, is_adjoint: bool, threads: Threads) -> Mat<f64> {
        let (rows, count) =
            (if is_adjoint { self.0.ncols() } else { self.0.nrows() }, block.ncols());
        let number = |i: usize, j: usize| c64::new(block[(2 * i, j)], block[(2 * i + 1, j)]);
        let (x, mut out) =
            (Mat::from_fn(block.nrows() / 2, count, number), Mat::zeros(rows, count));
        self.multiply(out.as_mut(), x.as_ref(), is_adjoint, threads);
        Mat::from_fn(2 * rows, count, |i, j| real_form(out[(i / 2, j)], i, 0))
    }

    fn norms(&self, threads: Threads) -> Vec<f64> {
        let (rows, cols) = self.0.shape();
        let of_column = |col: usize| match self.0.col(col).try_as_col_major() {
            Some(column) => vector::norm(cast_slice(column.as_slice())),
            None => vector::norm(cast_slice(&self.0.col(col).iter().copied().collect::<Vec<_>>())),
        };
        let Some(by_rows) = self.0.try_as_row_major() else {
            return (0..cols).map(of_column).collect();
        };
        let mut squares = vec![0.0; 2 * cols];
        parallel::accumulate(
            &mut squares,
            (rows, parallel::parts(threads, rows * cols / 4)),
            |rows, squares| {
                rows.for_each(|row| {
                    vector::add_squares(squares, cast_slice(by_rows.row(row).as_slice()))
                });
            },
        );
        let root = |col: usize| vector::safe_root(squares[2 * col] + squares[2 * col + 1]);
        (0..cols).map(|col| root(col).unwrap_or_else(|| of_column(col))).collect()
    }
}
