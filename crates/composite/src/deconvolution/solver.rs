//! The default solver: the self-tuning descent from one start after another.

use illposed_core::{Error, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::{random, vector};

use super::{Problem, Settings, Solution, start};
use crate::Composite;
use crate::run::checked;
use crate::self_tuning::{Descent, Goal};
use crate::typical::typical_size;

/// The two spectral starts and a random one.
const STARTS: usize = 3;
const DEFAULT_ITERATIONS: usize = 20_000;

/// Recovers the signals from the data alone, with steps that tune themselves.
///
/// If most measurements are 0, the signals are 0 and the rest are outliers.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with a first start to try, and an observer. Their points hold w and then x.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    checked(problem, || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    check::positive("tolerance", settings.tolerance)?;
    if let Some(start) = start {
        check::length("start", start.len(), problem.dimension(), "the columns of L and R")?;
        check::finite("start", start)?;
    }
    let width = problem.field().width();
    let (size, freedom) = (typical_size(problem.b, width), problem.dimension() - width);
    if size == 0.0 {
        monitor.progress.objective = problem.loss().value(problem.b);
        check::in_range("the misfit", [&monitor.progress.objective])?;
        let zero = vec![0.0; problem.dimension()];
        return Ok(finish(problem, zero, Status::Converged, monitor.snapshot()));
    }
    let threads = settings.threads;
    let goal = Goal { tolerance: settings.tolerance, size, freedom };
    let descent = Descent { problem, goal, precondition: &|_, _, _| {}, threads };
    let mut rng = random::seeded(settings.seed);
    let mut given = start;
    let mut own_starts = 0;
    let mut best: Option<crate::Solution> = None;
    let mut status = Status::Stalled;
    while status == Status::Stalled && own_starts < STARTS {
        let point = if let Some(given) = given.take() {
            balanced(problem, given.to_vec())
        } else {
            own_starts += 1;
            let out_of_time = || monitor.out_of_time();
            let directions = match (own_starts, problem.complex) {
                (1, _) => start::most_correlated(problem, size, &mut rng, &out_of_time, threads)?,
                (2, false) => start::least_seen(problem, &mut rng, &out_of_time, threads)?,
                _ => start::random_directions(problem, &mut rng),
            };
            start::sized(problem, directions, size, threads)
        };
        let run = descent.run(point, &mut monitor);
        status = run.status;
        let is_better = |best: &crate::Solution| run.progress.residual < best.progress.residual;
        if status == Status::Converged || best.as_ref().is_none_or(is_better) {
            best = Some(run);
        }
    }
    let (best, mut progress) = (best.expect("at least one start runs"), monitor.snapshot());
    (progress.objective, progress.residual) = (best.progress.objective, best.progress.residual);
    if status.is_conclusive() {
        check::in_range("the misfit", [&best.progress.objective])?;
    }
    Ok(finish(problem, best.x, status, progress))
}

fn finish(problem: &Problem, point: Vec<f64>, status: Status, progress: Progress) -> Solution {
    let mut w = balanced(problem, point);
    let x = w.split_off(problem.left.shape().1);
    Solution { w, x, status, progress }
}

/// The same w·xᴴ from signals of equal norms.
fn balanced(problem: &Problem, mut point: Vec<f64>) -> Vec<f64> {
    let (w, x) = point.split_at_mut(problem.left.shape().1);
    let factor = vector::norm(x).sqrt() / vector::norm(w).sqrt();
    if factor.is_normal() {
        vector::scale(w, factor);
        vector::scale(x, factor.recip());
    }
    point
}
