//! Figure 3.5: completing a matrix of condition number 1e10.

use illposed_lowrank::completion::Method;
use illposed_matrix_irls::irls::Settings;
use illposed_problems::completion::Model;

use super::completion_trace::{self as trace, Budget, MATRIX_IRLS};
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-3.5"], plan, trial, report };

const RIVALS: [Method; 8] = [
    Method::R2rils,
    Method::Rtrmc,
    Method::Lrgeomcg,
    Method::Lmafit,
    Method::ScaledAsd,
    Method::ScaledGd,
    Method::Niht,
    Method::R3mc,
];

fn budget(scale: Scale) -> Budget {
    // Round-off, not the tolerance, should set the final error.
    Budget {
        tolerance: 1e-15,
        second_order: scale.pick(25, 100, 400),
        first_order: scale.pick(100, 1000, 4000),
    }
}

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("size", scale.pick(150, 1000, 1000))
        .fix("rank", scale.pick(4, 10, 10))
        .compare("method", trace::names(&RIVALS))
        .seconds_per_trial(scale.pick(0.05, 4.0, 20.0))
        .timed()
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, rank) = (trial.count("size")?, trial.count("rank")?);
    let model = Model::new((size, size), rank).condition(1e10).oversampling(4.0);
    let problem = model.generate(trial.seed)?;
    let (mut rows, estimate) =
        trace::run(trial, &problem, budget(trial.scale), Settings::new(rank))?;
    let values = estimate.s().iter().zip(problem.truth.s());
    rows.extend(values.map(|(found, planted)| {
        let error = (found - planted).abs();
        Row::new()
            .with("over_own", error / planted)
            .with("over_largest", error / problem.truth.s()[0])
    }));
    Ok(rows)
}

/// The rivals but R2RILS, which lie on one another in a picture of sixteen decades.
fn stalled_panel(traces: &Table, x: &str, axis: Axis) -> Result<Panel> {
    let steps = traces.filter("iteration", |step| step > 0.0)?;
    let mut panel = Panel::new(axis, Axis::linear(trace::ERROR).range(0.0, 0.9));
    for rival in &RIVALS[1..] {
        let points = steps.only("method", rival.name())?.pairs(x, "error")?;
        panel = panel.series(Series::line(rival.name(), points));
    }
    Ok(panel.title("detail: the rivals that stall"))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    // Like the thesis, draw a single instance. Further trials enter the claims.
    let steps = runs.filter("iteration", f64::is_finite)?;
    let traces = trace::drawn(&steps, usize::MAX)?;
    let panels = [
        trace::panel(&traces, "seconds", Axis::log("time (s)"))?,
        trace::panel(&traces, "iteration", Axis::log("iteration"))?,
        stalled_panel(&traces, "seconds", Axis::log("time (s)"))?,
        stalled_panel(&traces, "iteration", Axis::log("iteration"))?,
    ];

    let precise = Claim::new("MatrixIRLS ends below an error of 1e-14", "machine precision")
        .our_bound("1e-14");
    let precise = trace::claim_of_each(precise, &steps, &[MATRIX_IRLS], |error| error < 1e-14)?;
    let digits = |statement: &str, column| -> Result<Claim> {
        let worst =
            runs.only("method", MATRIX_IRLS)?.present(column)?.into_iter().fold(0.0, f64::max);
        Ok(Claim::new(statement, "15 digits")
            .ours(format!("errors up to {worst:.1e}"), worst < 1e-14))
    };
    let exact = digits("It recovers every singular value, relative to that value", "over_own")?.cause(
        "Rounding the known entries to double precision already moves a singular value of 1e-10 of \
         the largest in about its ninth digit.",
    );
    let overall =
        digits("It recovers every singular value, relative to the largest", "over_largest")?
            .restated("The digits are counted from the largest value, as double precision allows.");
    let names = RIVALS.map(Method::name);
    let low =
        Claim::new("R2RILS ends below 1e-4, but misses the least value (1e-10)", "about 1e-5")
            .our_bound("1e-4");
    let low = trace::claim_of_each(low, &steps, &names[..1], |e| (1e-10..1e-4).contains(&e))?;
    let stall =
        Claim::new("The other rivals stay above 1e-4", "a negligible reduction").our_bound("1e-4");
    let stall = trace::claim_of_each(stall, &steps, &names[1..], |error| error > 1e-4)?;

    let (size, rank) = (runs.label("size")?, runs.label("rank")?);
    let output = Output::new("verdun-3.5", &traces, &["method", "iteration"])
        .plot(Figure::grid(2, panels))
        .caption(format!(
            "Completion of one {size} × {size} matrix of rank {rank} and condition number 1e10 \
             from four entries per degree of freedom, on one thread."
        ))
        .differs("The error against the iteration is added, and so are the details below.")
        .differs("MatrixIRLS uses preconditioned, warm-started conjugate gradients.")
        .differs(budget(scale).describe())
        .digits(2);
    let claims =
        [precise, exact, overall, low, stall].map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![claims.into_iter().fold(output, Output::claim)])
}
