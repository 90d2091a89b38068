//! Least squares over the matrices `A·Vᵀ + U·Bᵀ`, on sampled entries.
//!
//! These matrices are the tangent space of the low-rank matrices at a point with factors `U` and
//! `V`. The step of MatrixIRLS and the Gauss–Newton step of a factorisation both minimise
//!
//! ```text
//! ‖residual − P(A·Vᵀ + U·Bᵀ)‖² + penalty(A) + penalty(B)
//! ```
//!
//! where `P` keeps the sampled entries.

mod eliminated;
mod joint;

use illposed_core::Threads;

use crate::{Factor, Pattern, cg};

/// For an unknown `A` that moves the factor `U`: `Σₖ ridgeₖ·‖Aₖ‖² + 2·pullₖ·⟨Aₖ, Uₖ⟩`, by columns.
#[derive(Clone, Copy, Debug)]
pub struct Penalty<'a> {
    /// The curvature, at least 0.
    pub ridge: &'a [f64],
    /// The slope at `A = 0`, as a multiple of the factor.
    pub pull: &'a [f64],
}

/// One tangent least-squares problem.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The left factor.
    pub u: &'a Factor,
    /// The right factor.
    pub v: &'a Factor,
    /// The penalty on `A`.
    pub left: Penalty<'a>,
    /// The penalty on `B`.
    pub right: Penalty<'a>,
    /// For orthonormal `V`: the share, below 1, of the ridge on `B` that is waived along each column
    /// of `V`.
    pub relief: Option<&'a [f64]>,
}

impl<'a> Problem<'a> {
    /// The problem at the factors `u` and `v`, with the same penalty on both unknowns.
    pub fn new(u: &'a Factor, v: &'a Factor, penalty: Penalty<'a>) -> Self {
        Self { u, v, left: penalty, right: penalty, relief: None }
    }

    /// Adds the curvature of the penalty on `B`, applied to `b`, to `out`.
    fn add_right_curvature(&self, out: &mut Factor, b: &Factor, threads: Threads) {
        out.add_scaled_columns(b, self.right.ridge, threads);
        if let Some(relief) = self.relief {
            let mut along = self.v.inner(b, threads);
            for (mut column, ridge) in along.col_iter_mut().zip(self.right.ridge) {
                column
                    .as_mut()
                    .iter_mut()
                    .zip(relief)
                    .for_each(|(value, share)| *value *= share * ridge);
            }
            out.add_product(-1.0, self.v, along.as_ref(), threads);
        }
    }
}

/// The minimiser.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The unknown with a row for each row of the matrix.
    pub a: Factor,
    /// The unknown with a row for each column of the matrix.
    pub b: Factor,
    /// How conjugate gradients ended.
    pub outcome: cg::Outcome,
}

/// Solves tangent problems on one pattern, reusing its memory.
///
/// `A` is eliminated exactly, row by row, and conjugate gradients runs on `B` alone, preconditioned
/// by each column's rank × rank block. It is fastest when the rows outnumber the columns. Where the
/// blocks would dwarf the data, it runs on both unknowns with a diagonal preconditioner instead.
#[derive(Debug)]
pub struct Solver<'a> {
    pattern: &'a Pattern,
    eliminated: eliminated::Workspace,
}

/// Numbers that the blocks may always take: 128 MB.
const FREE_BLOCK_NUMBERS: usize = 1 << 24;
/// Beyond that, their most as a multiple of the entries and factors.
const BLOCKS_PER_DATA: usize = 12;

impl<'a> Solver<'a> {
    /// Prepares for problems on `pattern`.
    pub fn new(pattern: &'a Pattern) -> Self {
        Self { pattern, eliminated: eliminated::Workspace::new(pattern) }
    }

    /// Minimises from zero, and takes the step's samples from `residual`.
    pub fn solve(
        &mut self,
        problem: &Problem<'_>,
        residual: &mut [f64],
        settings: cg::Settings,
    ) -> Step {
        let ((rows, cols), rank) = (self.pattern.shape(), problem.u.ncols());
        assert_eq!((problem.u.nrows(), problem.v.nrows(), problem.v.ncols()), (rows, cols, rank));
        assert_eq!(residual.len(), self.pattern.len());
        let factors = (rows + cols) * rank.next_multiple_of(8);
        let allowed = FREE_BLOCK_NUMBERS.max(BLOCKS_PER_DATA * (self.pattern.len() + factors));
        if rank > 0 && factors * rank <= allowed {
            self.eliminated.solve(self.pattern, problem, residual, settings)
        } else {
            joint::solve(self.pattern, problem, residual, settings)
        }
    }
}

fn negated(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| -value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Entries, orthonormalize, random};

    /// Both routes, on one and two threads, must zero the gradient of the stated objective.
    #[test]
    fn each_route_finds_the_stationary_point() {
        let (rows, cols, rank) = (900, 700, 3);
        let mut rng = random::seeded(0);
        let cells =
            (0..rows * cols).filter(|cell| cell % 11 < 2).map(|cell| (cell / cols, cell % cols));
        let entries = Entries::from_triplets(
            (rows, cols),
            cells.map(|(i, j)| (i, j, random::normal(&mut rng))),
        )
        .unwrap();
        let pattern = entries.pattern();
        let [u, v] = [rows, cols].map(|len| {
            let mut basis = Factor::gaussian(len, rank, &mut rng);
            orthonormalize(&mut basis, &[], &mut rng, Threads::ONE);
            basis
        });
        let (left, right) = (
            Penalty { ridge: &[0.1, 0.2, 0.3], pull: &[1.0, 2.0, 3.0] },
            Penalty { ridge: &[0.3, 0.1, 0.2], pull: &[2.0, 0.0, 1.0] },
        );
        let problem = Problem { u: &u, v: &v, left, right, relief: Some(&[0.9, 0.5, 0.0]) };
        let relief = v.scaled_columns(&[0.9, 0.5, 0.0], Threads::ONE);

        for (eliminate, threads) in [(true, 1), (true, 2), (false, 1), (false, 2)] {
            let settings = cg::Settings::new(1e-11, 500).threads(Threads::new(threads));
            let mut residual = entries.values().to_vec();
            let Step { a, b, outcome } = if eliminate {
                Solver::new(pattern).solve(&problem, &mut residual, settings)
            } else {
                joint::solve(pattern, &problem, &mut residual, settings)
            };
            assert!(outcome.converged);

            let fitted = a.as_mat() * v.as_mat().transpose() + u.as_mat() * b.as_mat().transpose();
            let mut errors = faer::Mat::zeros(rows, cols);
            for ((i, j, value), reported) in entries.iter().zip(&residual) {
                errors[(i, j)] = value - fitted[(i, j)];
                assert!((errors[(i, j)] - reported).abs() < 1e-12);
            }
            let scaled = |factor: &Factor, scales| {
                factor.scaled_columns(scales, Threads::ONE).as_mat().to_owned()
            };
            let in_a = &errors * v.as_mat() - scaled(&a, left.ridge) - scaled(&u, left.pull);
            let waived = relief.as_mat() * (v.as_mat().transpose() * scaled(&b, right.ridge));
            let in_b = errors.transpose() * u.as_mat() - scaled(&b, right.ridge) + waived
                - scaled(&v, right.pull);
            assert!(
                in_a.norm_max().max(in_b.norm_max()) < 1e-9,
                "eliminate: {eliminate}, threads: {threads}"
            );
        }
    }
}
