//! The Schur complement, formed and factorised.

use illposed_core::Threads;
use illposed_linalg::faer::Mat;

use super::{Problem, Solver};
use crate::{Factor, Pattern};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::vector;

/// The factorisation runs about this many times faster than the assembly.
const FACTORISATION_SPEED: f64 = 8.0;

impl Solver<'_> {
    /// About how many multiply-adds [`solve_directly`](Self::solve_directly) takes at this rank.
    pub fn direct_work(pattern: &Pattern, rank: usize) -> f64 {
        let assembly: f64 =
            pattern.row_counts().iter().map(|&count| ((count * rank) as f64).powi(2) / 2.0).sum();
        let unknowns = (pattern.shape().1 * rank) as f64;
        assembly + unknowns.powi(2) + unknowns.powi(3) / 6.0 / FACTORISATION_SPEED
    }

    /// The unknown `B` of a problem without relief, by a dense factorisation of size columns × rank.
    /// It suits few columns and ill-conditioned patterns. `None` if the matrix is singular.
    pub fn solve_directly(
        &mut self,
        problem: &Problem<'_>,
        residual: &[f64],
        threads: Threads,
    ) -> Option<Factor> {
        let (Problem { u, v, left, right, .. }, pattern) = (*problem, self.pattern);
        assert!(problem.relief.is_none());
        let (rank, cols) = (u.ncols(), v.nrows());
        self.rows.invert_blocks(pattern, v, left.ridge, threads);
        let (row_descent, mut rhs) = self.descent(problem, residual, threads);
        let (mut a, mut coupled) = (Factor::zeros(u.nrows(), rank), Factor::default());
        self.rows.apply(&mut a, &row_descent, threads);
        self.transposed.multiply_tangent(&mut coupled, (None, u), (v, &a), threads);
        rhs.combine(1.0, -1.0, &coupled, threads);

        // Row `i` adds `(δⱼₗ − vⱼᵀ·blockᵢ⁻¹·vₗ)·uᵢuᵢᵀ` to the block of each pair of its columns `l ≤ j`.
        let area = rank * rank;
        let (mut blocks, mut outer, mut solved) =
            (vec![0.0; cols * (cols + 1) / 2 * area], vec![0.0; area], vec![0.0; rank]);
        let place = |j: usize, l: usize| (j * (j + 1) / 2 + l) * area;
        for i in 0..u.nrows() {
            let (inverse, columns) = (self.rows.block(i), pattern.columns(i));
            outer
                .iter_mut()
                .enumerate()
                .for_each(|(cell, value)| *value = u.row(i)[cell / rank] * u.row(i)[cell % rank]);
            for (position, &j) in columns.iter().enumerate() {
                let own = v.row(j as usize);
                solved.iter_mut().enumerate().for_each(|(k, value)| {
                    *value = (0..rank).map(|m| inverse[(k, m)] * own[m]).sum()
                });
                for &l in &columns[..=position] {
                    let weight = f64::from(j == l) - vector::dot(&solved, v.row(l as usize));
                    vector::add_scaled(
                        &mut blocks[place(j as usize, l as usize)..][..area],
                        weight,
                        &outer,
                    );
                }
            }
        }
        let mut matrix = Mat::zeros(cols * rank, cols * rank);
        for (l, m) in (0..cols).flat_map(|l| (0..rank).map(move |m| (l, m))) {
            let column = matrix.col_as_slice_mut(l * rank + m);
            (l..cols).for_each(|j| {
                column[j * rank..][..rank]
                    .copy_from_slice(&blocks[place(j, l) + m * rank..][..rank])
            });
            column[l * rank + m] += right.ridge[m];
        }

        let mut b: Vec<f64> = (0..cols).flat_map(|j| rhs.row(j)).copied().collect();
        Cholesky::new(matrix, threads)?.solve(&mut b);
        Some(Factor::from_fn(cols, rank, |j, k| b[j * rank + k]))
    }
}
