//! The default solver.

mod stopping;
mod weight;

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::vector;

use self::stopping::{ROUNDING, Scales, Verdict};
use self::weight::Weight;
use crate::cut::Cut;
use crate::model::{Candidate, Model};
use crate::problem::{Counted, Oracle};
use crate::{Settings, Solution};

const DEFAULT_ITERATIONS: usize = 10_000;
/// A small problem can afford more cuts than twice its unknowns, and they save oracle calls.
const FEWEST_CUTS: usize = 50;
/// With more cuts, the quadratic program costs more than most oracles.
const MOST_CUTS: usize = 500;
/// A run has stalled after this many oracle calls without a decrease, and
/// [`PATIENCE_PER_UNKNOWN`] more for each unknown, since a kink takes a cut for each to describe.
const PATIENCE: usize = 200;
const PATIENCE_PER_UNKNOWN: usize = 10;
/// A point this many first steps from the origin is on its way to infinity.
const RUNAWAY: f64 = 1e60;
/// A step that overflows says nothing of the right length, so it is cut by a large factor.
const OVERFLOW_BACKOFF: f64 = 100.0;
/// A step that predicts less than this share of a negligible decrease is too short to try.
const TOO_SHORT: f64 = 1e-4;
/// The factor on ρ that lengthens such a step.
const LENGTHENING: f64 = 0.25;
/// The most times that ρ is lowered between two oracle calls, which spans 36 decades.
const MOST_LENGTHENINGS: usize = 60;
/// The most oracle calls spent on a certificate that meets the tolerances but has an uncancelled
/// slope.
const MOST_PROBES: usize = 20;

/// Minimises a convex function from `start`.
///
/// The oracle may return +∞ where it overflows, and the step is then shortened. That is no way
/// to impose constraints: use an exact penalty.
///
/// # Errors
/// If a setting or the start is invalid, the oracle returns NaN, or its answers contradict convexity.
pub fn solve(oracle: impl Oracle, settings: &Settings, start: &[f64]) -> Result<Solution, Error> {
    solve_with(oracle, settings, start, unobserved)
}

/// [`solve`], with an observer that sees the best point after each oracle call.
pub fn solve_with(
    mut oracle: impl Oracle,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    run(&mut oracle, start, settings, &mut observer)
}

fn run(
    oracle: &mut dyn Oracle,
    start: &[f64],
    settings: &Settings,
    observer: &mut dyn Observer<[f64]>,
) -> Result<Solution, Error> {
    check::positive("tolerance", settings.tolerance)?;
    check::positive("slope_tolerance", settings.slope_tolerance)?;
    let capacity = settings.cuts.unwrap_or((2 * start.len()).clamp(FEWEST_CUTS, MOST_CUTS));
    check::setting("cuts", capacity as f64, capacity >= 2, "at least 2")?;
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, observer);
    let (mut oracle, first) = Counted::start(oracle, start)?;
    let mut scales = Scales::new(&first);
    let mut weight = Weight::new(vector::norm(&first.slope));
    weight.scale(scales.first_step.recip());
    let mut model = Model::new(first, capacity);
    let patience = PATIENCE + PATIENCE_PER_UNKNOWN * start.len();
    let mut probes = 0;
    let mut diverged = false;
    loop {
        let (candidate, verdict) = propose(&mut model, &mut weight, &scales, settings);
        let Verdict { certificate, unit, negligible, is_stationary, has_uncancelled_slope } =
            verdict;
        let meets_tolerances = is_stationary && candidate.predicted <= negligible;
        let progress = &mut monitor.progress;
        progress.iterations = oracle.calls - 1;
        progress.inner_iterations = model.simplex.pivots;
        progress.objective = model.centre.value;
        progress.residual = (certificate.gap() / unit.max(f64::MIN_POSITIVE)).min(1.0);
        let limit = monitor.observe(&model.centre.x);
        diverged |= vector::norm(&model.centre.x) > RUNAWAY * scales.first_step
            || candidate.x.iter().any(|entry| !entry.is_finite());
        let status = if diverged {
            Some(Status::Diverged)
        } else if meets_tolerances
            && (!has_uncancelled_slope || probes == MOST_PROBES || limit.is_some())
        {
            Some(Status::Converged)
        } else {
            limit.or((scales.calls_without_decrease >= patience).then_some(Status::Stalled))
        };
        if let Some(status) = status {
            let (x, progress) = (model.centre.x, monitor.snapshot());
            return Ok(Solution { x, status, progress, oracle_calls: oracle.calls, certificate });
        }

        let trial = oracle.sample(candidate.x)?;
        let decrease = model.centre.value - trial.value;
        scales.calls_without_decrease =
            if decrease > 0.0 { 0 } else { scales.calls_without_decrease + 1 };
        probes += usize::from(meets_tolerances);
        let error = Cut::new(&trial, &model.centre).error;
        if !error.is_finite() {
            diverged = trial.value == f64::NEG_INFINITY;
            weight.scale(OVERFLOW_BACKOFF);
            continue;
        }
        scales.admit(&model, &trial, oracle.calls)?;
        weight.update(decrease / candidate.predicted, error / candidate.predicted);
        model.add(trial, decrease > 0.0);
    }
}

/// The next point to try. A step that promises nothing only because it is short is lengthened,
/// which costs no oracle call and either finds a real decrease or flattens the certificate.
fn propose(
    model: &mut Model,
    weight: &mut Weight,
    scales: &Scales,
    settings: &Settings,
) -> (Candidate, Verdict) {
    let mut lengthenings = 0;
    loop {
        let candidate = model.candidate(weight.rho);
        let verdict = scales.judge(model, settings);
        let rounding = ROUNDING * model.centre.value.abs();
        let is_too_short = candidate.predicted <= rounding.max(TOO_SHORT * verdict.negligible)
            || candidate.x == model.centre.x;
        if (verdict.is_stationary && !verdict.has_uncancelled_slope)
            || !is_too_short
            || lengthenings == MOST_LENGTHENINGS
        {
            return (candidate, verdict);
        }
        weight.scale(LENGTHENING);
        lengthenings += 1;
    }
}
