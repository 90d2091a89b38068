//! ScaledGD: T. Tong, C. Ma and Y. Chi, *Accelerating ill-conditioned low-rank matrix estimation
//! via scaled gradient descent* (2021).
//!
//! Both factors move at once, along their gradients times the inverse Gram matrix of the other, by
//! the step η/p at density p. Like the authors' code, it omits the projection that their proofs use.
//! As in Mayrink Verdun's experiments, it begins again with a larger p when the iterates diverge,
//! which shrinks the start as well as the step.

use illposed_core::Threads;
use illposed_linalg::{Factor, LowRank, dense};

use super::problem::{Fit, Problem};
use super::small::inverse_gram;
use super::step::{Outcome, Recipe, Step};

pub(super) const RECIPE: Recipe = Recipe::first_order("ScaledGD", begin);

const ETA: f64 = 0.5;
const SHORTENING: f64 = 1.5;
/// A step that lengthens a factor so many times counts as divergence.
const JUMP: f64 = 2.0;
/// So does a misfit this many times the first one, or the data's norm.
const DIVERGENCE: f64 = 1e3;

struct ScaledGd {
    start: LowRank,
    length: f64,
    ceiling: f64,
}

fn begin(problem: &Problem, start: &LowRank) -> Box<dyn Step> {
    let ceiling = DIVERGENCE * Fit::balanced(problem, start).misfit.max(problem.norm);
    Box::new(ScaledGd { start: start.clone(), length: ETA / problem.density(), ceiling })
}

impl ScaledGd {
    /// `None` if the step diverges.
    fn descend(&self, problem: &Problem, fit: &mut Fit) -> Option<()> {
        let threads = problem.threads;
        let scalings = [inverse_gram(&fit.right, threads)?, inverse_gram(&fit.left, threads)?];
        let gradients = [
            problem.times(&fit.residual, &fit.right),
            problem.transpose_times(&fit.residual, &fit.left),
        ];
        let moves = gradients.iter().zip(&scalings);
        for (factor, (gradient, scaling)) in [&mut fit.left, &mut fit.right].into_iter().zip(moves)
        {
            let before = spectral_norm(factor, threads)?;
            factor.add_product(self.length, gradient, scaling.as_ref(), threads);
            if spectral_norm(factor, threads)? > JUMP * before {
                return None;
            }
        }
        fit.refresh(problem);
        (fit.misfit <= self.ceiling).then_some(())
    }
}

impl Step for ScaledGd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        if self.descend(problem, fit).is_none() {
            self.length /= SHORTENING;
            self.start = self.start.clone().scaled(1.0 / SHORTENING);
            *fit = Fit::balanced(problem, &self.start);
        }
        Some(Outcome::default())
    }
}

fn spectral_norm(factor: &Factor, threads: Threads) -> Option<f64> {
    Some(dense::svd(factor.inner(factor, threads).as_ref())?.s[0].sqrt())
}
