//! Figures 3.2 and 3.3: the course of training on one split of spambase.

use std::ops::ControlFlow;

use anyhow::{Context, ensure};
use illposed_admm::ranking::{self, Settings};
use illposed_admm::{Progress, Status};
use illposed_linalg::vector;

use super::protocol::{A2DM2, ADMM, LEARNERS, Learner, RESTART, Tuner, departures, split};
use super::sets::SPAMBASE;
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

const IDS: [&str; 2] = ["kadkhodaie-3.2", "kadkhodaie-3.3"];
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &IDS, plan, trial, report };

/// Below this, residuals depend on the processor.
const FLOOR: f64 = 1e-8;
/// An objective this close to its last value has settled.
const SETTLED: f64 = 1e-3;

fn plan(scale: Scale) -> Plan {
    Plan::trials(1)
        .fix("steps", scale.pick(40, 5000, 5000))
        .compare("figure", IDS)
        .data(SPAMBASE.file)
        .seconds_per_trial(scale.pick(0.02, 3.0, 40.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let samples = SPAMBASE.load(trial)?.context("spambase is absent")?;
    let (training, test) = split(&samples, trial)?;
    let tuner = Tuner::new(&training, trial)?;
    let tau = if trial.text("figure")? == IDS[0] { tuner.lambda()? } else { 10.0 };
    let (problem, steps) = (training.problem(tau), trial.count("steps")?);
    let exact = ranking::solve(&problem, &Settings::default())?;
    ensure!(exact.status == Status::Optimal, "the reference run ended {}", exact.status);
    let (stride, rates) = (trial.scale.pick(10, 100, 100), trial.scale.pick(4, 200, 200));
    let mut rows = Vec::new();
    for learner in LEARNERS {
        let base = Row::new().with("method", learner.name()).with("tau", tau);
        let base = base.with("optimum", exact.progress.objective);
        let observer = |weights: &[f64], at: &Progress| {
            let step = at.iterations;
            if step.is_multiple_of(stride) || step < stride && step.is_power_of_two() {
                let row = base.clone().with("curve", "training").with("at", step);
                let found = test.pos_at_top(weights).map_or(f64::NAN, |count| count as f64);
                let row = row.with("residual", at.residual.max(FLOOR)).with("pos_at_top", found);
                rows.push(row.with("objective", at.objective));
            }
            ControlFlow::Continue(())
        };
        let fit = learner.fit(&problem, tuner.penalty(learner, tau)?, (0.0, steps), observer)?;
        let curve = ranking::roc(&ranking::scores(&*test.features, &fit.x)?, &test.labels)?;
        for rate in (0..=rates).map(|k| f64::from(k) / f64::from(rates)) {
            let reached = curve[curve.partition_point(|point| point.0 <= rate) - 1].1;
            rows.push(
                base.clone().with("curve", "ROC").with("at", rate).with("true_rate", reached),
            );
        }
    }
    Ok(rows)
}

const KEYS: [&str; 3] = ["curve", "method", "at"];

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let of = |id| runs.only("trial", 0)?.only("figure", id);
    let finish = |(output, claims): (Output, Vec<Claim>)| {
        let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
        tested.fold(output.differs(departures(scale)), Output::claim)
    };
    Ok(vec![finish(residuals(&of(IDS[0])?)?), finish(objectives(&of(IDS[1])?)?)])
}

fn residuals(runs: &Table) -> Result<(Output, Vec<Claim>)> {
    let (training, roc) = (runs.only("curve", "training")?, runs.only("curve", "ROC")?);
    let mut decay = Panel::new(Axis::linear("iteration"), Axis::log("sum of residuals"));
    let mut ends = Vec::new();
    for learner in [ADMM, A2DM2, RESTART] {
        let trace = training.only("method", learner.name())?;
        decay = decay.series(Series::line(learner.name(), trace.pairs("at", "residual")?));
        ends.push(trace.last("residual")?);
    }
    let curves =
        Panel::new(Axis::linear("false positive rate"), Axis::linear("true positive rate"))
            .all_series(roc.lines("method", "at", "true_rate")?);
    let left = roc.filter("at", |rate| rate <= 0.05)?;
    let left = left.summarise(&["method"], &[Statistic::quantile("true_rate", 1.0)])?;
    let left = left.numbers("true_rate")?;
    let (low, high) = (left.iter().copied().fold(1.0, f64::min), vector::norm_max(&left));
    let claims = vec![
        Claim::new("Both accelerated variants end with smaller residuals than ADMM", "smaller")
            .ours(
                format!("{:.1e} and {:.1e} against {:.1e}", ends[1], ends[2], ends[0]),
                ends[1].max(ends[2]) < ends[0],
            ),
        Claim::new("At 5% false positives, the true positive rates are within 0.1", "similar")
            .ours(format!("from {low:.2} to {high:.2}"), high - low <= 0.1),
    ];
    let numbers = runs.select(&["curve", "method", "at", "residual", "true_rate"])?;
    let output = Output::new(IDS[0], &numbers, &KEYS).plot(Figure::grid(2, [decay, curves]));
    let caption = format!(
        "Residuals, down to {FLOOR:e}, and test ROC curves on one split of spambase. \
         Cross-validation chose τ = {} and each penalty. With η = 0.8 the restarted method \
         stays close to plain ADMM.",
        runs.last("tau")?
    );
    Ok((output.caption(caption), claims))
}

fn objectives(runs: &Table) -> Result<(Output, Vec<Claim>)> {
    let (training, optimum) = (runs.only("curve", "training")?, runs.last("optimum")?);
    let trace = |learner: Learner| training.only("method", learner.name());
    let settles = |learner| -> Result<f64> {
        let (points, end) =
            (trace(learner)?.pairs("at", "objective")?, trace(learner)?.last("objective")?);
        let near = points.iter().rev().take_while(|point| (point.1 - end).abs() <= SETTLED * end);
        Ok(near.last().map_or(f64::INFINITY, |point| point.0))
    };
    let swing = |learner| -> Result<f64> {
        let late = trace(learner)?.filter("at", |step| step >= 500.0)?.numbers("pos_at_top")?;
        let high = vector::norm_max(&late);
        Ok(high - late.into_iter().fold(high, f64::min))
    };
    let (slowest, rival) =
        (settles(ADMM)?.max(settles(A2DM2)?).max(settles(RESTART)?), settles(Learner::TopPush)?);
    let (steady, unsteady) = (swing(A2DM2)?, swing(Learner::TopPush)?);
    let claims = vec![
        Claim::new(
            "The ADMM variants' objectives settle to 0.1% in under 1000 iterations",
            "hundreds",
        )
        .ours(format!("by iteration {slowest}"), slowest < 1000.0),
        Claim::new("TopPush's needs 1000 or more", "thousands")
            .ours(format!("by iteration {rival}"), rival >= 1000.0),
        Claim::new("From iteration 500, Pos@Top varies less for A2DM2 than for TopPush", "less")
            .ours(format!("by {steady} against {unsteady}"), steady < unsteady),
    ];
    let excess = |learner: Learner| -> Result<Series> {
        let points = trace(learner)?.pairs("at", "objective")?;
        Ok(Series::line(
            learner.name(),
            points.into_iter().map(|(at, value)| (at, value - optimum)),
        ))
    };
    let objective = Panel::new(Axis::log("iteration"), Axis::log("objective above the optimum"))
        .all_series(LEARNERS.into_iter().map(excess).collect::<Result<Vec<_>>>()?);
    let hundreds = training.filter("at", |step| step % 10.0 == 0.0)?;
    let top = Panel::new(Axis::linear("iteration"), Axis::linear("test Pos@Top"))
        .all_series(hundreds.lines("method", "at", "pos_at_top")?);
    let numbers = training.select(&["curve", "method", "at", "objective", "pos_at_top"])?;
    let output = Output::new(IDS[1], &numbers, &KEYS)
        .plot(Figure::grid(2, [objective, top]))
        .caption(format!(
            "Training on one split of spambase with τ = 10. The certified optimum is {optimum:.7}, \
             and w = 0, the ADMM variants' first iterate, gives 1. A2DM2 and its restart minimise a \
             modified objective."
        ))
        .differs("The original objective is shown for every method, less its optimum.");
    Ok((output, claims))
}
