//! Many right-hand sides on one matrix.

use std::ops::Range;
use std::time::Instant;

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{Operator, check_operator, parallel, unless_failed, vector};

use super::design::Design;
use super::task::{Kkt, Task};
use super::{DEFAULT_ITERATIONS, route};
use crate::certifier::worst_violation;
use crate::{Settings, Solution};

/// Batches double until they take this long, so the observer is called often but not for nothing.
const BATCH_SECONDS: f64 = 0.05;
/// The right-hand sides that share a matrix product once the run has stopped.
const BLOCK: usize = 256;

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
/// stops the run, the others are returned at their starts, as [`Status::Interrupted`]. A cancellation
/// or the time limit does the same, with its own status.
pub fn solve_many_with(
    a: &dyn Operator,
    b: MatRef<'_, f64>,
    settings: &Settings,
    starts: Option<MatRef<'_, f64>>,
    mut observer: impl Observer<[Solution]>,
) -> Result<Vec<Solution>, Error> {
    let overall = Monitor::start(settings.limits.iterations(usize::MAX), 0, &mut observer);
    unless_failed([a], || solve_in_batches(a, b, settings, starts, overall))
}

fn solve_in_batches(
    a: &dyn Operator,
    b: MatRef<'_, f64>,
    settings: &Settings,
    starts: Option<MatRef<'_, f64>>,
    mut overall: Monitor<'_, [Solution]>,
) -> Result<Vec<Solution>, Error> {
    let (count, threads) = (b.ncols(), settings.threads);
    check::length("a column of b", b.nrows(), a.shape().0, "the rows of A")?;
    check_operator("b", &b)?;
    starts.map_or(Ok(()), |starts| {
        check::length("a row of the warm starts", starts.ncols(), count, "the columns of b")
    })?;
    let threads_of_one = if count == 1 { threads } else { Threads::ONE };
    let design = Design::new(a, count, settings, threads_of_one, overall.deadline())?;

    let sides = Sides { design: &design, b, starts };

    let (mut solutions, mut batch) = (Vec::with_capacity(count), threads.count());
    let mut stop = None;
    while solutions.len() < count {
        let (started, first, deadline) = (Instant::now(), solutions.len(), overall.deadline());
        if let Some(status) = stop.or(deadline.status()) {
            let block = |k: usize| first + k * BLOCK..count.min(first + (k + 1) * BLOCK);
            let blocks = (count - first).div_ceil(BLOCK);
            for found in parallel::map(threads, blocks, |k| sides.unsolved(block(k), status)) {
                solutions.extend(found?);
            }
            break;
        }
        let solve_one = |index: usize| {
            let limits = deadline.limits().iterations(settings.limits.iterations);
            let mut quiet = unobserved;
            let monitor = Monitor::start(limits, DEFAULT_ITERATIONS, &mut quiet);
            route::solve(sides.task(first + index, monitor)?)
        };
        for solution in parallel::map(threads, batch.min(count - first), solve_one) {
            solutions.push(solution?);
        }
        if started.elapsed().as_secs_f64() < BATCH_SECONDS {
            batch *= 2;
        }
        overall.progress = solutions[solutions.len() - 1].progress;
        overall.progress.iterations = solutions.len();
        stop = overall.observe(&solutions);
    }
    Ok(solutions)
}

/// The right-hand sides, with their warm starts.
struct Sides<'s> {
    design: &'s Design<'s>,
    b: MatRef<'s, f64>,
    starts: Option<MatRef<'s, f64>>,
}

impl<'s> Sides<'s> {
    fn task<'m>(&self, index: usize, monitor: Monitor<'m, [f64]>) -> Result<Task<'s, 'm>, Error> {
        let column =
            |matrix: MatRef<'_, f64>| matrix.col(index).iter().copied().collect::<Vec<_>>();
        Task::new(self.design, &column(self.b), self.starts.map(column).as_deref(), monitor, false)
    }

    /// Some of them at their starts. One product serves all, since a pass over A for each could
    /// take longer than the run was given.
    fn unsolved(&self, indices: Range<usize>, status: Status) -> Result<Vec<Solution>, Error> {
        let (columns, mut observers) = (&self.design.columns, vec![unobserved; indices.len()]);
        let tasks = indices
            .zip(&mut observers)
            .map(|(index, quiet)| self.task(index, Monitor::start(Limits::default(), 0, quiet)));
        let tasks = tasks.collect::<Result<Vec<_>, _>>()?;
        let residuals: Vec<_> =
            tasks.iter().map(|task| columns.residual(&task.b, &task.x)).collect();
        let block = Mat::from_fn(self.b.nrows(), tasks.len(), |i, k| residuals[k][i]);
        let products = columns.original().apply_transpose_block(block.as_ref(), Threads::ONE);
        let finish = |(k, task): (usize, Task<'_, '_>)| {
            let descent: Vec<f64> =
                products.col(k).iter().zip(columns.scales()).map(|(a, b)| a * b).collect();
            let violation = task.relative(worst_violation(&task.x, descent.iter().copied()));
            let kkt = Kkt { misfit: vector::norm(&residuals[k]), descent, violation, proof: None };
            task.finish_early(kkt, status)
        };
        tasks.into_iter().enumerate().map(finish).collect()
    }
}
