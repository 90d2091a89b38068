//! Figures 5.10 and 5.11: convergence beside projected gradient descent, on a square system.

use illposed_nnls::overparametrized::Step;
use illposed_nnls::rivals::projected_gradient;

use super::run::{self, Descent, GD_2, GD_3, NORMALISED, PGD};
use crate::figures::harness::line;
use crate::figures::harness::prelude::*;

pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &["verdun-5.10", "verdun-5.11"], plan, trial, report };

const CONSTANT: &str = "constant";
const ORACLE: &str = "oracle";
/// The residual below which the start no longer shapes a curve.
const SETTLED: f64 = 0.2;
const ALPHA: f64 = 0.02;
const STEP_SIZE: f64 = 0.01;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 4, 25))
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

/// Each method's p in k^(−p) on one problem. They are compared at equal residuals: at equal steps,
/// a method that is ahead may have met the least singular value, and turned linear.
fn orders(trial: &Table) -> Result<[f64; 3]> {
    let floor = trial
        .only("step", trial.last("step")?)?
        .numbers("residual")?
        .into_iter()
        .fold(0.0, f64::max);
    let shared = trial.filter("residual", |residual| (floor..=SETTLED).contains(&residual))?;
    let order = |method| -> Result<f64> {
        let points = shared.only("method", method)?.pairs("step", "residual")?;
        Ok(-line::slope(
            &points.iter().map(|(k, residual)| (k.ln(), residual.ln())).collect::<Vec<_>>(),
        ))
    };
    Ok([order(GD_2)?, order(GD_3)?, order(PGD)?])
}

fn output(id: &'static str, runs: &Table, scale: Scale) -> Result<Output> {
    let keys = ["method", "step"];
    let medians = runs.summarise(&keys, &[Statistic::median("residual")])?;
    let size = runs.label("size")?;
    let orders = runs.groups(&["trial"])?.iter().map(orders).collect::<Result<Vec<_>>>()?;
    let mean =
        |of: &dyn Fn(&[f64; 3]) -> f64| Estimate::mean(&orders.iter().map(of).collect::<Vec<_>>());
    let [two, three, projected] = [0, 1, 2].map(|at| mean(&|orders| orders[at]).value);
    let alike = [0, 1].map(|at| mean(&|orders| orders[at] / orders[2]).within(0.75, 1.25));
    let same_rate = Claim::new(
        "Over the residuals below 0.2 that all reach, they fall as k^(−p) with GD's p within a quarter of PGD's",
        "the same rate",
    )
    .ours(format!("p = {two:.2} for L = 2, {three:.2} for L = 3, {projected:.2} for PGD"), Verdict::all(alike))
    .our_bound("a quarter, and the range of residuals");
    let early = |method| runs.only("method", method)?.only("step", 10)?.numbers("residual");
    let leads = [
        run::decades_below(&early(PGD)?, &early(GD_2)?),
        run::decades_below(&early(PGD)?, &early(GD_3)?),
    ];
    let ahead = Claim::new("PGD is ahead after 10 steps", "a boosted start")
        .ours(
            format!("by {:.2} and {:.2} decades", leads[0], leads[1]),
            Verdict::all(leads.map(|lead| lead.at_least(0.0))),
        )
        .our_bound("10 steps");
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
