//! Gradient descent on ℒ(u) = ½‖A·u^⊙L − b‖², whose `x = u^⊙L` needs no constraint: chapter 5 of
//! Mayrink Verdun (2023). From a small start, it tends to the solution of least ℓ₁ norm.
//!
//! ```
//! use illposed_nnls::overparametrized::{Settings, Step, solve};
//! use illposed_nnls::{Problem, Status, faer::mat};
//!
//! // Every x with x₀ + 2x₁ = 2 fits, and (0, 1) has the least sum.
//! let settings = Settings::default().depth(3).alpha(0.01).step(Step::Nesterov);
//! let solution = solve(&Problem::new(&mat![[1.0, 2.0]], &[2.0]), &settings)?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.x[0] < 1e-3);
//! # Ok::<(), illposed_nnls::Error>(())
//! ```
//!
//! Departures from the text:
//! - For odd L, an entry of `u` that would cross zero is halved instead, or with momentum
//!   reflected.
//! - The Barzilai–Borwein step uses the secant pair of ℒ; the printed one is the linear problem's.
//! - That step and the Hessian's change no entry by more than half.
//! - The text has no stopping rule. Here vanishing entries are set to zero, and the run ends when
//!   that point passes the KKT test.

mod batches;
mod motion;
mod point;
mod record;
mod settings;
mod step_size;

use illposed_core::{Error, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::{unless_failed, vector};

use self::batches::Batches;
use self::motion::Motion;
use self::point::Point;
use self::record::Record;
pub use self::settings::{Settings, Step};
use self::step_size::{Scales, StepSize};
use crate::certifier::Certifier;
use crate::quadratic::Quadratic;
use crate::{Problem, Solution};

const DEFAULT_ITERATIONS: usize = 1_000_000;
/// The default start of `x`, relative to ‖b‖₂/‖A‖₂.
const DEFAULT_START: f64 = 1e-4;
/// The least `x`, relative to its start.
const FLOOR: f64 = 1e-60;
/// A run has diverged when its residual is this many times both the first and ‖b‖₂.
const BLOW_UP: f64 = 1e12;

/// Solves the problem. `Err` means invalid input; an unfinished or [diverged](Status::Diverged) run
/// returns its best point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start for `x` whose entries that are not positive take the usual start.
/// The observer sees `x` after each step, or with batches after each epoch.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.a], || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    settings.check()?;
    let certifier = Certifier::new(problem, settings.seed, settings.threads)?;
    let (rows, cols) = problem.a.shape();
    if let Some(start) = start {
        check::length("the warm start", start.len(), cols, "the columns of A")?;
        check::finite("the warm start", start)?;
    }
    let batches = (settings.batch.filter(|&size| size < rows))
        .map(|size| Batches::new(problem, size, settings.seed, settings.threads));
    let method = if batches.is_some() { "overparametrized-sgd" } else { "overparametrized" };
    let record = Record::new(&certifier, method, settings.tolerance);
    // Zero is only reached in the limit, and leaves the data no scale to derive a step from.
    let mut solution = record.measure(vec![0.0; cols], Status::Optimal);
    if solution.kkt_residual > 0.0 {
        solution = descend(problem, settings, start, batches, record, &mut monitor)?;
    }
    let Progress { objective, residual, .. } = solution.progress;
    (monitor.progress.objective, monitor.progress.residual) = (objective, residual);
    solution.progress = monitor.snapshot();
    solution.within_range()
}

fn descend(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut batches: Option<Batches<'_>>,
    mut record: Record<'_>,
    monitor: &mut Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let quadratic = Quadratic::new(problem, settings.threads, monitor.deadline());
    if let Some(status) = monitor.deadline().status() {
        return Ok(record.finish(status));
    }
    let (b_norm, lipschitz) =
        (vector::norm(problem.b), quadratic.largest_eigenvalue(settings.seed));
    let scales = Scales { lipschitz, coefficient: b_norm / lipschitz.sqrt() };
    if ![lipschitz, scales.coefficient, b_norm * b_norm].iter().all(|size| size.is_normal()) {
        return Err(Error::invalid("the data", "has squares beyond double precision; rescale it"));
    }
    let root = |x: f64| x.powf(1.0 / settings.depth as f64);
    let alpha = settings.alpha.unwrap_or_else(|| root(DEFAULT_START * scales.coefficient));
    let factor = |j: usize| start.map(|start| start[j]).filter(|&x| x > 0.0).map_or(alpha, root);
    let mut point = Point::new((0..problem.a.shape().1).map(factor).collect(), settings.depth);

    let per_epoch = batches.as_ref().map_or(1, Batches::per_epoch);
    let mut step_size = StepSize::new(settings, &quadratic, scales, per_epoch);
    let floor = root(FLOOR) * alpha.min(root(scales.coefficient));
    let mut motion = Motion::new(settings.step, &point, floor);
    let mut misfit = quadratic.gradient(&mut point.gradient, &point.x);
    let (ceiling, mut has_risen) = (BLOW_UP * misfit.max(b_norm), false);
    while misfit.is_finite() && misfit < ceiling {
        (monitor.progress.objective, monitor.progress.residual) = (misfit, misfit / b_norm);
        let stop = monitor.observe(&point.x);
        if let Some(solution) = record.note(&point, misfit) {
            return Ok(solution);
        }
        if let Some(status) = stop {
            return Ok(record.finish(status));
        }
        let size = step_size.update(&point, monitor.progress.iterations, has_risen);
        if has_risen && batches.is_some() {
            // Momentum that tends to 1 would pile up the batches' noise.
            motion.restart(&point);
        }
        for _ in 0..per_epoch {
            if let Some(batches) = &mut batches {
                batches.gradient(&mut point.gradient, &point.x);
            }
            motion.advance(&mut point, size);
            monitor.progress.iterations += 1;
            if monitor.limit_reached().is_some() {
                break;
            }
        }
        let next = quadratic.gradient(&mut point.gradient, &point.x);
        (has_risen, misfit) = (record.is_worse(next, misfit), next);
    }
    Ok(record.finish(Status::Diverged))
}
