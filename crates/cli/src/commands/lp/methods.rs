//! The choice of solver.

use anyhow::Result;
use illposed_lp::{Problem, Settings, Solution, Start, Status, pdhg, solve_with};

use super::Arguments;
use crate::watch::Watch;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Method {
    /// The fastest reliable route to an exact vertex: simplex, interior point or halpern
    Auto,
    /// Restarted Halpern PDHG alone, which factorises nothing
    Halpern,
    /// Plain PDHG with its tests for infeasibility, as published
    Pdhg,
}

pub fn solve(
    arguments: &Arguments,
    problem: &Problem,
    start: Option<Start>,
    watch: &mut Watch,
) -> Result<Solution> {
    let shared = &arguments.shared;
    let observer = |_: &[f64], progress: &_| watch.observe(progress);
    let method = match arguments.method {
        Method::Auto => illposed_lp::Method::Auto,
        Method::Halpern => illposed_lp::Method::Halpern,
        Method::Pdhg => {
            let mut settings = pdhg::Settings::default().limits(shared.limits());
            settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
            let mut solution = pdhg::solve_with(problem, &settings, start, observer)?;
            // The command line's statuses are fixed, and this is not among them.
            if solution.status == Status::Diverged {
                solution.status = Status::Stalled;
            }
            return Ok(solution);
        }
    };
    let mut settings = Settings::default()
        .method(method)
        .presolve(!arguments.no_presolve)
        .limits(shared.limits())
        .threads(shared.threads());
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    Ok(solve_with(problem, &settings, start, observer)?)
}
