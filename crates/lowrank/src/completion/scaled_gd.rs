//! ScaledGD: T. Tong, C. Ma and Y. Chi, *Accelerating ill-conditioned low-rank matrix estimation
//! via scaled gradient descent* (2021).
//!
//! Both factors move at once, along their gradients times the inverse Gram matrix of the other, by
//! the step η/p at density p. Like the authors' code, it omits the projection that their proofs use.
//! As in Mayrink Verdun's experiments, it begins again with a larger p when the iterates diverge,
//! which shrinks the start as well as the step.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::dense;
use illposed_linalg::faer::Mat;

use super::problem::{Fit, Problem};
use super::small::inverse;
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
    /// Those of the left and the right factor, from the step that made them.
    grams: Option<[Gram; 2]>,
}

fn begin(problem: &Problem, start: &LowRank) -> Box<dyn Step> {
    let ceiling = DIVERGENCE * Fit::balanced(problem, start).misfit.max(problem.data.norm);
    let length = ETA / problem.density();
    Box::new(ScaledGd { start: start.clone(), length, ceiling, grams: None })
}

impl ScaledGd {
    /// Gives the Gram matrices of the new factors, or `None` if the step diverges.
    fn descend(&mut self, problem: &Problem, fit: &mut Fit) -> Option<[Gram; 2]> {
        let threads = problem.threads;
        let measure =
            |fit: &Fit| Some([Gram::of(&fit.left, threads)?, Gram::of(&fit.right, threads)?]);
        let [left, right] = self.grams.take().or_else(|| measure(fit))?;
        let (for_left, for_right) = (inverse(right.matrix)?, inverse(left.matrix)?);
        let left_gradient = problem.times(&fit.residual, &fit.right);
        let right_gradient = problem.transpose_times(&fit.residual, &fit.left);
        fit.left.add_product(self.length, &left_gradient, for_left.as_ref(), threads);
        fit.right.add_product(self.length, &right_gradient, for_right.as_ref(), threads);
        let grams = measure(fit)?;
        if grams[0].factor_norm > JUMP * left.factor_norm
            || grams[1].factor_norm > JUMP * right.factor_norm
        {
            return None;
        }
        fit.refresh(problem);
        (fit.misfit <= self.ceiling).then_some(grams)
    }
}

impl Step for ScaledGd {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        self.grams = self.descend(problem, fit);
        if self.grams.is_none() {
            self.length /= SHORTENING;
            self.start = self.start.clone().scaled(1.0 / SHORTENING);
            *fit = Fit::balanced(problem, &self.start);
        }
        Some(Outcome::default())
    }
}

struct Gram {
    matrix: Mat<f64>,
    /// The spectral norm of the factor.
    factor_norm: f64,
}

impl Gram {
    fn of(factor: &Factor, threads: Threads) -> Option<Self> {
        let matrix = factor.inner(factor, threads);
        Some(Self { factor_norm: dense::svd(matrix.as_ref())?.s[0].sqrt(), matrix })
    }
}
