//! Figures 5.10 and 5.11: convergence beside projected gradient descent, on a square system.

use illposed_nnls::overparametrized::Step;
use illposed_nnls::rivals::projected_gradient;

use super::run::{self, Descent, GD_2, GD_3, NORMALISED, PGD};
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-5.10", "verdun-5.11"], plan, trial, report };

const CONSTANT: &str = "constant";
const ORACLE: &str = "oracle";
const ALPHA: f64 = 0.02;
const STEP_SIZE: f64 = 0.01;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 3, 25))
        .fix("size", scale.pick(24, 256, 256))
        .fix("steps", scale.pick(100, 100_000, 1_000_000))
        .compare("rule", [CONSTANT, ORACLE])
        .compare("method", [GD_2, GD_3, PGD])
        .seconds_per_trial(scale.pick(0.001, 1.5, 15.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, steps) = (trial.count("size")?, trial.count("steps")?);
    let instance = run::planted((size, size), size, (size as f64).sqrt(), trial.seed)?;
    let (ours, theirs) = match trial.text("rule")? {
        CONSTANT => (Step::Constant, projected_gradient::Step::Constant(STEP_SIZE)),
        _ => (Step::Hessian { refresh: 1 }, projected_gradient::Step::Oracle),
    };
    let descent = match trial.text("method")? {
        PGD => Descent::Projected(run::projected(steps, trial).step(theirs), vec![ALPHA; size]),
        name => Descent::Factorised(
            run::factorised(name, size, steps, trial).alpha(ALPHA).step(ours).step_size(STEP_SIZE),
        ),
    };
    descent.residuals(&instance, &run::checkpoints(1, steps, trial.scale.pick(2, 6, 6)))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    Ok(vec![
        output("verdun-5.10", &runs.only("rule", CONSTANT)?, scale)?.differs(
            "The thesis gives no step size here; all three take 0.01, as in its earlier figures.",
        ),
        output("verdun-5.11", &runs.only("rule", ORACLE)?, scale)?.differs(
            "The thesis does not define its oracle. PGD takes 1/‖A‖₂², and GD takes \
             1/‖∇²ℒ‖₂ at every step.",
        ),
    ])
}

fn output(id: &'static str, runs: &Table, scale: Scale) -> Result<Output> {
    let keys = ["method", "step"];
    let medians = runs.summarise(&keys, &[Statistic::median("residual")])?;
    let (size, steps) = (runs.label("size")?, runs.last("steps")?);
    let at =
        |method, step: f64| medians.only("method", method)?.only("step", step)?.last("residual");
    let order = |method| -> Result<f64> {
        Ok((at(method, steps / 100.0)? / at(method, steps)?).log10() / 2.0)
    };
    let (two, three, projected) = (order(GD_2)?, order(GD_3)?, order(PGD)?);
    let alike = [two, three].iter().all(|order| (order / projected - 1.0).abs() < 0.25);
    let (early, rival) = (at(GD_2, 10.0)?.min(at(GD_3, 10.0)?), at(PGD, 10.0)?);
    let same_rate = Claim::new(
        "Over the last two decades of steps k, the residuals fall as k^(−p) with GD's p within a quarter of PGD's",
        "the same rate",
    )
    .ours(format!("p = {two:.2} for L = 2, {three:.2} for L = 3, {projected:.2} for PGD"), alike);
    let ahead = Claim::new("PGD is ahead after 10 steps", "a boosted start")
        .ours(format!("a residual of {rival:.2} against {early:.2}"), rival < early);
    Ok(Output::new(id, &medians, &keys)
        .plot(Figure::new(run::residual_panel(&medians, "method")?))
        .caption(format!(
            "The median residual with {} steps, on Gaussian {size} × {size} problems with a dense \
             positive answer. Every method's variable starts at {ALPHA}.",
            runs.label("rule")?
        ))
        .differs(NORMALISED)
        .claim(same_rate.tested_if(scale != Scale::Quick))
        .claim(ahead.tested_if(scale != Scale::Quick)))
}
