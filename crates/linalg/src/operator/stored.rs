//! faer's and sprs's matrices as operators.

use faer::{Accum, ColMut, ColRef, Mat, MatRef};
use illposed_core::Threads;
use sprs::{CsMat, CsMatView};

use super::{Layout, Operator};
use crate::{Factor, dense, parallel};

macro_rules! dense_operator {
    ($($matrix:ty),*) => {$(
        impl Operator for $matrix {
            fn shape(&self) -> (usize, usize) {
                (self.nrows(), self.ncols())
            }
            fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
                dense_times_vector(self.as_ref(), out, x, threads);
            }
            fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
                dense_times_vector(self.as_ref().transpose(), out, y, threads);
            }
            fn apply_block(&self, block: &Factor, threads: Threads) -> Factor {
                Factor::from_mat(dense::product(self.as_ref(), block.as_mat(), threads).as_ref())
            }
            fn apply_transpose_block(&self, block: &Factor, threads: Threads) -> Factor {
                self.as_ref().transpose().apply_block(block, threads)
            }
            fn layout(&self) -> Layout<'_> {
                Layout::Dense(self.as_ref())
            }
        }
    )*};
}
dense_operator!(Mat<f64>, MatRef<'_, f64>);

macro_rules! sparse_operator {
    ($($matrix:ty),*) => {$(
        impl Operator for $matrix {
            fn shape(&self) -> (usize, usize) {
                (self.rows(), self.cols())
            }
            fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
                sparse_times_vector(self.view(), out, x, threads);
            }
            fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
                sparse_times_vector(self.transpose_view(), out, y, threads);
            }
            fn layout(&self) -> Layout<'_> {
                Layout::Sparse(self.view())
            }
        }
    )*};
}
sparse_operator!(CsMat<f64>, CsMatView<'_, f64>);

fn dense_times_vector(matrix: MatRef<'_, f64>, out: &mut [f64], x: &[f64], threads: Threads) {
    let (out, x) = (ColMut::from_slice_mut(out).as_mat_mut(), ColRef::from_slice(x).as_mat());
    dense::multiply_into(out, Accum::Replace, matrix, x, 1.0, threads);
}

fn sparse_times_vector(matrix: CsMatView<'_, f64>, out: &mut [f64], x: &[f64], threads: Threads) {
    assert_eq!((out.len(), x.len()), (matrix.rows(), matrix.cols()));
    let (starts, indices, values) = (matrix.proper_indptr(), matrix.indices(), matrix.data());
    let line = |outer: usize| {
        let span = starts[outer]..starts[outer + 1];
        indices[span.clone()].iter().zip(&values[span])
    };
    if matrix.is_csr() {
        parallel::pieces(out, parallel::parts(threads, matrix.nnz()), |rows, out| {
            rows.zip(out)
                .for_each(|(row, out)| *out = line(row).map(|(&col, value)| value * x[col]).sum());
        });
    } else {
        let parts = parallel::parts(threads, matrix.nnz().saturating_sub(out.len()));
        parallel::accumulate(out, (x.len(), parts), |cols, out| {
            for col in cols.filter(|&col| x[col] != 0.0) {
                line(col).for_each(|(&row, value)| out[row] += x[col] * value);
            }
        });
    }
}
