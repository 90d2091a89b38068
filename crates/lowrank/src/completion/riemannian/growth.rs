//! Rank adaptation: optimise at one rank, add the residual's leading singular triplet, and repeat.

use illposed_factor::{Factor, LowRank, orthonormalize};
use illposed_linalg::random;

use super::descent::{ConjugateGradients, Geometry};
use crate::completion::problem::{Fit, Problem};
use crate::completion::step::{Outcome, Step, best_length};

/// A small change ends a stage only after this many iterations.
const LEAST_ITERATIONS: usize = 4;
/// The vectors of the subspace iteration.
const BLOCK: usize = 3;

/// How a rank below the final one is left.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    /// The relative fall of the misfit below which an iteration is the last.
    pub least_change: f64,
    /// Whether the new triplet gets the best weight, rather than its own.
    pub has_exact_update: bool,
}

pub(super) struct Growth<G> {
    inner: ConjugateGradients<G>,
    stage: Stage,
    iterations: usize,
    is_due: bool,
}

impl<G: Geometry> Growth<G> {
    pub fn new(problem: &Problem, start: &LowRank, stage: Stage) -> Self {
        Self { inner: ConjugateGradients::new(problem, start), stage, iterations: 0, is_due: false }
    }

    fn add_component(&mut self, problem: &Problem, fit: &mut Fit) -> Option<()> {
        let triplet = match problem.settings.power_steps {
            Some(steps) => rough_triplet(problem, fit, steps)?,
            None => problem.leading_triplets(&fit.residual, &[], 1)?,
        };
        let (u, v) = triplet.bases();
        let weight = match self.stage.has_exact_update {
            true => best_length(&fit.residual, &problem.samples(u, v)),
            false => triplet.s()[0],
        };
        let left = fit.left.beside(&u.scaled_columns(&[weight], problem.threads));
        let grown = LowRank::from_product(&left, &fit.right.beside(v), problem.threads).ok()?;
        *fit = Fit::balanced(problem, &grown);
        *self = Self::new(problem, &grown, self.stage);
        Some(())
    }
}

/// The residual's leading triplet, as far as `steps` steps from random vectors find it.
fn rough_triplet(problem: &Problem, fit: &Fit, steps: usize) -> Option<LowRank> {
    let ((rows, cols), threads) = (problem.data.entries.shape(), problem.threads);
    let mut rng = random::seeded(problem.settings.seed.wrapping_add(fit.left.ncols() as u64));
    let mut right = Factor::gaussian(cols, BLOCK.min(rows).min(cols), &mut rng);
    let mut left = Factor::default();
    for _ in 0..=steps {
        left = problem.times(&fit.residual, &right);
        orthonormalize(&mut left, &[], &mut rng, threads);
        right = problem.transpose_times(&fit.residual, &left);
    }
    Some(LowRank::from_product(&left, &right, threads).ok()?.truncated(1))
}

impl<G: Geometry> Step for Growth<G> {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        if self.is_due {
            self.add_component(problem, fit)?;
        }
        let before = fit.misfit;
        let outcome = self.inner.step(problem, fit)?;
        if self.inner.point.matrix().rank() == problem.settings.rank {
            return Some(outcome);
        }
        self.iterations += 1;
        let is_slow = fit.misfit > (1.0 - self.stage.least_change) * before;
        // Each rank gets at most its share of the iterations, so that the last one is reached.
        let share = problem.iterations() / problem.settings.rank;
        self.is_due = outcome.settled
            || self.iterations >= share
            || (is_slow && self.iterations >= LEAST_ITERATIONS);
        Some(Outcome::default())
    }
}
