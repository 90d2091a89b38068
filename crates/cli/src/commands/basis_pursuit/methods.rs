//! The call to the chosen method.

use anyhow::{Result, ensure};
use illposed::Names;
use illposed::report::basis_pursuit::{self, Findings};
use illposed::sparse_irls::{Problem, Settings, Solution, irls, solve_many_with, solve_with};

use super::{Arguments, Method};
use crate::watch::Watch;

/// What any method finds, for one right-hand side after another.
pub struct Found {
    pub x: Vec<f64>,
    pub dual: Vec<f64>,
    pub report: illposed::Report<Findings>,
}

pub fn check(arguments: &Arguments) -> Result<()> {
    if arguments.method == Method::Irls {
        let is_plain = arguments.sigma == 0.0 && arguments.weights.is_none();
        ensure!(is_plain, "--method irls takes neither --sigma nor --weights; use --method auto");
        let is_plain = arguments.groups.is_none() && !arguments.joint && !arguments.non_negative;
        ensure!(is_plain, "--groups, --joint and --non-negative need --method auto");
    } else {
        ensure!(arguments.sparsity.is_none(), "only --method irls needs --sparsity; leave it out");
    }
    Ok(())
}

pub fn solve(
    arguments: &Arguments,
    problem: &Problem,
    sides: Names<'_>,
    watch: &mut Watch,
) -> Result<Found> {
    if arguments.method == Method::Irls {
        return solve_by_irls(arguments, problem, watch);
    }
    let shared = &arguments.shared;
    let mut settings =
        Settings::default().limits(shared.limits()).threads(shared.threads()).seed(shared.seed);
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    if problem.responses == 1 || arguments.joint {
        let solution = solve_with(problem, &settings, None, |_: &[f64], progress: &_| {
            watch.observe(progress)
        })?;
        return Ok(Found {
            report: basis_pursuit::report(problem, &solution),
            x: solution.x,
            dual: solution.dual,
        });
    }
    let all = solve_many_with(problem, &settings, |_: &[Solution], progress: &_| {
        watch.observe(progress)
    })?;
    Ok(Found {
        report: basis_pursuit::report_of_many(problem, &all, sides)?,
        x: all.iter().flat_map(|found| &found.x).copied().collect(),
        dual: all.iter().flat_map(|found| &found.dual).copied().collect(),
    })
}

fn solve_by_irls(arguments: &Arguments, problem: &Problem, watch: &mut Watch) -> Result<Found> {
    ensure!(problem.responses == 1, "--method irls takes one right-hand side; use --method auto");
    let shared = &arguments.shared;
    let observer = |_: &irls::Iterate, progress: &_| watch.observe(progress);
    let sparsity = arguments.sparsity.unwrap_or_else(|| irls::most_nonzeros(problem));
    let mut settings = irls::Settings::new(irls::Smoothing::Tail { sparsity })
        .limits(shared.limits())
        .threads(shared.threads());
    settings.tolerance = shared.tol.unwrap_or(settings.tolerance);
    let solution = irls::solve_with(problem, &settings, None, observer)?;
    let report = basis_pursuit::report_of_irls(problem, &solution);
    Ok(Found {
        x: solution.x,
        dual: solution.dual.unwrap_or_else(|| vec![0.0; problem.b.len()]),
        report,
    })
}
