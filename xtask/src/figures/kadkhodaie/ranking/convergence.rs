//! Figures 3.2 and 3.3: the course of training on spambase.

use std::ops::ControlFlow;

use anyhow::{Context, ensure};
use illposed_admm::ranking::{self, Problem, Settings};
use illposed_admm::{Progress, Status};
use illposed_core::unobserved;
use illposed_linalg::vector;

use super::protocol::{
    A2DM2, ADMM, LEARNERS, Learner, RESTART, TOLERANCE, Tuner, departures, split,
};
use super::sets::SPAMBASE;
use crate::figures::harness::prelude::*;
use crate::figures::kadkhodaie::THESIS;

const IDS: [&str; 2] = ["kadkhodaie-3.2", "kadkhodaie-3.3"];
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &IDS, plan, trial, report };

/// An objective this close to the optimum has converged.
const SETTLED: f64 = 1e-3;
/// Our reading of the thesis's "few hundred iterations".
const HUNDREDS: f64 = 500.0;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 6, 10))
        .fix("steps", scale.pick(40, 3000, 5000))
        .compare("figure", IDS)
        .data(SPAMBASE.file)
        .seconds_per_trial(scale.pick(0.02, 2.5, 20.0))
}

/// The candidate ρ that leaves the least objective after `steps`, or NaN for TopPush.
fn fastest_penalty(learner: Learner, problem: &Problem<'_>, steps: usize) -> Result<f64> {
    let mut best = (f64::NAN, f64::INFINITY);
    for &penalty in learner.penalties() {
        let objective = learner.fit(problem, penalty, (0.0, steps), unobserved)?.progress.objective;
        if objective < best.1 {
            best = (penalty, objective);
        }
    }
    Ok(best.0)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let samples = SPAMBASE.load(trial)?.context("spambase is absent")?;
    let (training, test) = split(&samples, trial)?;
    let tuner = Tuner::new(&training, trial)?;
    let is_validated = trial.text("figure")? == IDS[0];
    let tau = if is_validated { tuner.lambda()? } else { 10.0 };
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
                let row = row.with("residual", at.residual).with("pos_at_top", found);
                rows.push(row.with("objective", at.objective));
            }
            ControlFlow::Continue(())
        };
        let (penalty, tolerance) = match is_validated {
            true => (tuner.penalty(learner, tau)?, TOLERANCE),
            false => (fastest_penalty(learner, &problem, steps.min(300))?, 0.0),
        };
        let fit = learner.fit(&problem, penalty, (tolerance, steps), observer)?;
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

/// Iterations, each with a value.
type Trace = [(f64, f64)];

const KEYS: [&str; 3] = ["curve", "method", "at"];

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let of = |id| runs.only("figure", id);
    let finish = |(output, claims): (Output, Vec<Claim>)| {
        let tested = claims.into_iter().map(|claim| claim.tested_if(scale != Scale::Quick));
        tested.fold(output.differs(departures(scale)), Output::claim)
    };
    Ok(vec![finish(residuals(&of(IDS[0])?)?), finish(objectives(&of(IDS[1])?)?)])
}

/// A number of each split.
fn by_split(runs: &Table, of: impl Fn(&Table) -> Result<f64>) -> Result<Vec<f64>> {
    runs.groups(&["trial"])?.iter().map(of).collect()
}

fn trace(split: &Table, learner: Learner, column: &str) -> Result<Vec<(f64, f64)>> {
    split.only("curve", "training")?.only("method", learner.name())?.pairs("at", column)
}

fn width(values: &[f64]) -> f64 {
    let high = vector::norm_max(values);
    high - values.iter().copied().fold(high, f64::min)
}

