//! Fits from several starts.

use std::time::Instant;

use illposed_core::{Error, Status};
use illposed_linalg::random::{self, Rng};
use illposed_linalg::vector;

use super::{Method, Model, Settings, Solution, check_start, solve};

/// `count` points, uniform in the ball of `radius` about `centre`.
pub fn random_starts(centre: &[f64], radius: f64, count: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = random::seeded(seed);
    let draw = |_| {
        let mut point = in_ball(centre.len(), radius, &mut rng);
        vector::add_scaled(&mut point, 1.0, centre);
        point
    };
    (0..count).map(draw).collect()
}

/// A uniform point of a sphere, less two of its coordinates, is uniform in the ball.
pub(super) fn in_ball(len: usize, radius: f64, rng: &mut Rng) -> Vec<f64> {
    let mut point = random::normals(len + 2, rng);
    let factor = radius / vector::norm(&point);
    point.truncate(len);
    vector::scale(&mut point, factor);
    point
}

/// The fit with the least objective from any of `starts`.
///
/// NR-IRLS runs from the distinct least-squares fits that the starts lead to, as in Sigl's thesis.
/// Starts outside the model's domain are skipped, unless all are. The iteration limit holds for
/// each run, and the time limit for all together.
pub fn multistart(
    model: &dyn Model,
    settings: &Settings,
    starts: &[Vec<f64>],
) -> Result<Solution, Error> {
    let clock = Instant::now();
    settings.check(model, model.shape().1)?;
    starts.iter().try_for_each(|start| check_start(model, start))?;
    let run = |start: &[f64], settings: Settings| {
        let left = settings.limits.time.map(|most| most.saturating_sub(clock.elapsed()));
        let limits = settings.limits.time(left);
        solve(model, &settings.limits(limits), start)
    };
    let mut critical_points: Vec<Vec<f64>> = Vec::new();
    let mut fit_from = |start: &[f64]| {
        if settings.method != Method::NrIrls {
            return run(start, settings.clone()).map(Some);
        }
        let x = run(start, Settings::default().p(2.0).limits(settings.limits))?.x;
        let same =
            |old: &Vec<f64>| old.iter().zip(&x).all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs());
        if critical_points.iter().any(same) {
            return Ok(None);
        }
        let fit = run(&x, settings.clone());
        critical_points.push(x);
        fit.map(Some)
    };

    let mut best: Result<Solution, _> = Err(Error::invalid("starts", "must not be empty"));
    let (mut iterations, mut steps, mut out_of_time) = (0, 0, false);
    for start in starts {
        match fit_from(start) {
            Ok(Some(fit)) => {
                iterations += fit.progress.iterations;
                steps += fit.progress.inner_iterations;
                out_of_time = fit.status == Status::TimeLimit;
                if !best.as_ref().is_ok_and(|old| old.progress.objective <= fit.progress.objective)
                {
                    best = Ok(fit);
                }
            }
            Err(error) if best.is_err() => best = Err(error),
            _ => {}
        }
        if out_of_time {
            break;
        }
    }
    let mut best = best?;
    if out_of_time {
        best.status = Status::TimeLimit;
    }
    (best.progress.iterations, best.progress.inner_iterations) = (iterations, steps);
    best.progress.seconds = clock.elapsed().as_secs_f64();
    Ok(best)
}
