//! Figures 3.2 and 3.3: how fast each of PDHG's three sequences proves a Netlib model infeasible.

use illposed_io::read_mps;
use illposed_linalg::sprs::{CsMat, TriMat};
use illposed_lp::Problem;
use illposed_lp::pdhg::{Iterates, Sequence, Settings};
use illposed_problems::linear_program::{Model, Outcome};

use crate::figures::harness::line;
use crate::figures::harness::prelude::*;

pub const DIFFERENCES: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["diaz-3.2"],
    plan: |scale| plan(scale, &DIFFERENCES_WIN).seconds_per_trial(scale.pick(0.05, 2.0, 2.0)),
    trial: |trial| trace(trial, 1),
    report: report_differences,
};

pub const NORMALISED: Experiment = Experiment {
    thesis: super::THESIS,
    ids: &["diaz-3.3"],
    plan: |scale| plan(scale, &NORMALISED_WIN).seconds_per_trial(0.2),
    trial: |trial| trace(trial, SEQUENCES.len()),
    report: report_normalised,
};

const DIFFERENCES_WIN: [(&str, &str); 4] = [
    ("box1", "lp/infeasible/box1.mps.gz"),
    ("woodinfe", "lp/infeasible/woodinfe.mps.gz"),
    ("ex72a", "lp/infeasible/ex72a.mps.gz"),
    ("ex73a", "lp/infeasible/ex73a.mps.gz"),
];
const NORMALISED_WIN: [(&str, &str); 2] =
    [("bgdbg1", "lp/infeasible/bgdbg1.mps.gz"), ("chemcom", "lp/infeasible/chemcom.mps.gz")];
const SEQUENCES: [(&str, Sequence); 3] = [
    ("difference", Sequence::Difference),
    ("normalised iterate", Sequence::NormalizedIterate),
    ("normalised average", Sequence::NormalizedAverage),
];
/// The thesis's ε for a highly accurate certificate.
const ACCURATE: f64 = 1e-8;
/// Smaller errors, exact zeros among them, are drawn here.
const FLOOR: f64 = 1e-12;
const SET_UP: &str = "The thesis states no steps, start or scaling: η = τ = 0.9/‖A‖₂, from 0, \
                      unscaled. Each y is given its signs before it is measured, and r leaves out c.";

fn plan(scale: Scale, models: &[(&'static str, &'static str)]) -> Plan {
    let cases =
        models.iter().map(|&(name, file)| Row::new().with("model", name).with("file", file));
    let plan = Plan::trials(1).cases(cases).fix("most", scale.pick(20_000, 2_000_000, 2_000_000));
    models.iter().fold(plan, |plan, (_, file)| plan.data(file))
}

fn start(trial: &Trial) -> Result<Iterates> {
    let (a, cost, rows, columns): (CsMat<f64>, _, _, _) = match trial.data(trial.text("file")?)? {
        Some(path) => {
            let lp = read_mps(path, &Default::default())?;
            let mut a = TriMat::new((lp.row_bounds.len(), lp.column_bounds.len()));
            lp.entries.iter().for_each(|&(row, col, value)| a.add_triplet(row, col, value));
            (a.to_csc(), lp.objective, lp.row_bounds, lp.column_bounds)
        }
        None => {
            let lp = Model::new((12, 16), Outcome::Infeasible).generate(trial.seed)?;
            (lp.a, lp.objective, lp.row_bounds, lp.column_bounds)
        }
    };
    Ok(Iterates::new(&Problem::new(&a, &cost, &rows, &columns), &Settings::default(), None)?)
}

/// Runs a quarter longer than the first `awaited` sequences need to become accurate.
fn trace(trial: &Trial, awaited: usize) -> Result<Vec<Row>> {
    let (mut iterates, most) = (start(trial)?, trial.count("most")? as f64);
    let (mut samples, mut reached) = (Vec::new(), [f64::INFINITY; 3]);
    let mut last = most;
    while (iterates.count() as f64) < last {
        (0..(iterates.count() / 1000).max(2)).for_each(|_| iterates.step());
        let step = iterates.count() as f64;
        let errors = SEQUENCES.map(|(_, sequence)| iterates.infeasibility_error(sequence));
        for (when, _) in reached.iter_mut().zip(errors).filter(|&(_, error)| error <= ACCURATE) {
            *when = when.min(step);
        }
        samples.push((step, errors));
        last = most.min(1.25 * reached[..awaited].iter().copied().fold(0.0, f64::max));
    }

    let (mut rows, mut due) = (Vec::new(), 0.0);
    for &(step, errors) in &samples {
        if step >= due {
            due += last / trial.scale.pick(3.0, 200.0, 1000.0);
            let shown = SEQUENCES.iter().zip(errors).filter(|(_, error)| error.is_finite());
            rows.extend(shown.map(|((name, _), error)| {
                Row::new()
                    .with("sequence", *name)
                    .with("step", step)
                    .with("error", error.max(FLOOR))
            }));
        }
    }
    let settled = iterates.last_active_set_change() as f64;
    let tail = samples.iter().filter(|(step, _)| (settled..=reached[0]).contains(step));
    let mut tail: Vec<_> = tail.map(|(step, errors)| (*step, errors[0].max(FLOOR).ln())).collect();
    let summary = Row::new().with("settled", settled).with("correlation", correlation(&tail));
    // The error oscillates, and a linear rate bounds it from above only.
    (1..tail.len()).rev().for_each(|k| tail[k - 1].1 = tail[k - 1].1.max(tail[k].1));
    let summary = summary.with("envelope", correlation(&tail));
    rows.push(
        SEQUENCES.iter().zip(reached).fold(summary, |row, ((name, _), at)| row.with(*name, at)),
    );
    Ok(rows)
}

