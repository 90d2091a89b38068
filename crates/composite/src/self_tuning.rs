//! The descent behind the default solvers: smoothed subgradients, with nothing to tune.
//!
//! The loss is rounded off within the typical residual, so the smoothing vanishes as the fit becomes
//! exact and stops at the noise if there is any. Directions are conjugate, and each step's length
//! comes from the linearised loss, so neither the optimum nor the data's units need be known.

use illposed_core::{Monitor, Status};
use illposed_linalg::vector;

use crate::{Composite, Linearization, Solution};

/// The longest step, beside the point. Further out the linearisation says little.
const REACH: f64 = 0.5;
/// With measurements to spare, a misfit up to this share of the data passes for noise.
const MOST_NOISE: f64 = 0.25;

/// What counts as a fit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// The typical residual, beside `size`, of an exact fit.
    pub tolerance: f64,
    /// The [`typical_size`] of the measurements.
    pub size: f64,
    /// The real degrees of freedom of the model.
    pub freedom: usize,
}

/// The median norm of the measurements, each of which is `group` numbers.
pub(crate) fn typical_size(values: &[f64], group: usize) -> f64 {
    quantile(values, group, 0.5)
}

fn quantile(values: &[f64], group: usize, share: f64) -> f64 {
    let mut sizes: Vec<f64> = match group {
        1 => values.iter().map(|value| value.abs()).collect(),
        _ => values.chunks(group).map(vector::norm).collect(),
    };
    vector::quantile(&mut sizes, share).unwrap_or(0.0)
}

/// How a residual of u typical sizes is weighed.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// The problem's own loss, rounded off: every residual pulls, which finds the basin.
    Approach,
    /// Cauchy's loss: the pull of an outlier fades, which removes its bias.
    Reject,
}

impl Stage {
    fn weight(self, u_squared: f64) -> f64 {
        match self {
            Self::Approach => 1.0 / (1.0 + 4.0 * u_squared).sqrt(),
            Self::Reject => 1.0 / (1.0 + 0.5 * u_squared),
        }
    }

    /// The factor by which the misfit must fall, and the iterations that it may take.
    fn patience(self) -> (f64, usize) {
        match self {
            Self::Approach => (0.8, 10),
            Self::Reject => (0.99, 50),
        }
    }
}

/// Descends from `start`, and says `Converged` only of a fit that is evidence of recovery.
///
/// Any model can match as many measurements as it has degrees of freedom. So the misfit, reported
/// over `goal.size` as the residual, is the size that covers a majority, and well more than those.
pub(crate) fn descend(
    problem: &dyn Composite,
    start: Vec<f64>,
    goal: Goal,
    monitor: &mut Monitor<'_, [f64]>,
) -> Solution {
    let (mut x, mut search, mut stage) = (start, Search::default(), Stage::Approach);
    let mut best = (x.clone(), f64::INFINITY, f64::INFINITY);
    let (mut mark, mut idle, mut calm, mut passes) = (f64::INFINITY, 0, 0, 0);

    let status = loop {
        let model = problem.linearize(&x);
        passes += 1;
        let (residual, len) = (model.residual(), model.residual().len());
        let (group, spent) = (problem.loss().group(len), goal.freedom as f64 / len as f64);
        let misfit = quantile(residual, group, (0.4 + 0.6 * spent).max(0.5));
        let relative = if misfit == 0.0 { 0.0 } else { misfit / goal.size };
        let objective = problem.loss().value(residual);
        (monitor.progress.objective, monitor.progress.residual) = (objective, relative);
        if relative <= best.2 {
            best.0.copy_from_slice(&x);
            (best.1, best.2) = (objective, relative);
        }
        let stop = monitor.observe(&x);
        if relative <= goal.tolerance {
            break if spent < 1.0 || goal.size == 0.0 {
                Status::Converged
            } else {
                Status::Stalled
            };
        }
        if let Some(status) = stop {
            break status;
        }

        let (gain, patience) = stage.patience();
        (mark, idle) = if misfit < gain * mark { (misfit, 0) } else { (mark, idle + 1) };
        if calm >= 3 || idle >= patience {
            if stage == Stage::Reject {
                // The fewer the measurements, the better a wrong point can fit them.
                let is_noise = spent <= 0.5 && relative <= MOST_NOISE * (1.0 - spent).powi(4);
                break if is_noise && search.change <= 0.03 {
                    Status::Converged
                } else {
                    Status::Stalled
                };
            }
            (stage, search, idle, calm) = (Stage::Reject, Search::default(), 0, 0);
        }
        let loss = Smoothed { stage, group, misfit };
        passes += 2;
        let Some(length) = search.advance(&*model, loss, relative, x.len()) else {
            break Status::Stalled;
        };
        drop(model);
        let longest = REACH * vector::norm(&x) / vector::norm(&search.direction);
        vector::add_scaled(&mut x, length.min(longest), &search.direction);
        problem.project(&mut x);
        calm = if search.change <= 1e-3 { calm + 1 } else { 0 };
        monitor.progress.iterations += 1;
    };
    if status != Status::Converged && best.2.is_finite() {
        (x, monitor.progress.objective, monitor.progress.residual) = best;
    }
    let products = passes * problem.products_per_pass();
    Solution { x, status, progress: monitor.snapshot(), products }
}

