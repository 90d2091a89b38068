//! The default solver: a search for the weight, and then a solve on all the data.

mod admm;
mod fit;
mod penalty;
mod rows;
mod search;
mod start;

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};

use self::admm::Admm;
use self::search::Search;
use self::start::Scales;
use crate::measurements::Measurements;
use crate::real::Real;
use crate::{Prior, Problem, Settings, Solution, Trial, Variation};

const DEFAULT_ITERATIONS: usize = 20_000;
/// Single precision serves if its rounding of the largest pixel is this share of what the tolerance
/// allows in a difference.
const ROUNDING_SHARE: f64 = 0.03;
/// The weight, over the slope, where there is too little data to hold any out.
const UNTESTED_WEIGHT: f64 = 1e-3;
/// Below this share of the slope, a weight gives the same image as any smaller one.
const LEAST_WEIGHT: f64 = 1e-12;
/// This many times the largest pixel, for each pixel, is a weight that leaves a constant image.
const MOST_WEIGHT: f64 = 100.0;
/// A start is clipped at this many times the largest pixel, so that its squares cannot overflow.
const FARTHEST_START: f64 = 1e6;

/// Minimises `½‖Ax − y‖² + λ·prior(x)` over the measured cells, and chooses λ unless it is given.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] from the image `start`, which is laid out as [`Solution::x`]. The observer sees the
/// image every few iterations.
///
/// A search for the weight ignores `start`, which may have been fitted to what it holds out.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    reconstruct(
        problem,
        settings,
        start,
        Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer),
    )
}

fn reconstruct(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    problem.check()?;
    settings.check()?;
    let mut data = Measurements::new(problem, settings.threads, monitor.deadline())?;
    let held =
        if settings.lambda.is_none() { search::hold_out(&data, settings.seed) } else { Vec::new() };
    let mut training = data.values.clone();
    held.iter().for_each(|&at| training[at] = f64::NAN);
    let mut x = start::first_image(&data, &training, settings.threads);
    drop(training);
    let scales = Scales::of(&x, data.grid);
    if let Some(start) = start {
        check::length("the start", start.len(), data.image_len(), "the image")?;
        check::finite("the start", start)?;
        if held.is_empty() {
            data.import(&mut x, start);
            let most = FARTHEST_START * scales.peak;
            x.iter_mut().for_each(|value| *value = value.max(-most).min(most));
        }
    }
    let variation = settings.variation.unwrap_or(Variation::Isotropic);
    let variation = (settings.prior == Prior::TotalVariation).then_some(variation);
    // A large weight divides the mean of the image by a small number.
    let largest = scales.peak.max(first_weight(&data, scales, settings));
    let rounding = f64::from(f32::EPSILON) * largest / scales.slope;
    let (start, threads) = ((x, scales), settings.threads);
    let mut solution = if rounding <= ROUNDING_SHARE * settings.tolerance {
        finish(
            Admm::<f32>::new(&data, &held, start, variation, threads, monitor),
            &held,
            problem,
            settings,
        )
    } else {
        finish(
            Admm::<f64>::new(&data, &held, start, variation, threads, monitor),
            &held,
            problem,
            settings,
        )
    };
    solution.maps = data.estimated_maps.take();
    check::in_range("the image", &solution.x)?;
    check::in_range("the weight", [&solution.lambda])?;
    Ok(solution)
}

/// The weight in the solver's units, unless a search replaces it.
fn first_weight(data: &Measurements, scales: Scales, settings: &Settings) -> f64 {
    let most = MOST_WEIGHT * scales.peak * data.pixels() as f64;
    settings.lambda.map_or(UNTESTED_WEIGHT * scales.slope, |lambda| {
        (lambda / data.unit / data.gain).min(most).max(LEAST_WEIGHT * scales.slope)
    })
}

/// Chooses the weight if need be, and solves on all the data.
fn finish<T: Real>(
    mut admm: Admm<'_, '_, T>,
    held: &[usize],
    problem: &Problem<'_>,
    settings: &Settings,
) -> Solution {
    let (data, [_, height, width]) = (admm.data, problem.shape);
    let (mut search, mut chosen) = (Search { held, trials: Vec::new() }, None);
    let mut run = || {
        let mut lambda = first_weight(data, admm.scales, settings);
        if !held.is_empty() {
            let has_forms = admm.penalty.variation.is_some() && height.min(width) > 1;
            let best = search.choose(&mut admm, has_forms && settings.variation.is_none())?;
            (lambda, admm.penalty.variation, chosen) = (best.lambda, best.variation, Some(best));
            admm.fit.restore(data);
        }
        admm.run(lambda, |admm, _| admm.residuals.largest() <= settings.tolerance)
    };
    let status = run().err().unwrap_or(Status::Converged);
    let weight = |lambda: f64| lambda * data.unit * data.gain;
    let exported = |trial: &Trial| Trial {
        lambda: weight(trial.lambda),
        error: trial.error * data.unit,
        ..*trial
    };
    admm.monitor.progress.residual = admm.residuals.largest();
    Solution {
        shape: problem.image_shape(),
        is_complex: problem.image_is_complex(),
        lambda: settings.lambda.unwrap_or(weight(admm.lambda)),
        variation: admm.penalty.variation,
        held_out_error: chosen.map(|trial| trial.error * data.unit),
        trials: search.trials.iter().map(exported).collect(),
        maps: None,
        spikes: data
            .spikes
            .iter()
            .map(|at| [at / width / height, at / width % height, at % width])
            .collect(),
        primal_residual: admm.residuals.primal,
        dual_residual: admm.residuals.dual,
        drift: admm.residuals.drift,
        status,
        progress: admm.monitor.snapshot(),
        method: "admm",
        x: admm.into_image(),
    }
}
