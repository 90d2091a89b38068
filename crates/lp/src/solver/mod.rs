//! The default solver.
//!
//! The model is presolved and equilibrated. [`halpern`] and [`interior`] then share the work by
//! their estimated costs, and the [`judge`] rules on all that they find.

mod halpern;
mod interior;
mod judge;
mod scaling;

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};

use self::halpern::Halpern;
use self::interior::Interior;
use self::judge::{Judge, Ruling};
use crate::certificate::Certifier;
use crate::model::Model;
use crate::presolve::{Presolved, presolve};
use crate::{Method, Problem, Settings, Solution, Start};

const DEFAULT_ITERATIONS: usize = 10_000_000;
/// PDHG seldom finishes in fewer iterations from a cold start.
const WORTH_TRYING: usize = 4000;
/// From this size, ordering the normal equations can take longer than PDHG needs for an easy model.
const COSTLY_TO_ANALYSE: usize = 100_000;

/// Solves the problem, or proves that it has no solution. `Err` means invalid input; an unfinished
/// run returns its best point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees `x` whenever it is measured: every few
/// interior-point iterations, and ever less often during PDHG.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<Start<'_>>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    let original = Model::new(problem)?;
    let (x, y) = starting_point(&original, start)?;
    let certifier = Certifier::new(&original, settings.threads);
    let best = certifier.measure(x, y);
    if let Some(proof) = certifier.crossed_bounds() {
        let verdict = (Status::Infeasible, Some(proof));
        return certifier.solution(best, verdict, monitor.snapshot(), "presolve");
    }

    let Presolved { model, postsolve, suspected_ray } = presolve(&original, settings.presolve);
    let (mut scaled, units) = scaling::equilibrate(model, &certifier.units, &postsolve);
    let warm = start.map(|_| {
        let x = postsolve.columns.iter().zip(&units.columns).map(|(&j, unit)| best.x[j] / unit);
        let y =
            postsolve.rows.iter().zip(&units.rows).map(|(&i, unit)| best.y[i] * unit / units.cost);
        Point { x: x.collect(), y: y.collect() }
    });
    let mut judge = Judge {
        certifier: &certifier,
        postsolve: &postsolve,
        units: &units,
        monitor,
        tolerance: settings.tolerance,
        method: "presolve",
        best,
        best_method: if start.is_some() { "start" } else { "presolve" },
        proof: None,
    };

    let mut ruling =
        judge.accept(suspected_ray.and_then(|y| certifier.dual_ray(y)), Status::Infeasible);
    if ruling.is_continue() {
        ruling = run(&scaled, warm, settings, &mut judge);
    }
    if ruling == Break(Status::Unbounded) && judge.verdict().is_none() {
        scaled.cost.fill(0.0);
        ruling = run(&scaled, None, settings, &mut judge);
    }
    judge.finish(ruling.break_value().unwrap_or(Status::Stalled))
}

/// A primal and dual point of the scaled model.
#[derive(Clone)]
struct Point {
    x: Vec<f64>,
    y: Vec<f64>,
}

fn starting_point(model: &Model, start: Option<Start<'_>>) -> Result<(Vec<f64>, Vec<f64>), Error> {
    let (rows, cols) = model.shape();
    let x = start.map_or_else(|| vec![0.0; cols], |start| start.x.to_vec());
    let y = start.and_then(|start| start.dual).map_or_else(|| vec![0.0; rows], <[f64]>::to_vec);
    check::length("start", x.len(), cols, "the columns of A")?;
    check::length("the start's dual", y.len(), rows, "the rows of A")?;
    check::finite("start", &x)?;
    check::finite("the start's dual", &y)?;
    Ok((x, y.into_iter().map(|y| model.sign * y).collect()))
}

fn run(
    model: &Model,
    warm: Option<Point>,
    settings: &Settings,
    judge: &mut Judge<'_, '_>,
) -> Ruling {
    let (rows, cols) = model.shape();
    let least_trial = if warm.is_some() { 0 } else { WORTH_TRYING };
    let start = warm.unwrap_or_else(|| Point { x: vec![0.0; cols], y: vec![0.0; rows] });
    judge.point(&start.x, &start.y)?;

    let halpern_from = |point: &Point| Halpern::new(model, point, settings.threads);
    if settings.method == Method::Halpern || rows == 0 {
        return halpern_from(&start).run(usize::MAX, judge);
    }
    let mut halpern = None;
    if model.size() > COSTLY_TO_ANALYSE {
        halpern.insert(halpern_from(&start)).run_while_fast(judge)?;
    }
    if let Some(mut interior) = Interior::new(model, settings.threads) {
        // Whichever method would have been the faster, this share keeps the loss to a small factor.
        let trial = interior.cost_in_pdhg_iterations() / 4;
        if trial >= least_trial {
            halpern.get_or_insert_with(|| halpern_from(&start)).run(trial, judge)?;
        }
        let reached = interior.run(judge)?;
        if judge.verdict().is_some() {
            return Continue(());
        }
        halpern = reached.as_ref().map(halpern_from).or(halpern);
    }
    halpern.unwrap_or_else(|| halpern_from(&start)).run(usize::MAX, judge)
}
