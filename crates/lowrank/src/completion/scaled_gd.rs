//! ScaledGD: T. Tong, C. Ma and Y. Chi, *Accelerating ill-conditioned low-rank matrix estimation
//! via scaled gradient descent* (2021).
//!
//! Both factors move at once, along their gradients times the inverse Gram matrix of the other, by
//! the step η/p at density p. Like the authors' code, it omits the projection that their proofs use.
//! Like Mayrink Verdun, it raises p when the iterates diverge; it then begins again.

use illposed_linalg::LowRank;

use super::problem::{Fit, Problem};
use super::small::inverse_gram;
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe = Recipe::first_order("ScaledGD", begin);

const ETA: f64 = 0.5;
const SHORTENING: f64 = 1.5;
/// A misfit this many times the first one counts as divergence.
const DIVERGENCE: f64 = 1e3;

struct ScaledGd {
    start: Fit,
    length: f64,
}

fn begin(problem: &Problem, start: &LowRank) -> Box<dyn Step> {
    Box::new(ScaledGd { start: Fit::balanced(problem, start), length: ETA / problem.density() })
}

impl Step for ScaledGd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let threads = problem.threads;
        let scalings = inverse_gram(&fit.right, threads).zip(inverse_gram(&fit.left, threads));
        if let Some((for_left, for_right)) = &scalings {
            let left = problem.times(&fit.residual, &fit.right);
            let right = problem.transpose_times(&fit.residual, &fit.left);
            fit.left.add_product(self.length, &left, for_left.as_ref(), threads);
            fit.right.add_product(self.length, &right, for_right.as_ref(), threads);
            fit.refresh(problem);
        }
        if !(scalings.is_some() && fit.misfit <= DIVERGENCE * self.start.misfit) {
            self.length /= SHORTENING;
            *fit = self.start.clone();
        }
        Some(Outcome::default())
    }
}
