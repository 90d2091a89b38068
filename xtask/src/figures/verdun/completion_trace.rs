//! One completion method's error against time, for the figures that race them.

use std::ops::ControlFlow;

use anyhow::Context;
use illposed_core::{Limits, Progress};
use illposed_factor::LowRank;
use illposed_lowrank::completion::{self, Method};
use illposed_matrix_irls::irls;
use illposed_problems::completion::Instance;

use crate::figures::harness::prelude::*;

pub const MATRIX_IRLS: &str = "MatrixIRLS";
pub const ERROR: &str = "relative Frobenius error";

/// MatrixIRLS's name, then those of `rivals`.
pub fn names(rivals: &[Method]) -> Vec<&'static str> {
    std::iter::once(MATRIX_IRLS).chain(rivals.iter().map(|method| method.name())).collect()
}

/// The relative residual and the iteration limits at which every method stops.
#[derive(Clone, Copy)]
pub struct Budget {
    pub tolerance: f64,
    pub second_order: usize,
    pub first_order: usize,
}

impl Budget {
    pub fn describe(self) -> String {
        format!(
            "Every method stops at a relative residual of {:e}, when its iterates stop \
             moving, or after {} second-order or {} first-order iterations (thesis: 400 and 4000).",
            self.tolerance, self.second_order, self.first_order
        )
    }

    fn limits(self, rival: Option<Method>) -> Limits {
        let second = matches!(rival, None | Some(Method::R2rils | Method::Gnmr | Method::Rtrmc));
        Limits::default().iterations(if second { self.second_order } else { self.first_order })
    }
}

/// Runs the trial's method. Gives a row for each iteration that is drawn, and the answer.
pub fn run(
    trial: &Trial,
    problem: &Instance,
    budget: Budget,
    irls: irls::Settings,
) -> Result<(Vec<Row>, LowRank)> {
    let (name, seed) = (trial.text("method")?, trial.seed_for("solver"));
    let rival = Method::ALL.iter().copied().find(|method| method.name() == name);
    let row = |estimate: &LowRank, at: &Progress| {
        let row = Row::new().with("iteration", at.iterations).with("seconds", at.seconds);
        row.with("error", estimate.relative_error(&problem.truth))
    };
    let (mut rows, mut last) = (Vec::new(), 0);
    let observer = |estimate: &LowRank, at: &Progress| {
        // A picture resolves no more of a long run.
        if rival.is_none() || at.iterations == 0 || at.iterations > last + last / 25 {
            rows.push(row(estimate, at));
            last = at.iterations;
        }
        ControlFlow::Continue(())
    };
    let limits = budget.limits(rival);
    let (estimate, progress) = match rival {
        Some(method) => {
            let settings = rival_settings(method, problem.truth.rank());
            let settings = settings.tolerance(budget.tolerance).limits(limits).seed(seed);
            let found = completion::solve_with(&problem.entries, &settings, None, observer)?;
            (found.estimate, found.progress)
        }
        None => {
            let settings = irls.tolerance(budget.tolerance).limits(limits).seed(seed);
            let found = irls::solve_with(&problem.entries, &settings, None, observer)?;
            (found.estimate, found.progress)
        }
    };
    // A trace ends at the answer, which is the best iterate and not always the last.
    if last == progress.iterations {
        rows.pop();
    }
    rows.push(row(&estimate, &progress));
    Ok((rows, estimate))
}

/// A rival as section 3.7.1 and the authors' code set it up.
pub fn rival_settings(method: Method, rank: usize) -> completion::Settings {
    let settings = completion::Settings::new(method, rank);
    match method {
        Method::R2rils => {
            settings.inner_solver(completion::InnerSolver::Lsqr).inner_tolerance(1e-10)
        }
        Method::LrgeomcgPursuit => settings.power_steps(4),
        _ => settings,
    }
}

/// The first trial's traces. Rounding decides the path of a method that struggles, so `compared`
/// marks what snapshots and `--check` hold: the first iterations, and `stable` of MatrixIRLS's.
pub fn drawn(steps: &Table, stable: usize) -> Result<Table> {
    let mut rows = Vec::new();
    for run in steps.only("trial", 0)?.groups(&["method"])? {
        let method = run.label("method")?;
        let most = if method == MATRIX_IRLS { stable as f64 } else { 1.0 };
        for (iteration, seconds, error) in run.cells("iteration", "seconds", "error")? {
            let row = Row::new().with("method", method.as_str()).with("iteration", iteration);
            let compared = iteration <= most && error >= 1e-10;
            rows.push(row.with("seconds", seconds).with("error", error).with("compared", compared));
        }
    }
    Table::from_rows(&rows)
}

/// The error against the column `x`.
pub fn panel(traces: &Table, x: &str, axis: Axis) -> Result<Panel> {
    let lines = traces.filter("iteration", |step| step > 0.0)?.lines("method", x, "error")?;
    let errors = traces.numbers("error")?.into_iter().filter(|error| error.is_finite());
    let error = Axis::log(ERROR).range(1e-16, errors.fold(50.0, f64::max) * 2.0);
    Ok(Panel::new(axis, error).all_series(lines))
}

/// The median over the trials of a method's final error.
pub fn final_error(steps: &Table, method: &str) -> Result<f64> {
    let end = |run: &Table| Ok(Row::new().with("error", run.last("error")?));
    let runs = steps.only("method", method)?.groups(&["trial"])?;
    let ends = Table::from_rows(&runs.iter().map(end).collect::<Result<Vec<_>>>()?)?;
    let median = ends.summarise(&[], &[Statistic::median("error")]);
    median.with_context(|| format!("{method} was not run"))?.last("error")
}

/// A claim that the final error of each of `methods` passes `test`.
pub fn claim_of_each(
    claim: Claim,
    steps: &Table,
    methods: &[&str],
    test: impl Fn(f64) -> bool,
) -> Result<Claim> {
    let (mut listed, mut holds) = (Vec::new(), true);
    for method in methods {
        let error = final_error(steps, method)?;
        listed.push(format!("{method} {error:.1e}"));
        holds &= test(error);
    }
    Ok(claim.ours(listed.join(", "), holds))
}
