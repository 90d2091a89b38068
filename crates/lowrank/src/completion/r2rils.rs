//! R2RILS: J. Bauch, B. Nadler and P. Zilber, *Rank 2r iterative least squares: efficient recovery
//! of ill-conditioned low rank matrices from few entries* (2021).
//!
//! Each iteration finds the least-norm pair `(A, B)` for which `A·Vᵀ + U·Bᵀ` fits the known entries
//! best, and averages the unit columns of `U` and `V` with those of `A` and `B`. The estimate is that
//! matrix, truncated to the rank.

use std::f64::consts::SQRT_2;

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};

use super::InnerSolver;
use super::linearised::{self, Pair};
use super::problem::{Fit, Problem};
use super::small::inverse_gram;
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe = Recipe::second_order("R2RILS", |_, start| {
    let (u, v) = start.bases();
    Box::new(R2rils { bases: (u.clone(), v.clone()), estimate: start.clone(), iterations: 0 })
});

/// The authors break oscillations by favouring the old columns in two of every seven iterations,
/// once this many have passed.
const PLAIN_ITERATIONS: usize = 40;

struct R2rils {
    bases: Pair,
    estimate: LowRank,
    iterations: usize,
}

impl R2rils {
    /// The projection of the last estimate on the new tangent space, to start the solver from.
    fn guess(&self, fit: &Fit, threads: Threads) -> Option<Pair> {
        let (u, v) = &self.bases;
        let (for_u, for_v) = (inverse_gram(u, threads)?, inverse_gram(v, threads)?);
        let a = fit.left.times(fit.right.inner(v, threads).as_ref(), threads);
        let a = a.times(for_v.as_ref(), threads);
        let mut b = fit.right.times(fit.left.inner(u, threads).as_ref(), threads);
        b.add_product(-1.0, v, a.inner(u, threads).as_ref(), threads);
        Some((a, b.times(for_u.as_ref(), threads)))
    }

    fn solve_from_guess(&self, problem: &Problem, fit: &Fit) -> Option<(Pair, usize)> {
        let (u, v) = &self.bases;
        let zeros = |like: &Factor| Factor::zeros(like.nrows(), like.ncols());
        let mut guess = self.guess(fit, problem.threads).unwrap_or_else(|| (zeros(u), zeros(v)));
        let mut start = Fit::new(problem, guess.0.beside(u), v.beside(&guess.1));
        // Nearly dependent columns spoil the projection.
        if start.misfit.is_nan() || start.misfit > problem.data.norm {
            (guess, start.residual) =
                ((zeros(u), zeros(v)), problem.data.entries.values().to_vec());
        }
        linearised::correct(problem, &self.bases, guess, &start.residual)
    }
}

impl Step for R2rils {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let threads = problem.threads;
        let (unknowns, steps) = match problem.settings.inner_solver {
            InnerSolver::Lsqr => {
                linearised::lsqr(problem, &self.bases, problem.data.entries.values().to_vec())
            }
            InnerSolver::Preconditioned => self.solve_from_guess(problem, fit)?,
        };
        let outcome =
            linearised::publish(problem, (&self.bases, &unknowns), &mut self.estimate, fit, steps);

        self.iterations += 1;
        let attenuated = self.iterations > PLAIN_ITERATIONS && self.iterations % 7 < 2;
        let weight = if attenuated { 1.0 + SQRT_2 } else { 1.0 };
        for (basis, new) in [(&mut self.bases.0, &unknowns.0), (&mut self.bases.1, &unknowns.1)] {
            basis.combine(weight, 1.0, &unit_columns(new, threads), threads);
            *basis = unit_columns(basis, threads);
        }
        outcome
    }
}

fn unit_columns(factor: &Factor, threads: Threads) -> Factor {
    let gram = factor.inner(factor, threads);
    let scale = |k| if gram[(k, k)] > 0.0 { f64::sqrt(gram[(k, k)]).recip() } else { 0.0 };
    factor.scaled_columns(&(0..factor.ncols()).map(scale).collect::<Vec<_>>(), threads)
}
