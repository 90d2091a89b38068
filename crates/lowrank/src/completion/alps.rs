//! Matrix ALPS II: A. Kyrillidis and V. Cevher, *Matrix recipes for hard thresholding methods* (2014).
//!
//! From a point extrapolated by the best momentum, it takes an exact gradient step within the last
//! two column spaces and the gradient's leading directions outside them. It truncates to the rank,
//! and takes another exact step within the new column space.

use illposed_factor::{Factor, LowRank, orthonormalize};
use illposed_linalg::{random, vector};

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Start, Step, best_length};

pub(super) const RECIPE: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::first_order("Matrix ALPS II", |problem, start| {
        let previous = Fit::balanced(problem, start);
        Box::new(Alps { previous, rng: random::seeded(problem.settings.seed) })
    })
};

struct Alps {
    previous: Fit,
    rng: random::Rng,
}

impl Alps {
    fn basis(&mut self, problem: &Problem, first: &Factor, second: &Factor) -> Factor {
        let mut basis =
            first.beside(second).leading((first.ncols() + second.ncols()).min(first.nrows()));
        orthonormalize(&mut basis, &[], &mut self.rng, problem.threads);
        basis
    }
}

/// Adds to `right` the best multiple of the gradient within the columns of `basis`.
fn descend(problem: &Problem, basis: &Factor, right: &mut Factor, residual: &[f64]) {
    let gradient = problem.transpose_times(residual, basis);
    let length = best_length(residual, &problem.samples(basis, &gradient));
    right.combine(1.0, length, &gradient, problem.threads);
}

impl Step for Alps {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let (rank, threads) = (problem.settings.rank, problem.threads);
        let previous = std::mem::replace(&mut self.previous, fit.clone());
        let mut residual = previous.residual.clone();
        vector::add_scaled(&mut residual, -1.0, &fit.residual);
        let momentum = best_length(&fit.residual, &residual);
        vector::combine(&mut residual, -momentum, 1.0, &fit.residual);

        let held = self.basis(problem, &fit.left, &previous.left);
        let inside = problem.transpose_times(&residual, &held);
        let inside = inside.scaled_columns(&vec![-1.0; held.ncols()], threads);
        let outside = problem.leading_triplets(&residual, &[(&held, &inside)], rank)?;
        let basis = self.basis(problem, &held, outside.bases().0);

        let mut right = Factor::zeros(fit.right.nrows(), basis.ncols());
        for (share, point) in [(1.0 + momentum, &*fit), (-momentum, &previous)] {
            right.add_product(
                share,
                &point.right,
                point.left.inner(&basis, threads).as_ref(),
                threads,
            );
        }
        descend(problem, &basis, &mut right, &residual);

        let truncated = LowRank::from_product(&basis, &right, threads).ok()?.truncated(rank);
        let (u, v) = truncated.bases();
        *fit = Fit::new(problem, u.clone(), v.scaled_columns(truncated.s(), threads));
        descend(problem, u, &mut fit.right, &fit.residual);
        fit.refresh(problem);
        Some(Outcome::default())
    }
}
