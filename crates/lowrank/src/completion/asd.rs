//! ASD and ScaledASD: J. Tanner and K. Wei, *Low rank matrix completion by alternating steepest descent
//! methods* (2016).
//!
//! Each factor in turn moves along its gradient by the step that minimises the misfit. ScaledASD
//! first multiplies the gradient by the inverse Gram matrix of the other factor.

use illposed_factor::Factor;
use illposed_linalg::vector;

use super::problem::{Fit, Problem};
use super::small::inverse_gram;
use super::step::{Outcome, Recipe, Start, Step, best_length};

pub(super) const PLAIN: Recipe = Recipe {
    start: Start::Spectral,
    ..Recipe::first_order("ASD", |_, _| Box::new(Asd { scaled: false }))
};
pub(super) const SCALED: Recipe =
    Recipe { name: "ScaledASD", begin: |_, _| Box::new(Asd { scaled: true }), ..PLAIN };

struct Asd {
    scaled: bool,
}

impl Step for Asd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let threads = problem.threads;
        let steer = |gradient: Factor, other: &Factor| match self.scaled {
            true => Some(gradient.times(inverse_gram(other, threads)?.as_ref(), threads)),
            false => Some(gradient),
        };
        let direction = steer(problem.times(&fit.residual, &fit.right), &fit.right)?;
        let change = problem.samples(&direction, &fit.right);
        let length = best_length(&fit.residual, &change);
        fit.left.combine(1.0, length, &direction, threads);
        vector::add_scaled(&mut fit.residual, -length, &change);

        let direction = steer(problem.transpose_times(&fit.residual, &fit.left), &fit.left)?;
        let length = best_length(&fit.residual, &problem.samples(&fit.left, &direction));
        fit.right.combine(1.0, length, &direction, threads);
        fit.refresh(problem);
        Some(Outcome::default())
    }
}
