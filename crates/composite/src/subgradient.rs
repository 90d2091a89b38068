//! Projected subgradient methods: Algorithms 2, 3 and 5 of Díaz (2021).
//!
//! Near a sharp minimum they converge linearly. The start is projected before the first step.

use std::ops::Range;

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::vector;

use crate::run::{Run, checked, feasible_start};
use crate::typical::typical_size;
use crate::{Composite, Solution};

const DEFAULT_ITERATIONS: usize = 1000;
/// How far the residuals may lag behind the steps in a run that has converged.
const LAG: f64 = 1e3;

/// How far to move along a subgradient ζ.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// x − (f(x) − `optimum`) ζ/‖ζ‖².
    Polyak {
        /// The value aimed at.
        optimum: f64,
    },
    /// x − `length` · `decay`ᵏ ζ/‖ζ‖, which travels at most `length`/(1 − `decay`) in all.
    Geometric {
        /// λ, the length of the first step.
        length: f64,
        /// q, between 0 and 1.
        decay: f64,
    },
}

/// The settings of a subgradient method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The step rule.
    pub step: Step,
    /// Treats each of the problem's B blocks on its own, as the thesis's bilinear experiments do: a
    /// geometric step has its full length in each, and a Polyak step gives each 1/B of the gap.
    /// Default false.
    pub per_block: bool,
    /// Multiplies every step. The thesis's runs from random starts take 1/m of a full Polyak step in
    /// each block, for m measurements. Default 1.
    pub damping: f64,
    /// A run has converged when its gap has fallen by this factor. Geometric steps also end at this
    /// length beside the point's: converged if the median residual fell with them, else stalled.
    /// Default 1e-12.
    pub tolerance: f64,
    /// By default 1000 iterations.
    pub limits: Limits,
    /// For the problem's products. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    per_block: bool,
    damping: f64,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});

impl Settings {
    /// Algorithm 2, for a problem whose least value is known.
    pub fn polyak(optimum: f64) -> Self {
        Self::new(Step::Polyak { optimum })
    }

    /// Algorithm 3. The thesis takes 1 and 0.98 for factors with standard normal entries.
    pub fn geometric(length: f64, decay: f64) -> Self {
        Self::new(Step::Geometric { length, decay })
    }

    /// Algorithm 5: Polyak steps on a loss with dense noise, aimed at the least value without it.
    /// That is out of reach, so the run hovers at the noise level and returns its best point.
    pub fn modified_polyak(noiseless_optimum: f64) -> Self {
        Self::polyak(noiseless_optimum)
    }

    fn new(step: Step) -> Self {
        Self {
            step,
            per_block: false,
            damping: 1.0,
            tolerance: 1e-12,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

/// Minimises `problem` from `start`.
pub fn solve(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
) -> Result<Solution, Error> {
    solve_with(problem, settings, start, unobserved)
}

/// [`solve`], with an observer that sees the start and each iterate.
pub fn solve_with(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    checked(problem, || iterate(problem, settings, start, monitor))
}

fn iterate(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let optimum = match settings.step {
        Step::Polyak { optimum } => optimum,
        Step::Geometric { length, decay } => {
            check::positive("length", length)?;
            check::setting("decay", decay, decay > 0.0 && decay < 1.0, "between 0 and 1")?;
            0.0
        }
    };
    check::positive("damping", settings.damping)?;
    let mut run = Run::new(monitor, optimum, settings.tolerance)?;
    let mut x = feasible_start(problem, start)?;
    let (loss, blocks) = (problem.loss(), blocks(problem, settings.per_block)?);
    let (mut weights, mut slope, mut first_misfit) = (Vec::new(), vec![0.0; x.len()], None);

    let status = loop {
        let model = problem.linearize_in_parallel(&x, settings.threads);
        let (residual, value) = (model.residual(), loss.value(model.residual()));
        if let Some(status) = run.visit(&x, value)? {
            break status;
        }
        let mut scheduled = None;
        if let Step::Geometric { length, decay } = settings.step {
            let misfit = || typical_size(residual, loss.group(residual.len()));
            let first = *first_misfit.get_or_insert_with(misfit);
            let length = length * decay.powf(run.monitor.progress.iterations as f64);
            if length <= settings.tolerance * vector::norm(&x) {
                let fits = misfit() <= (LAG * settings.tolerance).min(1.0 / LAG) * first;
                break if fits { Status::Converged } else { Status::Stalled };
            }
            scheduled = Some(length);
        }
        weights.resize(residual.len(), 0.0);
        loss.subgradient(&mut weights, residual);
        model.apply_transpose(&mut slope, &weights);
        run.passes += 1;
        drop(model);
        if slope.iter().all(|&entry| entry == 0.0) {
            break Status::Stalled;
        }
        for block in &blocks {
            let size = vector::norm(&slope[block.clone()]);
            if size > 0.0 {
                let length = scheduled.unwrap_or((value - optimum) / (blocks.len() as f64 * size));
                let factor = -settings.damping * length / size;
                vector::add_scaled(&mut x[block.clone()], factor, &slope[block.clone()]);
            }
        }
        problem.project(&mut x);
    };
    Ok(run.finish(problem, x, status))
}

fn blocks(problem: &dyn Composite, per_block: bool) -> Result<Vec<Range<usize>>, Error> {
    let whole = 0..problem.dimension();
    let blocks = if per_block { problem.blocks() } else { vec![whole.clone()] };
    let follow =
        |end, block: &Range<usize>| (block.start == end && block.end >= end).then_some(block.end);
    if blocks.iter().try_fold(0, follow) == Some(whole.end) {
        return Ok(blocks);
    }
    Err(Error::invalid("the blocks", format!("must cover {whole:?} in order, but are {blocks:?}")))
}
