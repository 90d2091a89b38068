//! Figure 3.1: PDHG's iterates in the four cases of primal and dual feasibility.

use illposed_linalg::faer::mat;
use illposed_linalg::vector::norm;
use illposed_lp::Problem;
use illposed_lp::pdhg::{Iterates, Sequence, Settings};

use crate::figures::harness::prelude::*;

const ID: &str = "diaz-3.1";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

/// Each case's name, α and β, and whether the thesis has x and y diverge.
const CASES: [(&str, f64, f64, [bool; 2]); 4] = [
    ("both feasible", 0.0, 1.0, [false, false]),
    ("both infeasible", 1.0, 2.0, [true, true]),
    ("unbounded dual", 0.0, 2.0, [false, true]),
    ("unbounded primal", 1.0, 1.0, [true, false]),
];
const VARIABLES: [&str; 2] = ["x", "y"];
const SHOWN: usize = 200;
/// The step at which the claims are judged.
const LAST: usize = 100_000;

fn plan(_: Scale) -> Plan {
    let case = |(name, alpha, beta, _)| {
        Row::new().with("case", name).with("alpha", alpha).with("beta", beta)
    };
    Plan::trials(1).cases(CASES.map(case)).seconds_per_trial(0.01)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    const INF: f64 = f64::INFINITY;
    let a = mat![[1.0, 2.0, 0.0], [3.0, 1.0, 0.0], [1.0, 1.0, 0.0]];
    let cost = [1.0, 1.0, -trial.number("alpha")?];
    let bounds = [(-INF, 2.0), (-INF, 2.0), (trial.number("beta")?, INF)];
    let problem = Problem::new(&a, &cost, &bounds, &[(-INF, INF); 3]);
    let mut iterates = Iterates::new(&problem, &Settings::default(), None)?;
    let (mut rows, stride) = (Vec::new(), trial.scale.pick(100, 2, 1));
    for step in 0..LAST {
        if step <= SHOWN && step % stride == 0 {
            for (variable, values) in VARIABLES.into_iter().zip(<[_; 2]>::from(iterates.point())) {
                rows.extend(values.iter().enumerate().map(|(index, &value)| {
                    let row = Row::new().with("variable", variable).with("step", step);
                    row.with("entry", format!("entry {index}")).with("value", value)
                }));
            }
        }
        iterates.step();
    }
    let [speeds, means] = [Sequence::Difference, Sequence::NormalizedIterate]
        .map(|sequence| <[_; 2]>::from(iterates.term(sequence)));
    for ((variable, speed), mean) in VARIABLES.into_iter().zip(speeds).zip(means) {
        let row = Row::new().with("variable", variable);
        rows.push(row.with("speed", norm(&speed)).with("mean_speed", norm(&mean)));
    }
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let traces = runs.filter("step", f64::is_finite)?.only("trial", 0)?;
    let traces = traces.select(&["case", "variable", "entry", "step", "value"])?;
    let mut panels = Vec::new();
    for variable in VARIABLES {
        for (name, alpha, beta, _) in CASES {
            let trace = traces.only("case", name)?.only("variable", variable)?;
            let mut panel = Panel::new(Axis::linear("step"), Axis::linear(variable));
            for entry in trace.groups(&["entry"])? {
                panel = panel
                    .series(Series::line(entry.label("entry")?, entry.pairs("step", "value")?));
            }
            panels.push(panel.title(format!("{name}: α = {alpha}, β = {beta}")));
        }
    }
    let mut output = Output::new(ID, &traces, &["case", "variable", "entry", "step"])
        .plot(Figure::grid(4, panels).panel_size(320, 260))
        .caption(
            "The entries of PDHG's primal (top) and dual (bottom) iterates on Example 3.1.1. The \
             claims are judged at step 100,000.",
        )
        .differs("The thesis states no steps, start or bounds: η = τ = 0.9/‖A‖₂, from 0, x free.");
    for (name, _, _, diverges) in CASES {
        let (mut expected, mut found, mut holds) = (Vec::new(), Vec::new(), true);
        for (variable, diverges) in VARIABLES.into_iter().zip(diverges) {
            let end = runs.only("case", name)?.only("variable", variable)?;
            let (speed, mean) = (end.last("speed")?, end.last("mean_speed")?);
            let is_linear = speed > 1e-3 && (mean / speed - 1.0).abs() < 0.01;
            holds &= if diverges { is_linear } else { speed < 1e-10 };
            let fate = if diverges { "diverges linearly" } else { "converges" };
            expected.push(format!("{variable} {fate}"));
            found.push(format!("{variable} moves {speed:.3} a step"));
        }
        let claim = Claim::new(format!("The fate of the iterates: {name}"), expected.join(", "));
        output = output.claim(claim.ours(found.join(", "), holds));
    }
    Ok(vec![output])
}
