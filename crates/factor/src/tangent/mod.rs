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

mod direct;
mod distinct_rows;
mod line_blocks;
mod row_inverses;
mod solver;

use illposed_core::Threads;

pub use distinct_rows::DistinctRows;
pub use row_inverses::RowInverses;
pub use solver::{Solver, memory};

use crate::Factor;
use illposed_linalg::cg;

/// For an unknown `A` that moves the factor `U`: `Σₖ ridgeₖ·‖Aₖ‖² + 2·slopeₖ·⟨Aₖ, Uₖ⟩`, by columns.
#[derive(Clone, Copy, Debug)]
pub struct Penalty<'a> {
    /// The curvature, at least 0.
    pub ridge: &'a [f64],
    /// The slope at `A = 0`, as a multiple of the factor.
    pub slope: &'a [f64],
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Entries, orthonormalize};
    use illposed_linalg::random;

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
            Penalty { ridge: &[0.1, 0.2, 0.3], slope: &[1.0, 2.0, 3.0] },
            Penalty { ridge: &[0.3, 0.1, 0.2], slope: &[2.0, 0.0, 1.0] },
        );
        let problem = Problem { u: &u, v: &v, left, right, relief: Some(&[0.9, 0.5, 0.0]) };
        let relief = v.scaled_columns(&[0.9, 0.5, 0.0], Threads::ONE);

        for (eliminate, threads) in [(true, 1), (true, 2), (false, 1), (false, 2)] {
            let settings = cg::Settings::new(1e-11, 500).threads(Threads::new(threads));
            let mut solver = Solver::new(pattern, settings.threads);
            let descent = solver.descent(&problem, entries.values(), settings.threads);
            let route = if eliminate { Solver::solve_eliminated } else { Solver::solve_jointly };
            let Step { a, b, outcome } = route(&mut solver, &problem, descent, settings);
            assert!(outcome.converged);
            if eliminate && threads == 1 {
                let plain = Problem { relief: None, ..problem };
                let rows = &mut DistinctRows::new(pattern);
                let direct =
                    solver.solve_directly(&plain, rows, entries.values(), Threads::ONE).unwrap();
                assert!(
                    (direct.as_mat() - solver.solve(&plain, entries.values(), settings).b.as_mat())
                        .norm_max()
                        < 1e-8
                );
            }

            let fitted = a.as_mat() * v.as_mat().transpose() + u.as_mat() * b.as_mat().transpose();
            let mut errors = illposed_linalg::faer::Mat::zeros(rows, cols);
            entries.iter().for_each(|(i, j, value)| errors[(i, j)] = value - fitted[(i, j)]);
            let scaled = |factor: &Factor, scales| {
                factor.scaled_columns(scales, Threads::ONE).as_mat().to_owned()
            };
            let in_a = &errors * v.as_mat() - scaled(&a, left.ridge) - scaled(&u, left.slope);
            let waived = relief.as_mat() * (v.as_mat().transpose() * scaled(&b, right.ridge));
            let in_b = errors.transpose() * u.as_mat() - scaled(&b, right.ridge) + waived
                - scaled(&v, right.slope);
            assert!(
                in_a.norm_max().max(in_b.norm_max()) < 1e-9,
                "eliminate: {eliminate}, threads: {threads}"
            );
        }
    }
}
