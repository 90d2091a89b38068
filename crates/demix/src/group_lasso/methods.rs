//! The two iterations, and the loop that judges them.

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::{random, unless_failed, vector};

use super::model::{Model, ScaledTerm};
use super::{Method, Problem, Settings, Solution};
use crate::gap::{GapTerms, Stagnation};

const DEFAULT_ITERATIONS: usize = 20_000;
/// The gap costs half a gradient step, so it is taken only this often.
const STEPS_BETWEEN_GAPS: usize = 5;

/// Finds the coefficients of all terms by the method that the settings name.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with a start and an observer, for the coefficients of all terms, joined in order. The
/// accelerated method shows every fifth step.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed(problem.terms.iter().map(|term| term.dictionary), || {
        let (model, x) = prepare(problem, settings, start)?;
        match settings.method {
            Method::Accelerated => accelerated(&model, monitor, settings.tolerance, x),
            Method::Alternating => alternating(&model, monitor, settings.tolerance, x),
        }
    })
}

fn alternating(
    model: &Model<'_>,
    monitor: Monitor<'_, [f64]>,
    tolerance: f64,
    x: Vec<f64>,
) -> Result<Solution, Error> {
    check_orthonormal(model)?;
    let part =
        |ScaledTerm { term, place, .. }: &ScaledTerm<'_>| model.synthesise(term, &x[place.clone()]);
    let mut parts: Vec<_> = model.terms.iter().map(part).collect();
    run(model, monitor, tolerance, x, |x, residual, _| {
        for (ScaledTerm { term, penalty, place }, part) in model.terms.iter().zip(&mut parts) {
            vector::add_scaled(residual, 1.0, part);
            let mut coefficients = model.analyse(term, residual);
            penalty.prox(&mut coefficients, 1.0);
            *part = model.synthesise(term, &coefficients);
            vector::add_scaled(residual, -1.0, part);
            x[place.clone()].copy_from_slice(&coefficients);
        }
        // Afresh, so that no rounding builds up in the certificate.
        residual.copy_from_slice(&model.data);
        parts.iter().for_each(|part| vector::add_scaled(residual, -1.0, part));
        1
    })
}

fn accelerated(
    model: &Model<'_>,
    monitor: Monitor<'_, [f64]>,
    tolerance: f64,
    x: Vec<f64>,
) -> Result<Solution, Error> {
    let mut correlations = vec![0.0; x.len()];
    model.correlate(&mut correlations, &model.data);
    let curvature = (vector::norm(&correlations) / vector::norm(&model.data)).powi(2);
    let step = if curvature.is_normal() { curvature.recip() } else { 1.0 };
    let mut descent = Descent::new(model, x.clone(), step);
    run(model, monitor, tolerance, x, |x, residual, left| {
        let steps = left.min(STEPS_BETWEEN_GAPS);
        for _ in 0..steps {
            descent.advance(model);
        }
        x.copy_from_slice(&descent.x);
        residual.copy_from_slice(&descent.residual);
        steps
    })
}

fn prepare<'a>(
    problem: &Problem<'a>,
    settings: &Settings,
    start: Option<&[f64]>,
) -> Result<(Model<'a>, Vec<f64>), Error> {
    check::positive("tolerance", settings.tolerance)?;
    let model = Model::new(problem, settings.threads)?;
    let mut x = start.map_or_else(|| vec![0.0; model.unknowns()], <[f64]>::to_vec);
    check::length("start", x.len(), model.unknowns(), "the coefficients of all terms")?;
    check::finite("start", &x)?;
    vector::scale(&mut x, model.unit.recip());
    Ok((model, x))
}

/// `XᵀX = I` holds if it holds on a random vector.
fn check_orthonormal(model: &Model<'_>) -> Result<(), Error> {
    for (index, ScaledTerm { term, place, .. }) in model.terms.iter().enumerate() {
        let probe = random::normals(place.len(), &mut random::seeded(0));
        let back = model.analyse(term, &model.synthesise(term, &probe));
        if vector::distance(&back, &probe) > 1e-9 * vector::norm(&probe) {
            let reason = format!("of term {index} is not orthonormal; use the accelerated method");
            return Err(Error::invalid("the dictionary", reason));
        }
    }
    Ok(())
}

/// `advance(x, residual, iterations left)` updates both vectors and gives the iterations it took.
fn run(
    model: &Model<'_>,
    mut monitor: Monitor<'_, [f64]>,
    tolerance: f64,
    mut x: Vec<f64>,
    mut advance: impl FnMut(&mut [f64], &mut [f64], usize) -> usize,
) -> Result<Solution, Error> {
    let (unit, norm) = (model.unit, vector::norm(&model.data).max(f64::MIN_POSITIVE));
    let record = |monitor: &mut Monitor<'_, [f64]>, gap_terms: &GapTerms| {
        monitor.progress.objective = gap_terms.objective() * unit * unit;
        monitor.progress.residual = gap_terms.misfit.sqrt() / norm;
        monitor.progress.gap = Some(gap_terms.relative_gap());
    };
    let (mut residual, mut stagnation) = (model.data.clone(), Stagnation::new());
    for ScaledTerm { term, place, .. } in &model.terms {
        vector::add_scaled(&mut residual, -1.0, &model.synthesise(term, &x[place.clone()]));
    }
    let mut best = (GapTerms { misfit: f64::INFINITY, ..GapTerms::default() }, Vec::new());
    let status = loop {
        let gap_terms = model.gap_terms(&x, &residual);
        if !gap_terms.relative_gap().is_finite() {
            return Err(Error::invalid("a dictionary", "gives products that are not finite"));
        }
        record(&mut monitor, &gap_terms);
        let point: Vec<_> = x.iter().map(|value| value * unit).collect();
        let (stop, is_optimal) = (monitor.observe(&point), gap_terms.relative_gap() <= tolerance);
        if is_optimal || gap_terms.objective() <= best.0.objective() {
            best = (gap_terms, point);
        }
        let stalled = stagnation.has_stalled(&gap_terms).then_some(Status::Stalled);
        if let Some(status) = is_optimal.then_some(Status::Optimal).or(stop).or(stalled) {
            break status;
        }
        monitor.progress.iterations += advance(&mut x, &mut residual, monitor.iterations_left());
    };
    record(&mut monitor, &best.0);
    let split = model.terms.iter().map(|ScaledTerm { term, place, .. }| {
        let coefficients = &best.1[place.clone()];
        (coefficients.to_vec(), model.synthesise(term, coefficients))
    });
    let (coefficients, parts) = split.unzip();
    Ok(Solution { coefficients, parts, status, progress: monitor.snapshot() })
}