fn residuals(runs: &Table) -> Result<(Output, Vec<Claim>)> {
    // By how many decades a variant lies below ADMM, on average while both run.
    let lead = |learner| -> Result<Estimate> {
        let leads = by_split(runs, |split| {
            let pairs =
                trace(split, learner, "residual")?.into_iter().zip(trace(split, ADMM, "residual")?);
            let late = pairs.filter(|(own, _)| own.0 >= 100.0);
            let decades: Vec<_> = late.map(|(own, plain)| (plain.1 / own.1).log10()).collect();
            Ok(Estimate::mean(&decades).value)
        })?;
        Ok(Estimate::mean(&leads))
    };
    let (accelerated, restarted, none) = (lead(A2DM2)?, lead(RESTART)?, Estimate::exact(0.0));
    let apart = Estimate::mean(&by_split(runs, |split| {
        let left = split.only("curve", "ROC")?.filter("at", |rate| rate <= 0.05)?;
        Ok(width(
            &left
                .summarise(&["method"], &[Statistic::quantile("true_rate", 1.0)])?
                .numbers("true_rate")?,
        ))
    })?);
    let claims = vec![
        Claim::new(
            "The residuals of A2DM2 and of its restart lie below ADMM's",
            "they decay faster",
        )
        .ours(
            format!("by {accelerated:.1} and {restarted:.1} decades"),
            accelerated.exceeds(none).and(restarted.exceeds(none)),
        ),
        Claim::new("At 5% false positives, the true positive rates are within 0.1", "similar")
            .our_bound("5% and 0.1")
            .ours(format!("within {apart:.2}"), apart.at_most(0.1))
            .likely_cause(
                "The methods stop at different distances from the minimiser, which ranks worse \
                 at 5% false positives than earlier iterates do.",
            ),
    ];
    let shown = runs.only("trial", 0)?;
    let mut decay = Panel::new(Axis::linear("iteration"), Axis::log("sum of residuals"));
    for learner in [ADMM, A2DM2, RESTART] {
        decay = decay.series(Series::line(learner.name(), trace(&shown, learner, "residual")?));
    }
    let curves =
        Panel::new(Axis::linear("false positive rate"), Axis::linear("true positive rate"))
            .all_series(shown.only("curve", "ROC")?.lines("method", "at", "true_rate")?);
    let numbers = shown.select(&["curve", "method", "at", "residual", "true_rate"])?;
    let output = Output::new(IDS[0], &numbers, &KEYS).plot(Figure::grid(2, [decay, curves]));
    let caption = format!(
        "Residuals and test ROC curves on one split of spambase, trained as for Table 3.1. \
         Cross-validation chose τ = {} and each penalty. The claims use all splits.",
        shown.last("tau")?
    );
    Ok((output.caption(caption), claims))
}

/// The iteration from which a trace stays at or below `level`.
fn settles(trace: &Trace, level: f64) -> f64 {
    trace
        .iter()
        .rev()
        .take_while(|point| point.1 <= level)
        .last()
        .map_or(f64::INFINITY, |point| point.0)
}

fn objective_claims(runs: &Table) -> Result<Vec<Claim>> {
    let worst = |split: &Table, of: &dyn Fn(&Trace) -> f64| -> Result<f64> {
        let value = |learner| Ok(of(&trace(split, learner, "objective")?));
        Ok(vector::norm_max(
            &[ADMM, A2DM2, RESTART].map(value).into_iter().collect::<Result<Vec<_>>>()?,
        ))
    };
    let slowest = Estimate::median(&by_split(runs, |split| {
        let level = (1.0 + SETTLED) * split.last("optimum")?;
        worst(split, &|trace| settles(trace, level))
    })?);
    let rival = Estimate::median(&by_split(runs, |split| {
        let early = |trace: &Trace| {
            trace.iter().rfind(|point| point.0 <= HUNDREDS).map_or(f64::NAN, |point| point.1)
        };
        Ok(settles(&trace(split, Learner::TopPush, "objective")?, worst(split, &early)?))
    })?);
    let swings = |learner| {
        by_split(runs, |split| {
            let late = trace(split, learner, "pos_at_top")?
                .into_iter()
                .filter(|point| point.0 >= HUNDREDS);
            Ok(width(&late.map(|point| point.1).collect::<Vec<_>>()))
        })
    };
    let (steady, unsteady) = (swings(A2DM2)?, swings(Learner::TopPush)?);
    let lead =
        Estimate::mean(&unsteady.iter().zip(&steady).map(|(a, b)| a - b).collect::<Vec<_>>());
    let [steady, unsteady] = [steady, unsteady].map(|swings| Estimate::mean(&swings).value);
    Ok(vec![
        Claim::new(
            "The ADMM variants come within 0.1% of the optimum in under 1000 iterations",
            "a few hundred",
        )
        .our_bound("0.1%")
        .ours(format!("by iteration {slowest:.0}"), slowest.at_most(999.0)),
        Claim::new(
            "TopPush needs 1000 or more to match what all three reach in 500",
            "a few thousand to reach the optimum",
        )
        .our_bound("their objective at iteration 500")
        .ours(format!("{rival:.0}"), rival.at_least(1000.0)),
        Claim::new(
            "From iteration 500, Pos@Top varies less for A2DM2 than for TopPush",
            "stable against unstable",
        )
        .our_bound("iteration 500")
        .ours(
            format!("by {steady:.0} against {unsteady:.0}, or {lead:.0} less"),
            lead.exceeds(Estimate::exact(0.0)),
        ),
    ])
}

fn objectives(runs: &Table) -> Result<(Output, Vec<Claim>)> {
    let (claims, shown) = (objective_claims(runs)?, runs.only("trial", 0)?);
    let (training, optimum) = (shown.only("curve", "training")?, shown.last("optimum")?);
    let excess = |learner: Learner| -> Result<Series> {
        let points = trace(&shown, learner, "objective")?;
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
             modified objective. The claims use all splits."
        ))
        .differs("The original objective is shown for every method, less its optimum.")
        .differs("The thesis gives no ρ here. Each variant takes its candidate with the least objective after 300 iterations.");
    Ok((output, claims))
}