/// Pearson's, over the finite points; NaN if there are fewer than three.
fn correlation(points: &[(f64, f64)]) -> f64 {
    line::correlation(&points.iter().copied().filter(|(_, y)| y.is_finite()).collect::<Vec<_>>())
}

/// The picture and its numbers, with each model's summary row.
fn draw(id: &'static str, runs: &Table, marked: bool) -> Result<(Output, Vec<Table>)> {
    let runs = runs.only("trial", 0)?;
    let traces = runs.filter("step", f64::is_finite)?;
    let traces = traces.select(&["model", "sequence", "step", "error"])?;
    let summaries = runs.filter("settled", f64::is_finite)?.groups(&["model"])?;
    let mut panels = Vec::new();
    for summary in &summaries {
        let model = summary.label("model")?;
        let mut panel = Panel::new(Axis::linear("step"), Axis::log("scaled certificate error"));
        for (name, _) in SEQUENCES {
            let trace = traces.only("model", model.as_str())?.only("sequence", name)?;
            panel = panel.series(Series::line(name, trace.pairs("step", "error")?));
        }
        if marked {
            panel = panel.vertical_line(summary.last("settled")?, "active set fixed");
        }
        panels.push(panel.title(model));
    }
    let output = Output::new(id, &traces, &["model", "sequence", "step"]);
    Ok((output.plot(Figure::grid(2, panels)).differs(SET_UP), summaries))
}

/// A claim that must hold on every model; `judge` gives one model's value and verdict.
fn on_each(
    claim: Claim,
    summaries: &[Table],
    judge: impl Fn(&Table) -> Result<(String, bool)>,
) -> Result<Claim> {
    let (mut values, mut all_hold) = (Vec::new(), true);
    for summary in summaries {
        let (value, holds) = judge(summary)?;
        values.push(format!("{}: {value}", summary.label("model")?));
        all_hold &= holds;
    }
    Ok(claim.ours(values.join("; "), all_hold))
}

/// The step at which each sequence became accurate; infinite if it did not.
fn steps(summary: &Table) -> Result<[f64; 3]> {
    let [first, second, third] = SEQUENCES.map(|(name, _)| summary.last(name));
    Ok([first?, second?, third?])
}

fn against(step: f64, rival: f64) -> String {
    let show = |step: f64| if step.is_finite() { step.to_string() } else { "not reached".into() };
    format!("{} against {}", show(step), show(rival))
}

fn report_differences(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let (output, summaries) = draw("diaz-3.2", runs, true)?;
    let first = Claim::new("Differences reach 1e-8 in fewer steps than the other two", "faster");
    let first = on_each(first, &summaries, |summary| {
        let [difference, iterate, average] = steps(summary)?;
        Ok((against(difference, iterate.min(average)), difference < iterate.min(average)))
    })?;
    let linear = "From the last change of the active set down to 1e-8, the logarithm of their error's \
                  upper envelope falls in a line (correlation with the step below −0.9)";
    let linear = on_each(
        Claim::new(linear, "linear convergence").our_bound("−0.9"),
        &summaries,
        |summary| {
            let (settled, correlation) = (summary.last("settled")?, summary.last("correlation")?);
            let envelope = summary.last("envelope")?;
            let value =
                format!("{envelope:.2} from step {settled} ({correlation:.2} for the raw error)");
            Ok((value, envelope < -0.9))
        },
    )?;
    let caption = "The error (3.42) of three candidate proofs of infeasibility, on Netlib models. The \
                   vertical line is the last change of the active set. Errors below 1e-12 are drawn there.";
    Ok(vec![output.caption(caption).claim(first).claim(linear)])
}

fn report_normalised(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let (output, summaries) = draw("diaz-3.3", runs, false)?;
    let twice = "Differences need at least twice the steps of normalised iterates to reach 1e-8";
    let twice = on_each(Claim::new(twice, "at least twice"), &summaries, |summary| {
        let [difference, iterate, _] = steps(summary)?;
        Ok((against(difference, iterate), iterate.is_finite() && difference >= 2.0 * iterate))
    })?;
    let slower =
        Claim::new("Normalised averages need more steps than normalised iterates", "slower");
    let slower = on_each(slower, &summaries, |summary| {
        let [_, iterate, average] = steps(summary)?;
        Ok((against(average, iterate), average > iterate))
    })?;
    let caption = "The error (3.42) on two Netlib models where normalised iterates come first. Errors \
                   below 1e-12 are drawn there.";
    Ok(vec![output.caption(caption).claim(twice).claim(slower)])
}
