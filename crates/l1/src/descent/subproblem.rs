//! The problem on a working set, and the sweeps over it.

use illposed_core::Deadline;
use illposed_linalg::vector;

use super::blocks::Blocks;
use super::newton::Newton;
use crate::Fit;
use crate::certificate::Primal;
use crate::regularizer::OfGroup;
use crate::run::Run;
use crate::scaled::Scaled;

/// Sweeps go on while each leaves less than this share of the last one's violation.
const FAST: f64 = 0.5;
/// Newton steps without a new least violation, after which only rounding is left.
const MOST_IDLE: usize = 30;
/// A square-root LASSO whose residual falls below this share of b is on its way to an exact fit,
/// where it is not smooth.
const NEARLY_EXACT: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The violation is within its goal, or time is up.
    Done,
    GaveUp,
}

pub(super) struct Subproblem<'s> {
    pub held: &'s Blocks,
    /// The blocks of the working set.
    pub chosen: Vec<usize>,
    pub penalty: OfGroup<'s>,
    pub fit: Fit,
    pub deadline: Deadline,
    /// The coefficients of the held columns.
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
    /// The least weight in the working set, by which the free coefficients are judged too.
    pub least_weight: f64,
    /// Multiplications so far.
    pub work: f64,
    pub sweeps: usize,
    b_norm: f64,
}

impl<'s> Subproblem<'s> {
    pub fn new<'r: 's>(
        run: &Run<'r, '_>,
        held: &'s Blocks,
        chosen: Vec<usize>,
        start: &Primal,
    ) -> Self {
        let weights = chosen.iter().map(|&block| held.blocks[block].weight);
        Self {
            held,
            least_weight: weights.filter(|&weight| weight > 0.0).fold(1.0, f64::min),
            chosen,
            penalty: run.data.regularizer.of_group(),
            fit: run.fit,
            deadline: run.monitor.deadline(),
            x: vector::gather(&start.x, &held.indices),
            residual: start.residual.clone(),
            work: 0.0,
            sweeps: 0,
            b_norm: run.data.b_norm,
        }
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        vector::scatter(&self.x, &self.held.indices, data.shape().1)
    }

    /// The entries of the working set's columns.
    pub fn entries(&self) -> usize {
        let places = self.chosen.iter().flat_map(|&block| self.held.blocks[block].span.clone());
        places.map(|place| self.held.columns.get(place).values().len()).sum()
    }

    /// Descends until no group's optimality condition is violated by more than `goal`, relatively.
    /// `budget` gives the work that is allowed for a support of some size.
    pub fn solve(&mut self, goal: f64, budget: impl Fn(usize) -> f64) -> Ending {
        let (mut newton, mut previous) = (Newton::default(), f64::INFINITY);
        let (mut least, mut idle) = (f64::INFINITY, 0);
        loop {
            let violation = self.sweep(self.threshold(), 1.0);
            if violation <= goal || self.deadline.has_passed() {
                return Ending::Done;
            }
            if violation < FAST * std::mem::replace(&mut previous, violation) {
                continue;
            }
            idle = if violation < least { 0 } else { idle + 1 };
            least = least.min(violation);
            let support = self.x.iter().filter(|&&x| x != 0.0).count();
            if idle > MOST_IDLE || self.work > budget(support) || self.nears_exact_fit() {
                return Ending::GaveUp;
            }
            newton.step(self, goal);
            previous = f64::INFINITY;
        }
    }

    /// The `t` of the LASSO that the fit now stands for.
    pub fn threshold(&self) -> f64 {
        self.fit.threshold(vector::norm(&self.residual)).unwrap_or(0.0)
    }

    /// Leaves out of later sweeps the blocks that are zero, and gives them.
    pub fn set_aside_zeros(&mut self) -> Vec<usize> {
        let is_zero =
            |&block: &usize| self.x[self.held.blocks[block].span.clone()].iter().all(|&x| x == 0.0);
        let (zeros, others) = self.chosen.iter().partition(|block| is_zero(block));
        self.chosen = others;
        zeros
    }

    fn nears_exact_fit(&self) -> bool {
        matches!(self.fit, Fit::Norm(_))
            && vector::norm(&self.residual) < NEARLY_EXACT * self.b_norm
    }

    /// Takes a proximal gradient step in each block, which for one coefficient is exact at a
    /// `relaxation` of 1, and returns the largest violation that it met.
    pub fn sweep(&mut self, t: f64, relaxation: f64) -> f64 {
        let (mut values, mut worst) = (Vec::new(), 0.0_f64);
        for block in self
            .chosen
            .iter()
            .map(|&block| &self.held.blocks[block])
            .filter(|it| it.curvature > 0.0)
        {
            let (columns, x) =
                (self.held.columns.range(block.span.clone()), &mut self.x[block.span.clone()]);
            let step = relaxation / block.curvature;
            values.clear();
            values.extend(
                columns.clone().zip(&*x).map(|(column, x)| x + step * column.dot(&self.residual)),
            );
            if block.weight > 0.0 {
                self.penalty.prox(&mut values, step * t * block.weight);
            }
            let mut moved = 0.0;
            for ((column, x), &value) in columns.zip(x).zip(&values) {
                let change = value - std::mem::replace(x, value);
                if change != 0.0 {
                    column.add_to(&mut self.residual, -change);
                    moved += change * change;
                }
                self.work += column.values().len() as f64;
            }
            worst =
                worst.max(block.curvature * f64::sqrt(moved) / block.weight.max(self.least_weight));
        }
        self.sweeps += 1;
        worst / (t * relaxation)
    }
}
