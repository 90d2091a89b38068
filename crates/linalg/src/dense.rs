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
use illposed_core::{Deadline, Status, Threads};

use crate::memory;
use crate::parallel::{self, faer_threads};

/// The fewest rows or columns of a product that are worth a thread.
const LEAST_LINES: usize = 32;
/// The multiply-adds between two looks at a deadline: about a tenth of a second.
const STRETCH: usize = 4_000_000_000;
/// The numbers that stay in the second-level cache.
const CACHED: usize = 1 << 16;
/// The fewest rows or columns at which a product runs at full speed.
const LEAST_PANEL: usize = 128;
/// The product of two columns of such scales neither overflows nor underflows.
const SAFE_SCALES: std::ops::Range<f64> = 1e-100..1e100;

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
    let mut gram = lower_gram(a, threads);
    mirror(&mut gram);
    gram
}

/// [`gram`], unless the deadline passes first.
pub fn gram_until(
    a: MatRef<'_, f64>,
    threads: Threads,
    deadline: Deadline,
) -> Result<Mat<f64>, Status> {
    let (rows, height) = (a.nrows(), panel(a.ncols()));
    deadline.check()?;
    let mut gram = lower_gram(a.subrows(0, height.min(rows)), threads);
    for first in (height..rows).step_by(height) {
        deadline.check()?;
        let panel = a.subrows(first, height.min(rows - first));
        update_lower(gram.as_mut(), Accum::Add, panel, 1.0, threads);
    }
    deadline.check()?;
    mirror(&mut gram);
    Ok(gram)
}

/// [`gram_until`] of the columns times their `scales`. `None` if the products of the entries as they
/// are could overflow or underflow.
pub fn scaled_gram(
    a: MatRef<'_, f64>,
    scales: &[f64],
    threads: Threads,
    deadline: Deadline,
) -> Result<Option<Mat<f64>>, Status> {
    if !scales.iter().all(|&scale| scale == 0.0 || SAFE_SCALES.contains(&scale)) {
        return Ok(None);
    }
    let mut gram = gram_until(a, threads, deadline)?;
    for (col, scale) in scales.iter().enumerate() {
        let column = gram.col_as_slice_mut(col);
        column.iter_mut().zip(scales).for_each(|(value, other)| *value *= scale * other);
    }
    Ok(Some(gram))
}

