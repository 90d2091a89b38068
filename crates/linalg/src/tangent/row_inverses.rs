use illposed_core::Threads;

use super::line_blocks::LineBlocks;
use crate::{Factor, Pattern};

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
}
