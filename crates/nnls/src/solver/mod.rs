//! The default solver.
//!
//! One active-set method runs on whichever factorisation suits the matrix, and an accelerated
//! first-order method takes over where none fits in memory. [`route`] chooses among them, and
//! [`exact`] proves the answer. A sum, an upper bound or a ridge goes to [`constrained`].

mod active_set;
mod cells;
mod constrained;
mod design;
mod exact;
mod face;
mod first_order;
mod gram;
mod gram_set;
mod interior;
mod many;
mod orthogonal_set;
mod route;
mod sparse_set;
mod subproblem;
mod task;
mod updatable_cholesky;

use illposed_core::{Error, Monitor, Observer, unobserved};
use illposed_linalg::unless_failed;

pub(crate) use self::constrained::copy_pays;
use self::constrained::{Dictionary, Side};
use self::design::Design;
pub(crate) use self::design::{LARGEST_QR, gram_pays};
pub use self::many::{solve_many, solve_many_with};
use self::task::Task;
use crate::{Problem, Settings, Solution};

const DEFAULT_ITERATIONS: usize = 100_000;

/// Solves the problem. `Err` means invalid input; an unfinished run returns its best feasible point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start that is first made feasible, with an observer that sees
/// each iterate.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    problem.check_b()?;
    unless_failed([problem.a], || {
        if !settings.is_plain() {
            let dictionary =
                Dictionary::new(problem.a, 1, settings, settings.threads, monitor.deadline())?;
            return constrained::solve(Side::new(&dictionary, problem.b, start, monitor, true)?);
        }
        let design = Design::new(problem.a, 1, settings, settings.threads, monitor.deadline())?;
        route::solve(Task::new(&design, problem.b, start, monitor, true)?)
    })
}
