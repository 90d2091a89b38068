//! Other libraries' matrices as operators.

use std::ops::Deref;

use faer::sparse::{SparseColMat, SparseColMatRef, SparseRowMat, SparseRowMatRef};
use faer::{Accum, ColMut, ColRef, Mat, MatRef, Par};
use illposed_core::Threads;
use sprs::{CsMatBase, SpIndex};

use super::{Index, Layout, Major, Operator, Sparse, dense};

/// Implements [`Operator`] for a type by a view of it that is one already.
macro_rules! by_view {
    ([$($generics:tt)*] $matrix:ty, |$this:ident| $view:expr, $layout:expr) => {
        impl<$($generics)*> Operator for $matrix {
            fn shape(&self) -> (usize, usize) {
                let $this = self;
                Operator::shape(&$view)
            }
            fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
                let $this = self;
                $view.apply(out, x, threads);
            }
            fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
                let $this = self;
                $view.apply_transpose(out, y, threads);
            }
            fn layout(&self) -> Layout<'_> {
                let $this = self;
                $layout($view)
            }
        }
    };
}

impl Operator for MatRef<'_, f64> {
    fn shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        dense::times_vector(*self, out, x, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        dense::times_vector(self.transpose(), out, y, threads);
    }

    fn layout(&self) -> Layout<'_> {
        Layout::Dense(*self)
    }
}

by_view!([] Mat<f64>, |matrix| matrix.as_ref(), Layout::Dense);

by_view!(
    [
        I: SpIndex + Index,
        P: SpIndex + Index,
        Starts: Deref<Target = [P]> + Sync,
        Inner: Deref<Target = [I]> + Sync,
        Values: Deref<Target = [f64]> + Sync
    ]
    CsMatBase<f64, I, Starts, Inner, Values, P>,
    |matrix| Sparse::from(matrix),
    Layout::Sparse
);

impl<'a, I, P, Starts, Inner, Values> From<&'a CsMatBase<f64, I, Starts, Inner, Values, P>>
    for Sparse<'a>
where
    I: SpIndex + Index,
    P: SpIndex + Index,
    Starts: Deref<Target = [P]>,
    Inner: Deref<Target = [I]>,
    Values: Deref<Target = [f64]>,
{
    fn from(matrix: &'a CsMatBase<f64, I, Starts, Inner, Values, P>) -> Self {
        let major = if matrix.is_csr() { Major::Rows } else { Major::Columns };
        let (starts, indices) = (matrix.indptr().into_raw_storage(), matrix.indices());
        Self::trusted(matrix.shape(), major, P::view(starts), I::view(indices), matrix.data())
    }
}

/// A sparse matrix of faer's, by columns or transposed.
struct FaerSparse<'a, I> {
    columns: SparseColMatRef<'a, I, f64>,
    is_transposed: bool,
}

impl<'a, I: faer::Index + Index> FaerSparse<'a, I> {
    /// A matrix with spare room between its columns offers only products.
    fn into_layout(self) -> Layout<'a> {
        let (structure, values) = self.columns.parts();
        if structure.col_nnz().is_some() {
            return Layout::MatrixFree;
        }
        let starts = structure.col_ptr();
        let span = starts[0].zx()..starts[starts.len() - 1].zx();
        let (indices, values) = (I::view(&structure.row_idx()[span.clone()]), &values[span]);
        let shape = (structure.nrows(), structure.ncols());
        let view = Sparse::trusted(shape, Major::Columns, I::view(starts), indices, values);
        Layout::Sparse(if self.is_transposed { view.transposed() } else { view })
    }
}

impl<I: faer::Index + Index> Operator for FaerSparse<'_, I> {
    fn shape(&self) -> (usize, usize) {
        let (rows, cols) = (self.columns.nrows(), self.columns.ncols());
        if self.is_transposed { (cols, rows) } else { (rows, cols) }
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        use faer::sparse::linalg::matmul::{dense_sparse_matmul, sparse_dense_matmul};

        if let Layout::Sparse(view) = (Self { ..*self }).into_layout() {
            return view.apply(out, x, threads);
        }
        let (out, x) = (ColMut::from_slice_mut(out).as_mat_mut(), ColRef::from_slice(x).as_mat());
        match self.is_transposed {
            false => sparse_dense_matmul(out, Accum::Replace, self.columns, x, 1.0, Par::Seq),
            true => dense_sparse_matmul(
                out.transpose_mut(),
                Accum::Replace,
                x.transpose(),
                self.columns,
                1.0,
                Par::Seq,
            ),
        }
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        Self { is_transposed: !self.is_transposed, ..*self }.apply(out, y, threads);
    }
}

by_view!([I: faer::Index + Index] SparseColMatRef<'_, I, f64>, |matrix| FaerSparse { columns: *matrix, is_transposed: false }, FaerSparse::into_layout);
by_view!([I: faer::Index + Index] SparseColMat<I, f64>, |matrix| FaerSparse { columns: matrix.as_ref(), is_transposed: false }, FaerSparse::into_layout);
by_view!([I: faer::Index + Index] SparseRowMatRef<'_, I, f64>, |matrix| FaerSparse { columns: matrix.transpose(), is_transposed: true }, FaerSparse::into_layout);
by_view!([I: faer::Index + Index] SparseRowMat<I, f64>, |matrix| FaerSparse { columns: matrix.as_ref().transpose(), is_transposed: true }, FaerSparse::into_layout);

#[cfg(feature = "ndarray")]
by_view!([S: ndarray::Data<Elem = f64> + Sync] ndarray::ArrayBase<S, ndarray::Ix2>, |array| view_of(array.view()), Layout::Dense);

/// An ndarray as faer sees it, with any strides.
#[cfg(feature = "ndarray")]
#[expect(unsafe_code, reason = "neither library has a safe conversion for strided views")]
pub fn view_of(array: ndarray::ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    let ((rows, cols), strides) = (array.dim(), array.strides());
    // SAFETY: a view guarantees what faer asks: the pointer is aligned and not null, and each entry
    // within the shape is initialised, in one allocation, and not written while the view lives.
    unsafe { MatRef::from_raw_parts(array.as_ptr(), rows, cols, strides[0], strides[1]) }
}
