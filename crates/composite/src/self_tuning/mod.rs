//! The descent behind the default solvers: smoothed subgradients, with nothing to tune.
//!
//! The loss is rounded off within the typical residual, so the smoothing vanishes as the fit becomes
//! exact and stops at the noise if there is any. Directions are conjugate, and each step's length
//! comes from the linearised loss, so neither the optimum nor the data's units need be known.

mod loss;
mod search;

use illposed_core::{Monitor, Status, Threads};
use illposed_linalg::vector;

use self::loss::{Smoothed, Stage};
use self::search::Search;
use crate::typical::quantile;
use crate::{Composite, Solution};

/// The longest step, beside the point. Further out the linearisation says little.
const TRUST_RADIUS: f64 = 0.5;
/// Any model can match as many measurements as it has degrees of freedom. So the misfit is the
/// size that covers those, this share of the others, and at least a majority.
const SPARE_SHARE_COVERED: f64 = 0.4;
/// With measurements to spare, a misfit up to this share of the data passes for noise.
const MOST_NOISE: f64 = 0.25;
/// A fit passes for noise only if its last step moved a typical residual by less than this share
/// of the misfit. Otherwise it is still wandering.
const SETTLED_CHANGE: f64 = 0.03;
/// A step that moves a typical residual by less than this share of the misfit achieves nothing.
const NEGLIGIBLE_CHANGE: f64 = 1e-3;
/// One such step may be due to a poor direction, so a stage ends after this many in a row.
const MOST_NEGLIGIBLE_STEPS: usize = 3;
/// The first stage only has to find the basin, so it ends as soon as it slows down.
const FIRST_STAGE: Patience = Patience { factor: 0.8, iterations: 10 };
/// The last stage goes on while it gains anything.
const LAST_STAGE: Patience = Patience { factor: 0.99, iterations: 50 };

/// A stage ends unless the misfit falls by this factor within so many iterations.
struct Patience {
    factor: f64,
    iterations: usize,
}

/// What counts as a fit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The typical residual, beside `size`, of an exact fit.
    pub tolerance: f64,
    /// The typical size of the measurements.
    pub size: f64,
    /// The real degrees of freedom of the model.
    pub freedom: usize,
}

/// `precondition(direction, x, damping)` multiplies `direction` by a cheap positive definite
/// stand-in for (JᵀJ)⁻¹ at `x`, of any scale. `damping` is the relative misfit: curvature below
/// that share of the largest is not to be trusted.
pub(crate) type Preconditioner<'a> = &'a dyn Fn(&mut [f64], &[f64], f64);

/// A problem, and how to descend on it from any start.
pub(crate) struct Descent<'a> {
    pub problem: &'a dyn Composite,
    pub goal: Goal,
    pub precondition: Preconditioner<'a>,
    pub threads: Threads,
}

/// The point with the least relative misfit so far.
struct Incumbent {
    x: Vec<f64>,
    objective: f64,
    relative_misfit: f64,
}

/// Watches a stage for the end of its progress.
struct Stagnation {
    /// The misfit when it last fell by the stage's factor.
    reference: f64,
    iterations_since: usize,
    negligible_steps: usize,
}

impl Stagnation {
    fn since(reference: f64) -> Self {
        Self { reference, iterations_since: 0, negligible_steps: 0 }
    }

    /// Records a misfit, and tells whether the stage is over.
    fn ends(&mut self, stage: Stage, misfit: f64) -> bool {
        let patience = match stage {
            Stage::PseudoHuber => FIRST_STAGE,
            Stage::Cauchy => LAST_STAGE,
        };
        if misfit < patience.factor * self.reference {
            self.reference = misfit;
            self.iterations_since = 0;
        } else {
            self.iterations_since += 1;
        }
        self.negligible_steps >= MOST_NEGLIGIBLE_STEPS
            || self.iterations_since >= patience.iterations
    }

    fn record_step(&mut self, change: f64) {
        self.negligible_steps =
            if change <= NEGLIGIBLE_CHANGE { self.negligible_steps + 1 } else { 0 };
    }
}

/// The fewer the measurements, the better a wrong point can fit them. `spent` is the model's
/// degrees of freedom over their number.
fn passes_for_noise(relative_misfit: f64, spent: f64) -> bool {
    spent <= 0.5 && relative_misfit <= MOST_NOISE * (1.0 - spent).powi(4)
}

impl Descent<'_> {
    /// Descends from `start`, and says `Converged` only of a fit that is evidence of recovery. The
    /// residual reported is the misfit over `goal.size`.
    pub fn run(&self, start: Vec<f64>, monitor: &mut Monitor<'_, [f64]>) -> Solution {
        let Self { problem, goal, precondition, threads } = *self;
        let mut x = start;
        let mut stage = Stage::PseudoHuber;
        let mut search = Search::default();
        let mut stagnation = Stagnation::since(f64::INFINITY);
        let mut best =
            Incumbent { x: x.clone(), objective: f64::INFINITY, relative_misfit: f64::INFINITY };
        let mut passes = 0;

        let status = loop {
            // Measure.
            let model = problem.linearize_in_parallel(&x, threads);
            passes += 1;
            let residual = model.residual();
            let group = problem.loss().group(residual.len());
            let spent = goal.freedom as f64 / residual.len() as f64;
            let covered = SPARE_SHARE_COVERED + (1.0 - SPARE_SHARE_COVERED) * spent;
            let misfit = quantile(residual, group, covered.max(0.5));
            let relative_misfit = if misfit == 0.0 { 0.0 } else { misfit / goal.size };
            let objective = problem.loss().value(residual);
            monitor.progress.objective = objective;
            monitor.progress.residual = relative_misfit;
            if relative_misfit <= best.relative_misfit {
                best.x.copy_from_slice(&x);
                best.objective = objective;
                best.relative_misfit = relative_misfit;
            }

            // Stop, or go on to the next stage.
            let stop = monitor.observe(&x);
            if relative_misfit <= goal.tolerance {
                let is_evidence = spent < 1.0 || goal.size == 0.0;
                break if is_evidence { Status::Converged } else { Status::Stalled };
            }
            if let Some(status) = stop {
                break status;
            }
            if stagnation.ends(stage, misfit) {
                if stage == Stage::Cauchy {
                    let is_evidence =
                        passes_for_noise(relative_misfit, spent) && search.change <= SETTLED_CHANGE;
                    break if is_evidence { Status::Converged } else { Status::Stalled };
                }
                stage = Stage::Cauchy;
                search = Search::default();
                stagnation = Stagnation::since(stagnation.reference);
            }

            // Step.
            let loss = Smoothed { stage, group, misfit };
            let precondition = |direction: &mut [f64]| precondition(direction, &x, relative_misfit);
            passes += 2;
            let Some(length) = search.advance(&*model, loss, precondition, x.len()) else {
                break Status::Stalled;
            };
            drop(model);
            let longest = TRUST_RADIUS * vector::norm(&x) / vector::norm(&search.direction);
            vector::add_scaled(&mut x, length.min(longest), &search.direction);
            problem.project(&mut x);
            stagnation.record_step(search.change);
            monitor.progress.iterations += 1;
        };
        if status != Status::Converged && best.relative_misfit.is_finite() {
            x = best.x;
            monitor.progress.objective = best.objective;
            monitor.progress.residual = best.relative_misfit;
        }
        let products = passes * problem.products_per_pass();
        Solution { x, status, progress: monitor.snapshot(), products }
    }
}
