//! The Schur complement, formed and factorised.

use illposed_core::Threads;
use illposed_linalg::faer::Mat;

use super::{DistinctRows, Problem, Solver};
use crate::{Factor, Pattern};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::simd::{Isa, LANES, Lanes, Line, Width};
use illposed_linalg::vectorized;

/// The factorisation runs about this many times faster than the assembly.
const FACTORISATION_SPEED: f64 = 8.0;

impl Solver<'_> {
    /// The most multiply-adds that [`solve_directly`](Self::solve_directly) takes at this rank.
    pub fn direct_work(pattern: &Pattern, rank: usize) -> f64 {
        let assembly: f64 =
            pattern.row_counts().iter().map(|&count| ((count * rank) as f64).powi(2) / 2.0).sum();
        let unknowns = (pattern.shape().1 * rank) as f64;
        assembly + unknowns.powi(2) + unknowns.powi(3) / 6.0 / FACTORISATION_SPEED
    }

    /// The unknown `B` of a problem without relief, by a dense factorisation of size columns × rank.
    /// It suits few columns and ill-conditioned patterns. `None` if the matrix is singular.
    pub fn solve_directly(
        &self,
        problem: &Problem<'_>,
        rows: &mut DistinctRows,
        residual: &[f64],
        threads: Threads,
    ) -> Option<Factor> {
        let Problem { u, v, left, right, .. } = *problem;
        assert!(problem.relief.is_none());
        let (rank, cols) = (u.ncols(), v.nrows());
        rows.invert(v, left.ridge, threads);
        let (row_descent, mut rhs) = self.descent(problem, residual, threads);
        let (a, mut coupled) = (rows.apply(&row_descent, threads), Factor::default());
        self.transposed.multiply_tangent(&mut coupled, (None, u), (v, &a), threads);
        rhs.combine(1.0, -1.0, &coupled, threads);

        let (blocks, mut matrix) = (pair_blocks(rows, u, v), Mat::zeros(cols * rank, cols * rank));
        for (l, m) in (0..cols).flat_map(|l| (0..rank).map(move |m| (l, m))) {
            let column = matrix.col_as_slice_mut(l * rank + m);
            for (j, part) in column.chunks_mut(rank).enumerate().skip(l) {
                let block = blocks.row(packed(j, l));
                (0..rank).for_each(|k| part[k] = block[packed(k.max(m), k.min(m))]);
            }
            column[l * rank + m] += right.ridge[m];
        }

        let mut b: Vec<f64> = (0..cols).flat_map(|j| rhs.row(j)).copied().collect();
        Cholesky::new(matrix, threads)?.solve(&mut b);
        Some(Factor::from_fn(cols, rank, |j, k| b[j * rank + k]))
    }
}

/// The place of an entry in a lower triangle that is stored by rows.
fn packed(row: usize, col: usize) -> usize {
    row * (row + 1) / 2 + col
}

/// For each pair of columns `l ≤ j`, the packed sum of `(δⱼₗ − vⱼᵀ·blockᵢ⁻¹·vₗ)·uᵢuᵢᵀ` over the rows
/// `i` that have both.
fn pair_blocks(rows: &DistinctRows, u: &Factor, v: &Factor) -> Factor {
    let (rank, count) = (u.ncols(), rows.pattern.shape().0);
    let mut outers = Factor::zeros(count, packed(rank, 0));
    for (i, &place) in rows.places.iter().enumerate() {
        let (own, outer) = (u.row(i), outers.row_mut(place));
        for k in 0..rank {
            let sums = outer[packed(k, 0)..].iter_mut().zip(&own[..=k]);
            sums.for_each(|(sum, other)| *sum += own[k] * other);
        }
    }
    let mut blocks = Factor::zeros(packed(v.nrows(), 0), outers.ncols());
    let (lines, all) = (blocks.lines(), blocks.data_mut());
    vectorized!(Isa::best(), lines, |simd, width| {
        let (mut outer, mut solved) = (width.new_row(simd.zero()), vec![0.0; rank]);
        for place in 0..count {
            let (inverse, columns) = (rows.block(place), rows.pattern.columns(place));
            simd.load_row(outer.as_mut(), outers.lines_of(place..place + 1));
            // Transposed, so that a line holds the weights of eight pairs.
            let others = Factor::from_fn(rank, columns.len(), |k, l| v.row(columns[l] as usize)[k]);
            for (position, &j) in columns.iter().enumerate() {
                let (j, own) = (j as usize, v.row(j as usize));
                for (k, solved) in solved.iter_mut().enumerate() {
                    *solved = -(0..rank).map(|m| inverse[(k, m)] * own[m]).sum::<f64>();
                }
                let pairs = &mut all[packed(j, 0) * lines..];
                simd.scatter(width.row_mut(pairs, j), simd.splat(1.0), outer.as_ref());
                for (line, partners) in columns[..=position].chunks(LANES).enumerate() {
                    let (mut sum, mut weights) = (simd.zero(), Line::default());
                    for (k, &solved) in solved.iter().enumerate() {
                        let other = simd.load(&others.lines_of(k..k + 1)[line]);
                        sum = simd.mul_add(simd.splat(solved), other, sum);
                    }
                    simd.store(&mut weights, sum);
                    for (&weight, &l) in weights.0.iter().zip(partners) {
                        let block = width.row_mut(pairs, l as usize);
                        simd.scatter(block, simd.splat(weight), outer.as_ref());
                    }
                }
            }
        }
    });
    blocks
}
