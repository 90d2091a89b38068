//! Many right-hand sides on one matrix.

use std::ops::Range;
use std::time::Instant;

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{Operator, check_operator, parallel, unless_failed, vector};

use super::constrained::{self, Dictionary, Side};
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
    unless_failed([a], || solve_all(a, b, settings, starts, overall))
}

fn solve_all(
    a: &dyn Operator,
    b: MatRef<'_, f64>,
    settings: &Settings,
    starts: Option<MatRef<'_, f64>>,
    overall: Monitor<'_, [Solution]>,
) -> Result<Vec<Solution>, Error> {
    let (count, threads) = (b.ncols(), settings.threads);
    check::length("a column of b", b.nrows(), a.shape().0, "the rows of A")?;
    check_operator("b", &b)?;
    starts.map_or(Ok(()), |starts| {
        check::length("a row of the warm starts", starts.ncols(), count, "the columns of b")
    })?;
    let threads_of_one = if count == 1 { threads } else { Threads::ONE };
    let (sides, deadline) = (Sides { b, starts }, overall.deadline());
    if settings.is_plain() {
        let design = Design::new(a, count, settings, threads_of_one, deadline)?;
        solve_in_batches(
            count,
            settings,
            overall,
            |index, monitor| route::solve(sides.task(&design, index, monitor)?),
            |indices, status| sides.unsolved(&design, indices, status),
        )
    } else {
        let dictionary = Dictionary::new(a, count, settings, threads_of_one, deadline)?;
        solve_in_batches(
            count,
            settings,
            overall,
            |index, monitor| constrained::solve(sides.side(&dictionary, index, monitor)?),
            |indices, status| sides.unsolved_constrained(&dictionary, indices, status),
        )
    }
}

fn solve_in_batches(
    count: usize,
    settings: &Settings,
    mut overall: Monitor<'_, [Solution]>,
    solve: impl Fn(usize, Monitor<'_, [f64]>) -> Result<Solution, Error> + Sync,
    unsolved: impl Fn(Range<usize>, Status) -> Result<Vec<Solution>, Error> + Sync,
) -> Result<Vec<Solution>, Error> {
    let threads = settings.threads;
    let (mut solutions, mut batch) = (Vec::with_capacity(count), threads.count());
    let mut stop = None;
    while solutions.len() < count {
        let (started, first, deadline) = (Instant::now(), solutions.len(), overall.deadline());
        if let Some(status) = stop.or(deadline.status()) {
            let block = |k: usize| first + k * BLOCK..count.min(first + (k + 1) * BLOCK);
            let blocks = (count - first).div_ceil(BLOCK);
            for found in parallel::map(threads, blocks, |k| unsolved(block(k), status)) {
                solutions.extend(found?);
            }
            break;
        }
        let solve_one = |index: usize| {
            let limits = deadline.limits().iterations(settings.limits.iterations);
            let mut quiet = unobserved;
            let monitor = Monitor::start(limits, DEFAULT_ITERATIONS, &mut quiet);
            solve(first + index, monitor)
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
    b: MatRef<'s, f64>,
    starts: Option<MatRef<'s, f64>>,
}

impl Sides<'_> {
    fn read(&self, index: usize) -> (Vec<f64>, Option<Vec<f64>>) {
        let column =
            |matrix: MatRef<'_, f64>| matrix.col(index).iter().copied().collect::<Vec<_>>();
        (column(self.b), self.starts.map(column))
    }

    fn task<'d, 'm>(
        &self,
        design: &'d Design<'d>,
        index: usize,
        monitor: Monitor<'m, [f64]>,
    ) -> Result<Task<'d, 'm>, Error> {
        let (b, start) = self.read(index);
        Task::new(design, &b, start.as_deref(), monitor, false)
    }

    fn side<'d, 'm>(
        &self,
        dictionary: &'d Dictionary<'d>,
        index: usize,
        monitor: Monitor<'m, [f64]>,
    ) -> Result<Side<'d, 'm>, Error> {
        let (b, start) = self.read(index);
        Side::new(dictionary, &b, start.as_deref(), monitor, false)
    }

    /// [`Self::unsolved`] with a sum, an upper bound or a ridge.
    fn unsolved_constrained(
        &self,
        dictionary: &Dictionary<'_>,
        indices: Range<usize>,
        status: Status,
    ) -> Result<Vec<Solution>, Error> {
        let mut observers = vec![unobserved; indices.len()];
        let sides = indices.zip(&mut observers).map(|(index, quiet)| {
            self.side(dictionary, index, Monitor::start(Limits::default(), 0, quiet))
        });
        let sides = sides.collect::<Result<Vec<_>, _>>()?;
        let residuals: Vec<_> = sides.iter().map(Side::residual).collect();
        let block = Mat::from_fn(self.b.nrows(), sides.len(), |i, k| residuals[k][i]);
        let products = dictionary.correlate_block(block.as_ref());
        let finish = |(k, side): (usize, Side<'_, '_>)| {
            let evidence = side.evidence_from(&residuals[k], products.col_as_slice(k).to_vec());
            side.finish(&evidence, status)
        };
        sides.into_iter().enumerate().map(finish).collect()
    }

    /// Some of them at their starts. One product serves all, since a pass over A for each could
    /// take longer than the run was given.
    fn unsolved(
        &self,
        design: &Design<'_>,
        indices: Range<usize>,
        status: Status,
    ) -> Result<Vec<Solution>, Error> {
        let (columns, mut observers) = (&design.columns, vec![unobserved; indices.len()]);
        let tasks = indices.zip(&mut observers).map(|(index, quiet)| {
            self.task(design, index, Monitor::start(Limits::default(), 0, quiet))
        });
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
