//! Many right-hand sides, each alone.

use illposed_core::{Error, Monitor, Observer, Threads, unobserved};
use illposed_linalg::parallel;

use crate::{Problem, Settings, Solution, solve};

/// The right-hand sides that each thread takes between two calls of the observer.
const BATCH: usize = 4;

/// Solves for each of the problem's `responses` alone, with a support of its own and the whole of σ.
/// The iteration limit holds for each, and the time limit for all together.
pub fn solve_many(problem: &Problem<'_>, settings: &Settings) -> Result<Vec<Solution>, Error> {
    solve_many_with(problem, settings, unobserved)
}

/// [`solve_many`]. After each batch the observer sees the solutions so far, and their number as
/// `iterations`. If it stops the run, the others are returned at their starts.
pub fn solve_many_with(
    problem: &Problem<'_>,
    settings: &Settings,
    mut observer: impl Observer<[Solution]>,
) -> Result<Vec<Solution>, Error> {
    problem.check()?;
    let mut overall = Monitor::start(settings.limits.iterations(usize::MAX), 0, &mut observer);
    let (count, rows, threads) = (problem.responses, problem.a.shape().0, settings.threads);
    let (mut solutions, mut stop) = (Vec::with_capacity(count), None);
    while solutions.len() < count {
        let (first, deadline) = (solutions.len(), overall.deadline());
        let solve_one = |index: usize| {
            let limits =
                deadline.limits().iterations(stop.map_or(settings.limits.iterations, |_| Some(0)));
            let settings = settings.clone().limits(limits).threads(if count == 1 {
                threads
            } else {
                Threads::ONE
            });
            solve(
                &Problem {
                    b: &problem.b[(first + index) * rows..][..rows],
                    responses: 1,
                    ..*problem
                },
                &settings,
            )
        };
        for found in parallel::map(threads, (BATCH * threads.count()).min(count - first), solve_one)
        {
            let mut found = found?;
            found.status = stop.filter(|_| !found.status.is_conclusive()).unwrap_or(found.status);
            overall.progress = found.progress;
            solutions.push(found);
        }
        overall.progress.iterations = solutions.len();
        stop = stop.or_else(|| overall.observe(&solutions));
    }
    Ok(solutions)
}
