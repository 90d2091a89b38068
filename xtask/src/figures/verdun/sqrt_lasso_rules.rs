//! An addition to chapter 4, which has no experiments: Algorithm 4 under each rule for ε.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_problems::sparse::{Instance, Model};
use illposed_sqrt_lasso::Problem;
use illposed_sqrt_lasso::irls::{Iterate, Settings, Smoothing, solve_with};

use crate::figures::harness::prelude::*;

const ID: &str = "extra-sqrt-lasso-rules";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const FIXED: &str = "fixed ε";
const DECAYING: &str = "decaying ε";
const OBJECTIVE: &str = "Corollary 4.6.3";
const SPARSITY: &str = "Theorem 4.7.6";
const GAP: &str = "gap-driven";
const NOISE: f64 = 0.1;
const LAMBDA: f64 = 0.2;
const TOLERANCE: f64 = 1e-8;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 3, 25))
        .fix("rows", scale.pick(40, 200, 200))
        .fix("columns", scale.pick(120, 1000, 1000))
        .fix("nonzeros", scale.pick(3, 10, 10))
        .fix("steps", scale.pick(40, 400, 400))
        .vary("noise", [0.0, NOISE])
        .compare("rule", [FIXED, DECAYING, OBJECTIVE, SPARSITY, GAP])
        .seconds_per_trial(scale.pick(0.005, 0.3, 0.3))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (nonzeros, steps) = (trial.count("nonzeros")?, trial.count("steps")?);
    let model = Model::new((trial.count("rows")?, trial.count("columns")?), nonzeros);
    let Instance { a, b, .. } = model.noise(trial.number("noise")?).generate(trial.seed)?;
    let smoothing = match trial.text("rule")? {
        FIXED => Smoothing::Fixed(1e-5),
        DECAYING => Smoothing::Decaying { initial: 1e-3, theta: 0.5 },
        OBJECTIVE => Smoothing::Objective { theta: 0.5 },
        SPARSITY => Smoothing::Sparsity { nonzeros, factor: 1.0 },
        _ => Smoothing::Gap,
    };
    let limits = Limits::default().iterations(steps);
    let settings = Settings::new(LAMBDA).smoothing(smoothing).tolerance(TOLERANCE).limits(limits);
    let mut gaps = Vec::new();
    let _ = solve_with(&Problem::new(&a, &b), &settings, None, |_: &Iterate, at: &Progress| {
        gaps.extend(at.gap);
        ControlFlow::Continue(())
    })?;
    // A run that has ended keeps its last gap, so that every step has a median over all trials.
    let row = |step: usize| {
        Row::new().with("step", step).with("gap", gaps[step.min(gaps.len() - 1)].max(TOLERANCE))
    };
    Ok((0..=steps).step_by(5).map(row).collect())
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["noise", "rule", "step"];
    let medians = runs.summarise(&keys, &[Statistic::median("gap").named("gap")])?;
    let panel = |noise: f64, title: &str| -> Result<Panel> {
        let axes = Panel::new(
            Axis::linear("step"),
            Axis::log("relative duality gap").range(0.5 * TOLERANCE, 2.0),
        );
        Ok(axes
            .title(title)
            .all_series(medians.only("noise", noise)?.lines("rule", "step", "gap")?))
    };
    let last =
        |noise: f64, rule: &str| medians.only("noise", noise)?.only("rule", rule)?.last("gap");
    let claim = |statement: &str, thesis: &str, gap: f64, holds: bool| {
        Claim::new(statement, thesis)
            .ours(format!("a gap of {gap:.1e}"), holds)
            .tested_if(scale != Scale::Quick)
    };
    let (exact, stalled) = (last(0.0, SPARSITY)?, last(NOISE, SPARSITY)?);
    let (slow, driven) = (last(NOISE, OBJECTIVE)?, last(NOISE, GAP)?);
    let (rows, columns) = (runs.label("rows")?, runs.label("columns")?);
    let (nonzeros, steps) = (runs.label("nonzeros")?, runs.label("steps")?);
    let output = Output::new(ID, &medians, &keys)
        .plot(Figure::grid(2, [panel(0.0, "no noise")?, panel(NOISE, "10% noise")?]))
        .caption(format!(
            "The median duality gap of Algorithm 4 over {steps} steps, on Gaussian {rows} × {columns} \
             problems with {nonzeros} nonzeros and λ = {LAMBDA}. Runs end at a gap of 1e-8. The fixed \
             ε is 1e-5, the decaying one starts at 1e-3, θ is ½, and Theorem 4.7.6's rule is given \
             the true sparsity."
        ))
        .differs("Chapter 4 has no experiments: this figure and the gap-driven rule are additions.")
        .claim(claim("Without noise, Theorem 4.7.6's rule reaches the optimum", "linear convergence", exact, exact <= TOLERANCE))
        .claim(claim("With noise, that rule levels off at a gap above 1%", "convergence down to the noise level only", stalled, stalled > 0.01))
        .claim(claim("Corollary 4.6.3's rule is still above a gap of 1% at the end", "a rate of k^(−1/3)", slow, slow > 0.01))
        .claim(claim("With noise, the gap-driven rule gets below 1e-3", "not in the thesis", driven, driven < 1e-3))
        .digits(2);
    Ok(vec![output])
}
