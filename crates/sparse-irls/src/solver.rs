//! The default solver: the engine, on equations that each have their own scale.

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_l1::penalty::{Euclidean, NonNegative};
use illposed_l1::{DEFAULT_ITERATIONS, Fit, Solver};
use illposed_linalg::operators::Repeated;
use illposed_linalg::{unless_failed, vector};

use crate::equations::Equations;
use crate::{Problem, Settings, Solution};

/// Solves basis pursuit. `Err` means invalid input; an unfinished run returns its best point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each certified point. For σ = 0 the
/// residual that it sees is that of the equations in their own scales.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.a], || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    problem.check()?;
    let (&Problem { a, b, sigma, .. }, deadline) = (problem, monitor.deadline());
    // A bound σ > 0 adds up the equations in the caller's units, so those must stay.
    let equations = match sigma {
        0.0 => Equations::balanced(a, b, settings.seed, settings.threads, deadline)?,
        _ => None,
    };
    let settings = &settings.clone().limits(deadline.limits());
    let Some(equations) = equations else {
        return by_engine(problem, settings, start, monitor);
    };
    let balanced = Problem { a: &*equations.a, b: &equations.b, ..*problem };
    let mut solution = by_engine(&balanced, settings, start, monitor)?;
    match solution.status {
        Status::Infeasible => equations.export_ray(&mut solution.dual),
        _ => equations.export_dual(&mut solution.dual),
    }
    solution.residual_norm = equations.residual_norm(&solution.x, settings.threads);
    solution.progress.residual = solution.residual_norm / vector::norm(b).max(f64::MIN_POSITIVE);
    let allowed = settings.tolerance * vector::norm(b);
    if solution.status == Status::Optimal
        && !equations.hold(&solution.x, solution.residual_norm, allowed)
    {
        solution.status = Status::Stalled;
    }
    if solution.status.is_conclusive() {
        let figures = [solution.residual_norm, solution.progress.residual];
        check::in_range("the certificate", solution.dual.iter().chain(&figures))?;
    }
    Ok(solution)
}

fn by_engine(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let ((groups, weights), repeated) =
        (problem.groups_and_weights(), Repeated::new(problem.a, problem.responses));
    let mut posed = illposed_l1::Problem::new(
        if problem.responses > 1 { &repeated } else { problem.a },
        problem.b,
    )
    .penalty(if problem.non_negative { &NonNegative } else { &Euclidean })
    .block(problem.a);
    (posed.groups, posed.weights) = (groups.as_ref(), weights.as_deref());
    Solver::new(&posed, settings)?.solve_monitored(Fit::Within(problem.sigma), start, monitor)
}
