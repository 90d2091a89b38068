use illposed_core::Threads;

use super::line_blocks::LineBlocks;
use crate::kernels::blocks::{self, Eliminated};
use crate::{Factor, Pattern};
use illposed_linalg::simd::Isa;

/// The inverse of `Σ vⱼvⱼᵀ` over the entries of each row of a pattern, where `vⱼ` are the rows of a
/// factor. It serves many right-hand sides where [`Pattern::solve_rows`] serves one.
///
/// Each diagonal is raised by a relative 1e-11, so that thin rows stay invertible.
#[derive(Debug)]
pub struct RowInverses(LineBlocks);

impl RowInverses {
    /// Inverts the blocks of `other`, which has at least one column.
    pub fn new(pattern: &Pattern, other: &Factor, threads: Threads) -> Self {
        let mut blocks = LineBlocks::default();
        blocks.invert_blocks(pattern, other, &vec![0.0; other.ncols()], threads);
        Self(blocks)
    }

    /// Multiplies each row of `rhs` by its inverse.
    pub fn apply(&self, rhs: &Factor, threads: Threads) -> Factor {
        let mut out = Factor::zeros(rhs.nrows(), rhs.ncols());
        self.0.apply(&mut out, rhs, threads);
        out
    }

    /// The Hessian in `V` of half the squared `residual` of `W·Vᵀ`, times `direction`, where `W`
    /// follows `V` as its best fit. These must be the inverses for `V`. It runs on one thread.
    pub fn hessian(
        &self,
        pattern: &Pattern,
        (w, v): (&Factor, &Factor),
        residual: &[f64],
        direction: &Factor,
    ) -> Factor {
        let ((rows, cols), rank, inverses) = (pattern.shape(), v.ncols(), &self.0.inverses);
        let shapes = [w, v, direction, inverses].map(|factor| (factor.nrows(), factor.ncols()));
        assert_eq!(shapes, [rows, cols, cols, rows * rank].map(|len| (len, rank)));
        let (mut out, run) = (Factor::zeros(cols, rank), pattern.run(&(0..rows)));
        let fit =
            Eliminated { rank, inverses: inverses.data(), w: w.data(), v: v.data(), residual };
        blocks::eliminated_hessian(
            Isa::best(),
            v.lines(),
            run,
            out.data_mut(),
            fit,
            direction.data(),
        );
        out
    }
}
