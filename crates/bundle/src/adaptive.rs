//! The default solver.

use illposed_core::{Error, Limits, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::vector;

use crate::model::{Candidate, Cut, Model};
use crate::oracle::{Counted, Oracle};
use crate::stopping::{Certificate, Scales, Verdict};
use crate::weight::Weight;

const ITERATIONS: usize = 10_000;
/// A point this many first steps from the origin is on its way to infinity.
const RUNAWAY: f64 = 1e60;
/// The most times that ρ is lowered between two oracle calls.
const WIDENINGS: usize = 60;
/// The most oracle calls spent on a lopsided certificate that meets the tolerances.
const PROBES: usize = 20;

/// The settings of [`solve`].
///
/// The tolerances multiply |f(x)|, or the range of the values seen if that is smaller. Where f(x)
/// is zero for all purposes, they multiply the decrease from the start. Neither asks for less
/// than rounding allows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Bounds the predicted decrease, and so the linearisation error. The default is 1e-8.
    pub tolerance: f64,
    /// Bounds the aggregate subgradient's norm times [`Certificate::radius`]. The default is 1e-6.
    pub slope_tolerance: f64,
    /// The most cuts kept. The default is twice the unknowns, but from 50 to 500.
    pub cuts: Option<usize>,
    /// An iteration is one oracle call after the first. The default limit is 10,000.
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, slope_tolerance: 1e-6, cuts: None, limits: Limits::default() }
    }
}

illposed_core::setters!(Settings {
    tolerance: f64,
    slope_tolerance: f64,
    cuts: Option<usize>,
    limits: Limits,
});

/// The result of [`solve`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The best point that the oracle was asked about.
    pub x: Vec<f64>,
    /// `Converged` if the certificate meets the tolerances. `Diverged` if f seems to be unbounded
    /// below, which no number of oracle calls can prove.
    pub status: Status,
    /// `residual` is [`Certificate::gap`] over the scale that the tolerances multiply, at most 1.
    /// Inner iterations are pivots of the quadratic program.
    pub progress: Progress,
    /// How often the oracle was called.
    pub oracle_calls: usize,
    /// A lower bound on f, which holds whatever the status.
    pub certificate: Certificate,
}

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
    let capacity = settings.cuts.unwrap_or((2 * start.len()).clamp(50, 500));
    check::setting("cuts", capacity as f64, capacity >= 2, "at least 2")?;
    let mut monitor = Monitor::start(settings.limits, ITERATIONS, observer);
    let (mut oracle, first) = Counted::start(oracle, start)?;
    let mut scales = Scales::new(&first);
    let mut weight = Weight::new(vector::norm(&first.slope));
    weight.scale(scales.first_step.recip());
    let mut model = Model::new(first, capacity);
    let patience = 200 + 10 * start.len();
    let (mut probes, mut diverged) = (0, false);
    loop {
        let (candidate, verdict) = propose(&mut model, &mut weight, &scales, settings);
        let Verdict { certificate, unit, negligible, flat, lopsided } = verdict;
        let met = flat && candidate.predicted <= negligible;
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
        } else if met && (!lopsided || probes == PROBES || limit.is_some()) {
            Some(Status::Converged)
        } else {
            limit.or((scales.fruitless >= patience).then_some(Status::Stalled))
        };
        if let Some(status) = status {
            let (x, progress) = (model.centre.x, monitor.snapshot());
            return Ok(Solution { x, status, progress, oracle_calls: oracle.calls, certificate });
        }

        let trial = oracle.sample(candidate.x)?;
        let decrease = model.centre.value - trial.value;
        scales.fruitless = if decrease > 0.0 { 0 } else { scales.fruitless + 1 };
        probes += usize::from(met);
        let error = Cut::new(&trial, &model.centre).error;
        if !error.is_finite() {
            diverged = trial.value == f64::NEG_INFINITY;
            weight.scale(100.0);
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
    let mut widenings = 0;
    loop {
        let candidate = model.candidate(weight.rho);
        let verdict = scales.judge(model, settings);
        let rounding = 16.0 * f64::EPSILON * model.centre.value.abs();
        let useless = candidate.predicted <= rounding.max(1e-4 * verdict.negligible)
            || candidate.x == model.centre.x;
        if (verdict.flat && !verdict.lopsided) || !useless || widenings == WIDENINGS {
            return (candidate, verdict);
        }
        weight.scale(0.25);
        widenings += 1;
    }
}