/// [`gram_until`] for a matrix of this shape, of which `read(panel, top)` gives some rows at a time.
pub fn gram_of_panels(
    (rows, cols): (usize, usize),
    read: impl Fn(MatMut<'_, f64>, usize),
    threads: Threads,
    deadline: Deadline,
) -> Result<Mat<f64>, Status> {
    let height = (CACHED / cols.max(1)).max(2 * LEAST_PANEL).min(rows.max(1));
    let (mut gram, mut storage) = (Mat::zeros(cols, cols), Mat::zeros(height, cols));
    for top in (0..rows).step_by(height) {
        deadline.check()?;
        let height = height.min(rows - top);
        read(storage.subrows_mut(0, height), top);
        update_lower(gram.as_mut(), Accum::Add, storage.subrows(0, height), 1.0, threads);
    }
    mirror(&mut gram);
    Ok(gram)
}

/// The rank of an update to a triangle of this side that takes one [`STRETCH`].
fn panel(side: usize) -> usize {
    (STRETCH / (side * side / 2).max(1)).max(LEAST_PANEL)
}

fn lower_gram(a: MatRef<'_, f64>, threads: Threads) -> Mat<f64> {
    let size = a.ncols();
    let mut gram = memory::zero_matrix((size, size), parallel::parts(threads, size * size));
    update_lower(gram.as_mut(), Accum::Replace, a, 1.0, threads);
    gram
}

/// The lower triangle of `scale · aᵀ · a`.
fn update_lower(
    out: MatMut<'_, f64>,
    accumulate: Accum,
    a: MatRef<'_, f64>,
    scale: f64,
    threads: Threads,
) {
    let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let par = faer_threads(threads, a.nrows() * a.ncols() * a.ncols() / 64);
    triangular::matmul(out, lower, accumulate, a.transpose(), whole, a, whole, scale, par);
}

/// Copies the lower triangle into the upper.
fn mirror(gram: &mut Mat<f64>) {
    const TILE: usize = 16;
    let size = gram.ncols();
    for first in (0..size).step_by(TILE) {
        for j in first..size {
            (first..j.min(first + TILE)).for_each(|i| gram[(i, j)] = gram[(j, i)]);
        }
    }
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
        factor_in_place(matrix.as_mut(), threads)?;
        Some(Self::of_lower_triangle(matrix))
    }

    /// [`new`](Self::new), a panel of columns at a time, unless the deadline passes first.
    pub fn until(
        mut matrix: Mat<f64>,
        threads: Threads,
        deadline: Deadline,
    ) -> Result<Option<Self>, Status> {
        let mut rest = matrix.as_mut();
        while rest.nrows() > 0 {
            deadline.check()?;
            let width = panel(rest.nrows()).min(rest.nrows());
            let (mut corner, _, mut below, trailing) = rest.split_at_mut(width, width);
            if factor_in_place(corner.as_mut(), threads).is_none() {
                return Ok(None);
            }
            rest = trailing;
            if rest.nrows() > 0 {
                let par = faer_threads(threads, below.nrows() * width * width / 64);
                let across = below.as_mut().transpose_mut();
                triangular_solve::solve_lower_triangular_in_place(corner.as_ref(), across, par);
                update_lower(rest.as_mut(), Accum::Add, below.as_ref().transpose(), -1.0, threads);
            }
        }
        Ok(Some(Self::of_lower_triangle(matrix)))
    }

    fn of_lower_triangle(mut lower: Mat<f64>) -> Self {
        (1..lower.ncols()).for_each(|j| lower.col_as_slice_mut(j)[..j].fill(0.0));
        Self { lower }
    }

    /// `L`, with zeros above its diagonal.
    pub fn lower(&self) -> MatRef<'_, f64> {
        self.lower.as_ref()
    }

    /// [`lower`](Self::lower), as a matrix of its own.
    pub fn into_lower(self) -> Mat<f64> {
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

/// `None` unless the lower triangle of `matrix` is that of a positive definite one.
fn factor_in_place(matrix: MatMut<'_, f64>, threads: Threads) -> Option<()> {
    let size = matrix.nrows();
    let par = faer_threads(threads, size.pow(3) / 200);
    let mut memory =
        MemBuffer::new(llt::cholesky_in_place_scratch::<f64>(size, par, Default::default()));
    let stack = MemStack::new(&mut memory);
    llt::cholesky_in_place(matrix, Default::default(), par, stack, Default::default())
        .ok()
        .map(drop)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use illposed_core::Limits;

    use super::*;
    use crate::random;

    #[test]
    fn work_in_panels_gives_the_same_factor_or_stops() {
        let (size, one, never) = (2100, Threads::ONE, Deadline::default());
        assert!(panel(size) < size);
        let mut rng = random::seeded(0);
        let a = Mat::from_fn(size + 400, size, |_, _| random::normal(&mut rng));
        let whole = Cholesky::new(gram(a.as_ref(), one), one).unwrap();
        let normal = gram_until(a.as_ref(), one, never).unwrap();
        let in_panels = Cholesky::until(normal.clone(), one, never).unwrap().unwrap();
        assert!((whole.lower() - in_panels.lower()).norm_max() < 1e-10);

        let past = Limits::default().time(Duration::ZERO).deadline();
        assert_eq!(gram_until(a.as_ref(), one, past).err(), Some(Status::TimeLimit));
        assert_eq!(Cholesky::until(normal, one, past).err(), Some(Status::TimeLimit));
    }
}
