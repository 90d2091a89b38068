//! Figure 3.5: completing a matrix of condition number 1e10.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_linalg::LowRank;
use illposed_matrix_irls::irls::{Settings, solve_with};
use illposed_problems::completion::Model;

use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-3.5"], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("size", scale.pick(150, 1000, 1000))
        .fix("rank", scale.pick(4, 10, 10))
        .compare("method", ["MatrixIRLS"])
        .seconds_per_trial(scale.pick(0.05, 1.0, 1.0))
        .timed()
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank) = (trial.count("size")?, trial.count("rank")?);
    let model = Model::new((size, size), rank).condition(1e10).oversampling(4.0);
    let problem = model.generate(trial.seed)?;
    // Round-off, not the tolerance, should set the final error.
    let limits = Limits::default().iterations(60);
    let settings =
        Settings::new(rank).tolerance(1e-15).limits(limits).seed(trial.seed_for("solver"));
    let mut trace = Vec::new();
    let solution =
        solve_with(&problem.entries, &settings, None, |estimate: &LowRank, at: &Progress| {
            let row = Row::new().with("iteration", at.iterations).with("seconds", at.seconds);
            trace.push(row.with("error", estimate.relative_error(&problem.truth)));
            ControlFlow::Continue(())
        })?;
    let values = solution.estimate.s().iter().zip(problem.truth.s());
    let errors = values.map(|(found, planted)| (found / planted - 1.0).abs());
    trace.extend(errors.map(|error| Row::new().with("singular_value_error", error)));
    Ok(trace)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    // Like the thesis, draw a single instance. Further trials enter the claims.
    let steps = runs.filter("iteration", f64::is_finite)?;
    let traces = steps.only("trial", 0)?.select(&["method", "iteration", "seconds", "error"])?;
    let panel = |x: &str, label: &str| -> Result<Panel> {
        let axes = Panel::new(
            Axis::linear(label).range(0.0, f64::INFINITY),
            Axis::log("relative Frobenius error"),
        );
        Ok(axes.all_series(traces.lines("method", x, "error")?))
    };
    let panels = [panel("seconds", "time (s)")?, panel("iteration", "iteration")?];

    let mut worst = 0.0;
    for run in steps.only("method", "MatrixIRLS")?.groups(&["trial"])? {
        worst = std::cmp::max_by(worst, run.last("error")?.abs(), f64::total_cmp);
    }
    let precise = Claim::new("MatrixIRLS ends below an error of 1e-14", "machine precision")
        .ours(format!("{worst:.1e}"), worst < 1e-14)
        .tested_if(scale != Scale::Quick);
    let largest = Statistic::quantile("singular_value_error", 1.0).named("worst");
    let worst = runs.only("method", "MatrixIRLS")?.summarise(&[], &[largest])?.last("worst")?;
    let exact = Claim::new("It recovers every singular value, relative to that value", "15 digits")
        .ours(format!("relative errors up to {worst:.1e}"), worst < 1e-14)
        .tested_if(scale != Scale::Quick);
    let (size, rank) = (runs.label("size")?, runs.label("rank")?);
    let output = Output::new("verdun-3.5", &traces, &["method", "iteration"])
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "Completion of one {size} × {size} matrix of rank {rank} and condition number 1e10 \
             from four entries per degree of freedom, on one thread."
        ))
        .differs("Only MatrixIRLS is drawn, and its error against the iteration is added.")
        .differs("Its conjugate gradients are preconditioned and warm-started.")
        .differs("It stops at a relative residual of 1e-15 or after 60 iterations.")
        .claim(precise)
        .claim(exact)
        .claim(Claim::new("R2RILS reaches a low error, and the other rivals stall", "about 1e-5"))
        .converging("error")
        .digits(2);
    Ok(vec![output])
}
