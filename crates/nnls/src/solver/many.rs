//! Many right-hand sides on one matrix.

use std::time::{Duration, Instant};

use illposed_core::{Error, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::faer::MatRef;
use illposed_linalg::{Operator, check_operator, parallel};

use super::design::Design;
use super::task::Task;
use super::{DEFAULT_ITERATIONS, route};
use crate::{Settings, Solution};

/// Batches double until they take this long, so the observer is called often but not for nothing.
const BATCH_SECONDS: f64 = 0.05;

/// Solves the problem for each column of `b`, sharing the set-up and the threads.
pub fn solve_many(
    a: &dyn Operator,
    b: MatRef<'_, f64>,
    settings: &Settings,
) -> Result<Vec<Solution>, Error> {
    solve_many_with(a, b, settings, None, unobserved)
}

/// [`solve_many`], with a warm start in each column of `starts`.
///
/// After each batch the observer sees the solutions so far, and their number as `iterations`. If it
/// stops the run, the others are returned at their starts, as [`Status::Interrupted`].
pub fn solve_many_with(
    a: &dyn Operator,
    b: MatRef<'_, f64>,
    settings: &Settings,
    starts: Option<MatRef<'_, f64>>,
    mut observer: impl Observer<[Solution]>,
) -> Result<Vec<Solution>, Error> {
    let mut overall = Monitor::start(settings.limits.iterations(usize::MAX), 0, &mut observer);
    let (count, threads) = (b.ncols(), settings.threads);
    check::length("a column of b", b.nrows(), a.shape().0, "the rows of A")?;
    check_operator("b", &b)?;
    starts.map_or(Ok(()), |starts| {
        check::length("a row of the warm starts", starts.ncols(), count, "the columns of b")
    })?;
    let design = Design::new(a, count, settings, if count == 1 { threads } else { Threads::ONE })?;

    let column =
        |matrix: MatRef<'_, f64>, index| matrix.col(index).iter().copied().collect::<Vec<_>>();
    let (mut solutions, mut batch, mut interrupted) =
        (Vec::with_capacity(count), threads.count(), false);
    while solutions.len() < count {
        let (started, first) = (Instant::now(), solutions.len());
        let overall_elapsed = Duration::from_secs_f64(overall.snapshot().seconds);
        let solve_one = |index: usize| {
            let (b, start) =
                (column(b, first + index), starts.map(|starts| column(starts, first + index)));
            let limits = if interrupted { settings.limits.iterations(0) } else { settings.limits };
            let left =
                limits.time.map(|time| time.saturating_sub(overall_elapsed + started.elapsed()));
            let mut quiet = unobserved;
            let monitor = Monitor::start(limits.time(left), DEFAULT_ITERATIONS, &mut quiet);
            let mut solution =
                route::solve(Task::new(&design, &b, start.as_deref(), monitor, false)?)?;
            if interrupted && solution.status != Status::Optimal {
                solution.status = Status::Interrupted;
            }
            Ok(solution)
        };
        for solution in parallel::map(threads, batch.min(count - first), solve_one) {
            solutions.push(solution?);
        }
        if started.elapsed().as_secs_f64() < BATCH_SECONDS {
            batch *= 2;
        }
        overall.progress = solutions[solutions.len() - 1].progress;
        overall.progress.iterations = solutions.len();
        interrupted = interrupted || overall.observe(&solutions) == Some(Status::Interrupted);
    }
    Ok(solutions)
}
