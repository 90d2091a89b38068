//! The default solver.
//!
//! The model is presolved and equilibrated. The [`route`] shares the work among [`halpern`],
//! [`interior`] and [`simplex`] by their estimated costs, and the [`judge`] rules on all that they
//! find.

mod attempt;
mod halpern;
mod interior;
mod iterates;
mod judge;
mod route;
mod scaling;
mod simplex;

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};

use self::judge::{Judge, Ruling};
use crate::certificate::Certifier;
use crate::model::{Model, Point};
use crate::presolve::Presolved;
use crate::{Problem, Settings, Solution, Start};

const DEFAULT_ITERATIONS: usize = 10_000_000;
/// A factorisation may hold this many numbers for each nonzero, row and column,
const FILL: usize = 30;
/// or this many in any case.
const SMALL_FACTOR: usize = 1 << 22;

/// Solves the problem, or proves that it has no solution. `Err` means invalid input; an unfinished
/// run returns its best point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees `x` whenever it is measured: every few
/// interior-point iterations, every few hundred pivots, and ever less often during PDHG.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<Start<'_>>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    let original = Model::new(problem)?;
    let first = starting_point(&original, start)?;
    let certifier = Certifier::new(&original, settings.threads, monitor.deadline());
    let best = certifier.measure_or_verify(first, settings.tolerance);
    if let Some(proof) = certifier.crossed_bounds() {
        let verdict = (Status::Infeasible, Some(proof));
        return certifier.solution(best, verdict, monitor.snapshot(), "presolve");
    }
    let mut judge = Judge {
        certifier: &certifier,
        monitor,
        tolerance: settings.tolerance,
        method: "presolve",
        best,
        best_method: if start.is_some() { "start" } else { "presolve" },
        proof: None,
    };
    let ruling = run(settings, start.is_some(), &mut judge);
    judge.finish(ruling.break_value().unwrap_or(Status::Stalled))
}

fn run(settings: &Settings, is_warm: bool, judge: &mut Judge<'_, '_>) -> Ruling {
    let (certifier, deadline) = (judge.certifier, judge.monitor.deadline());
    judge.show_start().map_or(Continue(()), Break)?;
    let mut presolved = match settings.presolve {
        true => Presolved::new(certifier.model, &certifier.units, deadline),
        false => Presolved::unchanged(certifier.model, &certifier.units),
    };
    if let Some(y) = presolved.suspected_ray.take() {
        let implied = presolved.postsolve.point(presolved.model.origin());
        judge.accept(certifier.dual_ray(&y, &implied.x), Status::Infeasible)?;
    }
    judge.in_time()?;
    let warm = is_warm.then(|| presolved.postsolve.reduce(&judge.best.point));
    let ruling = route::run(&presolved, warm.as_ref(), settings, judge);
    if ruling != Break(Status::Unbounded) || judge.verdict().is_some() {
        return ruling;
    }
    presolved.model.cost.fill(0.0);
    route::run(&presolved, None, settings, judge)
}

/// The most numbers in a factorisation, which keeps the memory linear in the model's `size`.
pub(crate) fn largest_factor(size: usize) -> usize {
    FILL.saturating_mul(size).max(SMALL_FACTOR)
}

fn starting_point(model: &Model, start: Option<Start<'_>>) -> Result<Point, Error> {
    let (rows, cols) = model.shape();
    let x = start.map_or_else(|| vec![0.0; cols], |start| start.x.to_vec());
    let y = start.and_then(|start| start.dual).map_or_else(|| vec![0.0; rows], <[f64]>::to_vec);
    check::length("start", x.len(), cols, "the columns of A")?;
    check::length("the start's dual", y.len(), rows, "the rows of A")?;
    check::finite("start", &x)?;
    check::finite("the start's dual", &y)?;
    Ok(Point { x, y: y.into_iter().map(|y| model.sign * y).collect() })
}
