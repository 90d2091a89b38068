//! The choice of solver.

use anyhow::Result;
use illposed::lp;
use illposed::lp::{Problem, Settings, Size, Solution, Start, pdhg, solve_with};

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

/// The bytes that the chosen method takes. Plain PDHG takes no more than Halpern's.
pub fn memory(arguments: &Arguments, a: Size) -> usize {
    let method =
        if arguments.method == Method::Auto { lp::Method::Auto } else { lp::Method::Halpern };
    lp::memory(a, &Settings::default().method(method))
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
        Method::Auto => lp::Method::Auto,
        Method::Halpern => lp::Method::Halpern,
        Method::Pdhg => {
            let mut settings = pdhg::Settings::default().limits(shared.limits());
            settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
            return Ok(pdhg::solve_with(problem, &settings, start, observer)?);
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
