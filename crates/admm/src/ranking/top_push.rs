//! TopPush (Li, Jin and Zhou, 2014): accelerated projected gradient on the dual problem, with a
//! step that halves until it is short enough.
//!
//! [`solve`] stops on the relative duality gap, and otherwise returns the iterate with the least.
//! [`solve_until_flat`] stops as its authors' code does. The
//! projection's threshold comes from Newton's method rather than from randomised selection.

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::accelerated::Momentum;
use illposed_linalg::{unless_failed, vector};

use super::training::{Training, relative_gap};
use super::{Problem, Settings, Solution};
use crate::root;
use crate::run::DEFAULT_ITERATIONS;

/// The authors' code takes at least this many iterations.
const FEWEST_ITERATIONS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Gap,
    Flat,
}

/// Runs the method from zero.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] from the dual point of an earlier solution, with an observer of the weights.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.features], || run(problem, settings, start, Rule::Gap, monitor))
}

/// Runs from zero until a step changes the dual objective by less than the tolerance times its
/// value, and returns the last iterate. That certifies nothing, so the status is `Converged`.
pub fn solve_until_flat(
    problem: &Problem<'_>,
    settings: &Settings,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.features], || run(problem, settings, None, Rule::Flat, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    rule: Rule,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    check::non_negative("tolerance", settings.tolerance)?;
    let data = Training::new(problem, settings.threads)?;
    start.map_or(Ok(()), |start| data.check_start(start))?;
    let dual =
        start.map_or_else(|| vec![0.0; data.signs.len()], |start| data.bound(&start.dual).dual);
    let mut weights = data.combine_rows(&data.signed(&dual));
    weights.iter_mut().for_each(|weight| *weight /= data.lambda);
    let mut point = Iterate { scores: data.scores(&weights), dual, weights };
    let mut extrapolated = point.clone();
    let (mut best, mut least) = (point.clone(), f64::INFINITY);
    let (mut curvature, mut momentum) = (0.5 * data.positives, Momentum::default());
    let (mut stop, mut last_value) = (monitor.limit_reached(), 0.0);
    let status = loop {
        if let Some(status) = stop {
            break status;
        }
        monitor.progress.iterations += 1;
        let Some(next) = extrapolated.descend(&data, &mut curvature) else { break Status::Stalled };
        let beta = momentum.advance();
        extrapolated = std::mem::replace(&mut point, next);
        vector::combine(&mut extrapolated.dual, -beta, 1.0 + beta, &point.dual);
        vector::combine(&mut extrapolated.weights, -beta, 1.0 + beta, &point.weights);
        vector::combine(&mut extrapolated.scores, -beta, 1.0 + beta, &point.scores);

        let objective = data.objective(&point.weights, &point.scores);
        let imbalance = data.lambda * vector::norm(&point.weights);
        let (linear, quadratic) = data.dual_terms(&point.dual, imbalance);
        let value = linear - quadratic;
        let gap = relative_gap(objective, value);
        monitor.progress.objective = objective;
        (monitor.progress.gap, monitor.progress.residual) = (Some(gap), gap);
        stop = monitor.observe(&point.weights);
        if rule == Rule::Flat {
            best.clone_from(&point);
            let is_flat = (value - last_value).abs() <= settings.tolerance * last_value.abs();
            if is_flat && monitor.progress.iterations >= FEWEST_ITERATIONS {
                break Status::Converged;
            }
            last_value = value;
        } else if gap < least {
            (best, least) = (point.clone(), gap);
            if gap <= settings.tolerance
                && relative_gap(objective, data.bound(&point.dual).value) <= settings.tolerance
            {
                break Status::Optimal;
            }
        }
    };
    Ok(data.solution(best.weights, &best.dual, status, monitor.snapshot(), "TopPush"))
}

/// A dual point, with its weights and their scores.
#[derive(Clone)]
struct Iterate {
    dual: Vec<f64>,
    weights: Vec<f64>,
    scores: Vec<f64>,
}

impl Iterate {
    /// A projected gradient step of length `1/curvature`, or `None` on overflow.
    fn descend(&self, data: &Training<'_>, curvature: &mut f64) -> Option<Self> {
        let (half, tau) = (0.5 * data.positives, data.lambda);
        let samples = self.dual.iter().zip(&self.scores).zip(&data.signs);
        let gradient: Vec<_> = samples
            .map(|((u, score), sign)| sign * score + sign.max(0.0) * (half * u - 1.0))
            .collect();
        let rounding = (4.0 * f64::EPSILON * vector::norm(&self.dual)).powi(2);
        while curvature.is_finite() {
            let mut dual = self.dual.clone();
            vector::add_scaled(&mut dual, -curvature.recip(), &gradient);
            project(&mut dual, &data.signs);
            let mut weights = data.combine_rows(&data.signed(&dual));
            vector::scale(&mut weights, tau.recip());

            let mut change = dual.clone();
            vector::add_scaled(&mut change, -1.0, &self.dual);
            let imbalance = tau * vector::distance(&weights, &self.weights);
            let second_order = 2.0 * data.dual_terms(&change, imbalance).1;
            let moved = vector::dot(&change, &change);
            if second_order.is_finite() && (second_order <= *curvature * moved || moved <= rounding)
            {
                return Some(Self { scores: data.scores(&weights), dual, weights });
            }
            *curvature *= 2.0;
        }
        None
    }
}

/// Projects onto the non-negative vectors whose sums over the two classes are equal.
fn project(values: &mut [f64], signs: &[f64]) {
    let largest = vector::norm_max(values);
    let shift = root::find((-largest, largest), 0.0, 1e-14 * largest, |shift| {
        values.iter().zip(signs).fold((0.0, 0.0), |(excess, slope), (value, sign)| {
            let kept = (value - sign * shift).max(0.0);
            (excess - sign * kept, slope + f64::from(kept > 0.0))
        })
    });
    values
        .iter_mut()
        .zip(signs)
        .for_each(|(value, sign)| *value = (*value - sign * shift).max(0.0));
}
