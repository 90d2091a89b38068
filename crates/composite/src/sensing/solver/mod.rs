//! The default solver: the self-tuning descent from a spectral start, and then from random ones.

mod scaled;
mod start;

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::{random, unless_failed};

use self::scaled::Scaled;
use super::{Problem, Settings, Solution};
use crate::run::check_start;
use crate::self_tuning::{Descent, Goal};
use crate::typical::typical_size;

const DEFAULT_ITERATIONS: usize = 5000;
/// The further starts that are tried while none has recovered.
const RESTARTS: usize = 3;

/// Recovers the matrix. `Err` means invalid input; an unfinished run returns its best point.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], trying a warm start first, with an observer that sees each iterate.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    let operators = problem.sides().into_iter().map(|side| side.operator);
    unless_failed(operators, || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let data = &Scaled::new(problem, settings.threads)?;
    check::positive("tolerance", settings.tolerance)?;
    start.map_or(Ok(()), |start| check_start(problem, start))?;
    let size = typical_size(problem.b, 1);
    let goal = Goal { tolerance: settings.tolerance, size, freedom: problem.freedom() };
    let precondition =
        &|direction: &mut [f64], x: &[f64], damping| data.precondition(direction, x, damping);
    let descent = Descent { problem, goal, precondition, threads: settings.threads };
    let rng = &mut random::seeded(settings.seed);
    let spectral = |rng: &mut random::Rng, deadline| {
        let overflow = || Error::invalid("the operators", "give products that are not finite");
        start::spectral(data, size, rng, deadline).ok_or_else(overflow)
    };

    // If most measurements are zero, so is the best guess.
    let first = match start {
        _ if size == 0.0 => vec![0.0; problem.unknowns()],
        Some(start) => start.to_vec(),
        None => spectral(rng, monitor.deadline())?,
    };
    let mut best = descent.run(first, &mut monitor);
    let mut cut_short = None;
    for restart in 0..RESTARTS {
        // What passes for noise may be a local minimum near the truth, so it gets a second start.
        let worth_it = match best.status {
            Status::Converged => {
                restart == 0 && start.is_none() && best.progress.residual > goal.tolerance
            }
            status => status == Status::Stalled && size > 0.0 && goal.freedom < problem.b.len(),
        };
        if !worth_it || cut_short.is_some() {
            break;
        }
        let is_spectral = restart == 0 && start.is_some();
        let x = if is_spectral {
            spectral(rng, monitor.deadline())?
        } else {
            start::random(data, size, rng)
        };
        let other = descent.run(x, &mut monitor);
        cut_short = Some(other.status)
            .filter(|status| !matches!(status, Status::Converged | Status::Stalled));
        let order =
            |run: &crate::Solution| (run.status != Status::Converged, run.progress.residual);
        if order(&other) < order(&best) {
            best = other;
        }
    }
    let status = cut_short.filter(|_| best.status != Status::Converged).unwrap_or(best.status);
    monitor.progress.objective = best.progress.objective;
    monitor.progress.residual = best.progress.residual;
    if status.is_conclusive() {
        check::in_range("the misfit", [&best.progress.objective])?;
    }
    let estimate = problem.product_of_factors(&best.x, settings.threads)?;
    check::in_range("the matrix", estimate.s())?;
    let method = "smoothed subgradient";
    Ok(Solution { x: best.x, estimate, status, progress: monitor.snapshot(), method })
}
