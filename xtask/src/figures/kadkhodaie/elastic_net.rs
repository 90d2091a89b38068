//! Figure 3.1: ADMM and A2DM2 on the elastic net.

use std::ops::ControlFlow;

use anyhow::{Context, ensure};
use illposed_admm::elastic_net::Problem;
use illposed_admm::published::{self, Method};
use illposed_admm::{Limits, Operator, Point, Progress, Settings, Status, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{dense, random, vector};
use rand::RngExt;

use crate::figures::harness::prelude::*;

const ID: &str = "kadkhodaie-3.1";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const METHODS: [Method; 3] = [Method::Admm, Method::A2dm2, Method::A2dm2Restart];
const MEASURES: [(&str, &str); 3] =
    [("residual", "primal residual"), ("primal_gap", "primal gap"), ("dual_gap", "dual gap")];

/// Runs end once every measure is below this, where the inner solver's tolerance starts to show.
const FLOOR: f64 = 1e-8;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 4, 10))
        .fix("rows", scale.pick(32, 256, 256))
        .fix("steps", scale.pick(12, 150, 300))
        .compare("μ", scale.pick(vec![1.0], vec![1.0, 0.01], vec![1.0, 0.01]))
        .seconds_per_trial(scale.pick(0.02, 2.0, 4.0))
}

fn generate(rows: usize, seed: u64) -> (Mat<f64>, Vec<f64>) {
    let (cols, rng) = (2 * rows, &mut random::seeded(seed));
    let a = Mat::from_fn(rows, cols, |_, _| random::normal(rng));
    // The columns are exchangeable, so the support may as well come first.
    let mut truth = random::normals(cols.div_ceil(20), rng);
    truth.resize(cols, 0.0);
    let mut b = vec![0.0; rows];
    a.apply(&mut b, &truth, Threads::ONE);
    b.iter_mut().for_each(|value| *value -= 0.01 * (1.0 - rng.random::<f64>()).ln());
    (a, b)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (a, b) = generate(trial.count("rows")?, trial.seed);
    let weight = trial.number("μ")?;
    let problem = Problem::new(&a, &b, weight);
    let reference = illposed_admm::solve(&problem, &Settings::default().tolerance(1e-11))?;
    ensure!(reference.status == Status::Optimal, "the reference run ended {}", reference.status);
    let optimum = problem.dual_objective(&reference.dual)?;
    let norm = dense::svd(a.as_ref()).context("the SVD of A failed")?.s[0];
    let penalty = (weight / norm).powf(2.0 / 3.0);
    let steps = trial.count("steps")?;
    let limits = Limits::default().iterations(steps);
    let mut rows = Vec::new();
    for method in METHODS {
        let (mut first, mut measures) = (None, Vec::new());
        let observer = |point: &Point, at: &Progress| {
            let mut fitted = vec![0.0; b.len()];
            a.apply(&mut fitted, &point.x, Threads::ONE);
            vector::add_scaled(&mut fitted, 1.0, &point.y);
            let dual = problem.dual_objective(&point.dual).unwrap_or(f64::NAN);
            let gaps = ((at.objective - optimum).abs(), optimum - dual);
            let first = first.get_or_insert(gaps);
            let now = [vector::distance(&fitted, &b), gaps.0 / first.0, gaps.1 / first.1];
            measures.push(now.map(|value| if value < FLOOR { FLOOR } else { value }));
            if now.iter().all(|&value| value < FLOOR) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let settings = published::Settings::new(method, penalty).tolerance(0.0).limits(limits);
        let _ = published::solve_with(&problem, &settings, None, observer)?;
        measures.resize(steps, *measures.last().context("the run took no step")?);
        for (step, values) in measures.into_iter().enumerate() {
            let row = Row::new().with("method", method.name()).with("iteration", step + 1);
            let cells = MEASURES.into_iter().zip(values);
            rows.push(cells.fold(row, |row, ((column, _), value)| row.with(column, value)));
        }
    }
    Ok(rows)
}

/// By how many decades `winner` lies below `loser` in each measure, on average over the iterations.
fn leads(runs: &Table, winner: Method, loser: Method) -> Result<Vec<Estimate>> {
    let lead = |(column, _): (&str, &str)| {
        let mut leads = Vec::new();
        for problem in runs.groups(&["trial"])? {
            let of = |method: Method| problem.only("method", method.name())?.numbers(column);
            let (own, other) = (of(winner)?, of(loser)?);
            let decades: f64 =
                own.iter().zip(other).map(|(own, other)| (other / own).log10()).sum();
            leads.push(decades / own.len() as f64);
        }
        Ok(Estimate::mean(&leads))
    };
    MEASURES.into_iter().map(lead).collect()
}

/// The thesis does not give μ, so its ordering holds if it does at any of ours.
fn ordering(runs: &Table) -> Result<Claim> {
    let (mut listed, mut verdicts) = (Vec::new(), Vec::new());
    for runs in runs.groups(&["μ"])? {
        let steps = [
            leads(&runs, Method::A2dm2Restart, Method::A2dm2)?,
            leads(&runs, Method::A2dm2, Method::Admm)?,
        ];
        listed.push(format!("{:.2} at μ = {}", steps[0][0], runs.label("μ")?));
        verdicts.push(Verdict::all(
            steps.concat().iter().map(|lead| lead.exceeds(Estimate::exact(0.0))),
        ));
    }
    let fails = verdicts.iter().all(|&verdict| verdict == Verdict::NotReproduced);
    Ok(Claim::new(
        "At some μ, restarting improves on A2DM2 in all three measures, as A2DM2 does on ADMM",
        "at a μ that it does not give",
    )
    .ours(
        format!("the restart's lead in the primal residual, in decades: {}", listed.join(", ")),
        Verdict::from_evidence(verdicts.contains(&Verdict::Reproduced), fails),
    ))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["μ", "method", "iteration"];
    let curves = runs.summarise(&keys, &MEASURES.map(|(column, _)| Statistic::median(column)))?;
    let mut panels = Vec::new();
    for curves in curves.groups(&["μ"])? {
        for (column, label) in MEASURES {
            let axes = Panel::new(Axis::linear("iteration"), Axis::log(label));
            let title = format!("μ = {}", curves.label("μ")?);
            panels.push(axes.all_series(curves.lines("method", "iteration", column)?).title(title));
        }
    }
    let leads = leads(&runs.only("μ", 1.0)?, Method::A2dm2, Method::Admm)?;
    let listed: Vec<_> = leads.iter().map(|lead| format!("{lead:.1}")).collect();
    let faster =
        Claim::new("At μ = 1, A2DM2 lies below ADMM in all three measures", "it performs better")
            .ours(
                format!("by {} decades", listed.join(", ")),
                Verdict::all(leads.iter().map(|lead| lead.exceeds(Estimate::exact(0.0)))),
            );
    let output = Output::new(ID, &curves, &keys)
        .plot(Figure::grid(3, panels).panel_size(230, 140))
        .caption(format!(
            "The elastic net with a Gaussian 256 × 512 matrix, 5% nonzeros and exponential noise, down \
             to {FLOOR:e}. Gaps are divided by their first values. Curves are medians, and a lead is \
             the mean distance between two curves."
        ))
        .differs(
            "The thesis gives no parameters. We take η = 0.999, two weights μ of the errors, and for \
             each the largest penalty that its theorem admits. The primal gap can be negative, so its \
             magnitude is shown.",
        );
    let tested = [faster, ordering(runs)?].map(|claim| claim.tested_if(scale != Scale::Quick));
    Ok(vec![tested.into_iter().fold(output, Output::claim)])
}