/// The loss of one iteration.
#[derive(Clone, Copy)]
struct Smoothed {
    stage: Stage,
    group: usize,
    misfit: f64,
}

impl Smoothed {
    /// `out ←` the weight of each number in `scaled`, a residual over the misfit.
    fn weigh(self, scaled: &[f64], out: &mut Vec<f64>) {
        out.clear();
        if self.group == 1 {
            return out.extend(scaled.iter().map(|u| self.stage.weight(u * u)));
        }
        for group in scaled.chunks(self.group) {
            out.extend(std::iter::repeat_n(
                self.stage.weight(vector::dot(group, group)),
                group.len(),
            ));
        }
    }
}

/// Preconditioned Polak–Ribière directions.
#[derive(Default)]
struct Search {
    direction: Vec<f64>,
    /// The last slope, its product with its preconditioned self, and the misfit that it is over.
    slope: Vec<f64>,
    energy: f64,
    misfit: f64,
    /// How far the last step moved a typical residual, beside the misfit.
    change: f64,
    scaled: Vec<f64>,
    weights: Vec<f64>,
    image: Vec<f64>,
}

impl Search {
    /// Takes the next direction, and gives the multiple of it to step by. `None` if there is none.
    fn advance(
        &mut self,
        model: &dyn Linearization,
        loss: Smoothed,
        damping: f64,
        size: usize,
    ) -> Option<f64> {
        self.scaled.clear();
        self.scaled.extend(model.residual().iter().map(|r| (r / loss.misfit).clamp(-1e100, 1e100)));
        loss.weigh(&self.scaled, &mut self.weights);
        self.image.clear();
        self.image.extend(self.scaled.iter().zip(&self.weights).map(|(u, weight)| u * weight));
        let mut slope = vec![0.0; size];
        model.apply_transpose(&mut slope, &self.image);
        self.turn(model, slope, loss.misfit, damping);

        model.apply(&mut self.image, &self.direction);
        let reach = vector::norm(&self.image);
        vector::scale(&mut self.image, 1.0 / reach);
        // The weights give a quadratic above the loss. Its step is safe but short, so a secant extends it.
        let (first, curvature) = (self.along(&self.scaled), self.along(&self.image));
        let safe = -first / curvature;
        vector::add_scaled(&mut self.scaled, safe, &self.image);
        loss.weigh(&self.scaled, &mut self.weights);
        let left = self.along(&self.scaled) / first;
        let length = safe / (1.0 - left).max(0.25);
        self.change = length.abs() / (self.image.len() as f64).sqrt();
        Some(length * loss.misfit / reach).filter(|length| length.is_finite())
    }

    fn turn(&mut self, model: &dyn Linearization, slope: Vec<f64>, misfit: f64, damping: f64) {
        let mut steepest = slope.clone();
        model.precondition(&mut steepest, damping);
        let (energy, mut keep) = (vector::dot(&slope, &steepest), 0.0);
        if self.energy > 0.0 {
            let shrunk = misfit / self.misfit;
            keep = ((shrunk * energy - vector::dot(&self.slope, &steepest)) / self.energy).max(0.0);
            if keep * vector::dot(&self.direction, &slope) >= 0.9 * energy {
                keep = 0.0;
            }
        }
        self.direction.resize(slope.len(), 0.0);
        vector::combine(&mut self.direction, keep, -1.0, &steepest);
        (self.slope, self.energy, self.misfit) = (slope, energy, misfit);
    }

    /// The weighted inner product with the direction's image.
    fn along(&self, values: &[f64]) -> f64 {
        values
            .iter()
            .zip(&self.image)
            .zip(&self.weights)
            .map(|((value, image), weight)| value * image * weight)
            .sum()
    }
}
