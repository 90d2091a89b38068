use illposed_core::Threads;
use illposed_linalg::faer::MatRef;
use illposed_linalg::simd::Isa;

use super::line_blocks::LineBlocks;
use crate::kernels::blocks;
use crate::{Factor, Pattern};

/// The inverse of `Σ vⱼvⱼᵀ + diag(ridge)` over each row's entries, held once for all rows that have
/// the same columns. Feature tracks and block designs have few distinct rows.
#[derive(Debug)]
pub struct DistinctRows {
    pub(super) pattern: Pattern,
    /// For each row of the whole pattern, its row in this one.
    pub(super) places: Vec<usize>,
    blocks: LineBlocks,
}

impl DistinctRows {
    /// Finds the distinct rows of `whole`.
    pub fn new(whole: &Pattern) -> Self {
        let (pattern, places) = whole.distinct_rows();
        Self { pattern, places, blocks: LineBlocks::default() }
    }

    /// Computes the inverses.
    pub fn invert(&mut self, v: &Factor, ridge: &[f64], threads: Threads) {
        self.blocks.invert_blocks(&self.pattern, v, ridge, threads);
    }

    /// Multiplies each row of `x` by its inverse.
    pub fn apply(&self, x: &Factor, threads: Threads) -> Factor {
        let (rank, mut out) = (x.ncols(), Factor::zeros(x.nrows(), x.ncols()));
        out.for_row_ranges(threads, rank, |rows, out| {
            let block = |&at: &usize| self.blocks.inverses.lines_of(at * rank..(at + 1) * rank);
            let inverses = self.places[rows.clone()].iter().map(block);
            blocks::apply(Isa::best(), x.lines(), out, inverses, x.lines_of(rows));
        });
        out
    }

    /// The inverse of one distinct row.
    pub(super) fn block(&self, place: usize) -> MatRef<'_, f64> {
        self.blocks.block(place)
    }
}
