//! GNMR: P. Zilber and B. Nadler, *GNMR: a provable one-line algorithm for low rank matrix
//! recovery* (2022), in its default "setting" variant.
//!
//! The next factors are the least-norm pair `(U′, V′)` for which `U·V′ᵀ + U′·Vᵀ − U·Vᵀ` fits the
//! known entries best. The estimate is that matrix, truncated to the rank.

use illposed_factor::LowRank;

use super::InnerSolver;
use super::linearised::{self, Pair};
use super::problem::{Fit, Problem};
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe = Recipe::second_order("GNMR", |problem, start| {
    let Fit { left, right, .. } = Fit::balanced(problem, start);
    Box::new(Gnmr { factors: (left, right), estimate: start.clone() })
});

struct Gnmr {
    factors: Pair,
    estimate: LowRank,
}

impl Step for Gnmr {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let here = Fit::new(problem, self.factors.0.clone(), self.factors.1.clone());
        let (next, steps) = match problem.settings.inner_solver {
            InnerSolver::Lsqr => {
                // The target is the known entries plus those of U·Vᵀ.
                let (known, misfit) = (problem.data.entries.values(), &here.residual);
                let target = known.iter().zip(misfit).map(|(value, left)| 2.0 * value - left);
                linearised::lsqr(problem, &self.factors, target.collect())
            }
            InnerSolver::Preconditioned => linearised::correct(
                problem,
                &self.factors,
                (here.left, here.right),
                &here.residual,
            )?,
        };
        let mut unknowns = next.clone();
        unknowns.0.combine(1.0, -1.0, &self.factors.0, problem.threads);
        let factors = std::mem::replace(&mut self.factors, next);
        linearised::publish(problem, (&factors, &unknowns), &mut self.estimate, fit, steps)
    }
}
