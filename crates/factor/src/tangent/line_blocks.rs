use illposed_core::Threads;

use crate::kernels::blocks;
use crate::{Factor, Pattern};
use illposed_linalg::simd::Isa;

/// For each row of a pattern, the inverse of `Σ vⱼvⱼᵀ + diag(ridge)` over its entries, or just the
/// inverse of that matrix's diagonal.
#[derive(Debug, Default)]
pub(super) struct LineBlocks {
    /// The blocks, stacked; or the diagonals, as rows.
    pub inverses: Factor,
    full: bool,
}

impl LineBlocks {
    pub fn invert_blocks(
        &mut self,
        pattern: &Pattern,
        v: &Factor,
        ridge: &[f64],
        threads: Threads,
    ) {
        let rank = v.ncols();
        self.full = true;
        pattern.fill_rows(
            &mut self.inverses,
            (rank, rank),
            8 * v.lines(),
            threads,
            |_, run, out| {
                blocks::invert(Isa::best(), v.lines(), run, out, v.data(), ridge);
            },
        );
    }

    pub fn invert_diagonals(
        &mut self,
        pattern: &Pattern,
        v: &Factor,
        ridge: &[f64],
        threads: Threads,
    ) {
        self.full = false;
        let squares = Factor::from_fn(v.nrows(), v.ncols(), |j, k| v.row(j)[k].powi(2));
        pattern.multiply(&mut self.inverses, &vec![1.0; pattern.len()], &squares, threads);
        for row in 0..self.inverses.nrows() {
            for (value, ridge) in self.inverses.row_mut(row).iter_mut().zip(ridge) {
                *value = if *value + ridge > 0.0 { 1.0 / (*value + ridge) } else { 0.0 };
            }
        }
    }

    /// One row's inverse block.
    pub fn block(&self, row: usize) -> illposed_linalg::faer::MatRef<'_, f64> {
        let rank = self.inverses.ncols();
        self.inverses.as_mat().subrows(row * rank, rank)
    }

    /// Multiplies each row of `x` by its inverse. `out` has the shape of `x`.
    pub fn apply(&self, out: &mut Factor, x: &Factor, threads: Threads) {
        let rank = x.ncols();
        if self.full {
            out.for_row_ranges(threads, rank, |rows, out| {
                let inverses = self.inverses.lines_of(rows.start * rank..rows.end * rank);
                let inverses = inverses.chunks_exact(rank * x.lines());
                blocks::apply(Isa::best(), x.lines(), out, inverses, x.lines_of(rows));
            });
        } else {
            for row in 0..x.nrows() {
                let products =
                    x.row(row).iter().zip(self.inverses.row(row)).map(|(x, inverse)| x * inverse);
                out.row_mut(row).iter_mut().zip(products).for_each(|(out, product)| *out = product);
            }
        }
    }
}
