//! faer's dense routines with an explicit thread count.
//!
//! faer's methods and `*` operator read a global thread setting, which would make results depend
//! on the machine. These also compile once here, instead of in every solver crate.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::linalg::{matmul, triangular_solve};
use faer::{Accum, ColMut, Mat, MatMut, MatRef, Par};
use illposed_core::Threads;

use crate::parallel::{self, faer_threads};

/// The fewest rows or columns of a product that are worth a thread.
const LEAST_LINES: usize = 32;

/// `out ← scale · left · right`, added to `out` if `accumulate` says so.
pub fn multiply_into(
    out: MatMut<'_, f64>,
    accumulate: Accum,
    left: MatRef<'_, f64>,
    right: MatRef<'_, f64>,
    scale: f64,
    threads: Threads,
) {
    let work = left.nrows() * left.ncols() * right.ncols().max(8) / 32;
    let parts = parallel::parts(threads, work);
    let multiply = |out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>, par| {
        matmul::matmul(out, accumulate, left, right, scale, par);
    };
    // Unlike faer's own threading, a split of the result keeps the calling thread at work.
    if parts == 1 || out.nrows().max(out.ncols()) < LEAST_LINES * parts {
        multiply(out, left, right, faer_threads(threads, work));
    } else if out.ncols() >= out.nrows() {
        parallel::columns(out, parts, |cols, out| {
            multiply(out, left, right.subcols(cols.start, cols.len()), Par::Seq);
        });
    } else {
        parallel::columns(out.transpose_mut(), parts, |rows, out| {
            multiply(out.transpose_mut(), left.subrows(rows.start, rows.len()), right, Par::Seq);
        });
    }
}

/// The product `left · right`.
pub fn product(left: MatRef<'_, f64>, right: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    multiply_into(out.as_mut(), Accum::Replace, left, right, 1.0, threads);
    out
}

/// The symmetric matrix `aᵀ · a`, at half the cost of the product.
pub fn gram(a: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
    const TILE: usize = 16;
    let (size, whole) = (a.ncols(), BlockStructure::Rectangular);
    let mut gram = parallel::zero_matrix((size, size), parallel::parts(threads, size * size));
    let par = faer_threads(threads, a.nrows() * size * size / 64);
    triangular::matmul(
        gram.as_mut(),
        BlockStructure::TriangularLower,
        Accum::Replace,
        a.transpose(),
        whole,
        a,
        whole,
        1.0,
        par,
    );
    for first in (0..size).step_by(TILE) {
        for j in first..size {
            (first..j.min(first + TILE)).for_each(|i| gram[(i, j)] = gram[(j, i)]);
        }
    }
    gram
}

/// The thin decomposition `u · diag(s) · vᵀ`, with `s` descending.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Svd {
    /// The left singular vectors.
    pub u: Mat<f64>,
    /// The singular values.
    pub s: Vec<f64>,
    /// The right singular vectors.
    pub v: Mat<f64>,
}

/// The thin SVD, on one thread. `None` if the iteration fails, as it does on non-finite input.
pub fn svd(matrix: MatRef<'_, f64>) -> Option<Svd> {
    let (rows, cols) = matrix.shape();
    let size = rows.min(cols);
    let (mut u, mut s, mut v) = (Mat::zeros(rows, size), vec![0.0; size], Mat::zeros(cols, size));
    if !matrix.is_all_finite() {
        return None;
    }
    // faer squares entries, so it needs them near 1.
    let scale = crate::vector::magnitude(&[matrix.norm_max()]);
    let scaled = Mat::from_fn(rows, cols, |i, j| matrix[(i, j)] / scale);
    let thin = ComputeSvdVectors::Thin;
    let mut memory = MemBuffer::new(svd::svd_scratch::<f64>(
        rows,
        cols,
        thin,
        thin,
        Par::Seq,
        Default::default(),
    ));
    let values = ColMut::from_slice_mut(&mut s).as_diagonal_mut();
    let stack = MemStack::new(&mut memory);
    svd::svd(
        scaled.as_ref(),
        values,
        Some(u.as_mut()),
        Some(v.as_mut()),
        Par::Seq,
        stack,
        Default::default(),
    )
    .ok()?;
    s.iter_mut().for_each(|value| *value *= scale);
    Some(Svd { u, s, v })
}

/// The factor `L` of a positive definite matrix `L · Lᵀ`.
#[derive(Clone, Debug)]
pub struct Cholesky {
    lower: Mat<f64>,
}

impl Cholesky {
    /// Factors `matrix`, reading its lower triangle. `None` if it is not positive definite.
    pub fn new(mut matrix: Mat<f64>, threads: Threads) -> Option<Self> {
        let size = matrix.nrows();
        let par = faer_threads(threads, size.pow(3) / 200);
        let mut memory =
            MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(size, par, Default::default()));
        let stack = MemStack::new(&mut memory);
        llt::cholesky_in_place(matrix.as_mut(), Default::default(), par, stack, Default::default())
            .ok()?;
        (1..size).for_each(|j| matrix.col_as_slice_mut(j)[..j].fill(0.0));
        Some(Self { lower: matrix })
    }

    /// `L`, with zeros above its diagonal.
    pub fn lower(&self) -> MatRef<'_, f64> {
        self.lower.as_ref()
    }

    pub(crate) fn into_lower(self) -> Mat<f64> {
        self.lower
    }

    /// `rhs ← L⁻¹ · rhs`.
    pub fn solve_lower(&self, rhs: MatMut<'_, f64>) {
        triangular_solve::solve_lower_triangular_in_place(self.lower(), rhs, Par::Seq);
    }

    /// `rhs ← L⁻ᵀ · rhs`.
    pub fn solve_upper(&self, rhs: MatMut<'_, f64>) {
        triangular_solve::solve_upper_triangular_in_place(self.lower().transpose(), rhs, Par::Seq);
    }

    /// `rhs ← (L · Lᵀ)⁻¹ · rhs`.
    pub fn solve(&self, rhs: &mut [f64]) {
        self.solve_lower(ColMut::from_slice_mut(rhs).as_mat_mut());
        self.solve_upper(ColMut::from_slice_mut(rhs).as_mat_mut());
    }
}
