//! LMaFit: Z. Wen, W. Yin and Y. Zhang, *Solving a low-rank factorization model for matrix
//! completion by a nonlinear successive over-relaxation algorithm* (2012), at a fixed rank.
//!
//! An iteration fits each factor in turn to `Z`, the estimate plus ω times its residual. The weight
//! ω rises while progress is slow, and a step that does not lower the misfit is undone.

use illposed_factor::orthonormalize;
use illposed_linalg::random;

use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Start, Step};

pub(super) const RECIPE: Recipe = Recipe {
    tolerance: 5e-10,
    start: Start::Zero,
    ..Recipe::first_order("LMaFit", |_, _| Box::new(Lmafit { excess: 0.0, increment: 1.0 }))
};

/// A step that leaves more than this share of the misfit raises ω.
const SLOW: f64 = 0.7;

struct Lmafit {
    /// ω − 1.
    excess: f64,
    increment: f64,
}

impl Step for Lmafit {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let (threads, weight) = (problem.threads, 1.0 + self.excess);
        let mut left = fit.left.times(fit.right.inner(&fit.right, threads).as_ref(), threads);
        left.combine(1.0, weight, &problem.times(&fit.residual, &fit.right), threads);
        orthonormalize(&mut left, &[], &mut random::seeded(problem.settings.seed), threads);
        let mut right = fit.right.times(fit.left.inner(&left, threads).as_ref(), threads);
        right.combine(1.0, weight, &problem.transpose_times(&fit.residual, &left), threads);

        let next = Fit::new(problem, left, right);
        let ratio = next.misfit / fit.misfit;
        if ratio < 1.0 {
            if ratio > SLOW {
                self.increment = self.increment.max(0.25 * self.excess);
                self.excess += self.increment;
            }
            *fit = next;
            return Some(Outcome::default());
        }
        // Without over-relaxation the misfit falls at every point but a stationary one.
        let settled = self.excess == 0.0;
        *self = Self { increment: 0.1 * self.increment.max(self.excess), excess: 0.0 };
        Some(Outcome { settled, ..Outcome::default() })
    }
}
