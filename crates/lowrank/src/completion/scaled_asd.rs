//! ScaledASD: J. Tanner and K. Wei, *Low rank matrix completion by alternating steepest descent
//! methods* (2016).
//!
//! Each factor in turn moves along its gradient times the inverse Gram matrix of the other, by the
//! step that minimises the misfit.

use illposed_linalg::vector;

use super::problem::{Fit, Problem};
use super::small::inverse_gram;
use super::step::{Outcome, Recipe, Step, best_length};

pub(super) const RECIPE: Recipe = Recipe {
    rescales_start: false,
    ..Recipe::first_order("ScaledASD", |_, _| Box::new(ScaledAsd))
};

struct ScaledAsd;

impl Step for ScaledAsd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let threads = problem.threads;
        let scaling = inverse_gram(&fit.right, threads)?;
        let direction = problem.times(&fit.residual, &fit.right).times(scaling.as_ref(), threads);
        let change = problem.samples(&direction, &fit.right);
        let length = best_length(&fit.residual, &change);
        fit.left.combine(1.0, length, &direction, threads);
        vector::add_scaled(&mut fit.residual, -length, &change);

        let scaling = inverse_gram(&fit.left, threads)?;
        let direction =
            problem.transpose_times(&fit.residual, &fit.left).times(scaling.as_ref(), threads);
        let length = best_length(&fit.residual, &problem.samples(&fit.left, &direction));
        fit.right.combine(1.0, length, &direction, threads);
        fit.refresh(problem);
        Some(Outcome::default())
    }
}
