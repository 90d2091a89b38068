//! Figure 3.8: greedy phase retrieval under impulsive noise.

use illposed_problems::nonlinear::Instance;

use super::greedy_run::{SHAPE, Success, extremes, nr_irls, random_start, recover};
use crate::figures::harness::prelude::*;

const ID: &str = "sigl-3.8";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    let all = vec![0.0, 0.1, 0.2, 0.3, 0.4, 0.5];
    let exponents = vec![1.0, 1.1, 1.3, 1.7, 1.9, 2.0];
    Plan::trials(scale.pick(2, 20, 100))
        .compare("p", scale.pick(vec![1.0, 2.0], vec![1.0, 1.3, 2.0], exponents))
        .vary("alpha", scale.pick(vec![0.0, 0.4], all.clone(), all))
        .vary("k", scale.pick(vec![1], vec![1, 2, 3], vec![1, 2, 3, 5, 7, 9]))
        .seconds_per_trial(scale.pick(0.01, 0.03, 0.15))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (k, alpha) = (trial.count("k")?, trial.number("alpha")?);
    let instance = Instance::phase_retrieval(SHAPE, k, 0.5, alpha, trial.seed)?;
    recover(trial, &instance, nr_irls(100.0, 50), random_start(trial))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.05, scale };
    let (robust, squares) = extremes(&runs.filter("alpha", |alpha| alpha > 0.0)?, "p")?;
    let heavy = success.rate(&robust.only("k", 1)?.filter("alpha", |alpha| alpha >= 0.3)?)?;
    let survives = Claim::new("At p = 1, k = 1 and α ≥ 0.3, most runs recover", "very robust")
        .ours(format!("{heavy:.2}"), heavy > 0.5);
    let subject = "As figure 3.6 with κ = 0.5, but each measurement is hit with probability α by \
                   Gaussian noise, scaled in all to the norm of the measurements.";
    let statement = "Under noise the rate is higher at p = 1 than at p = 2";
    let output = success
        .maps(ID, runs, ("alpha", "share of outliers α"), subject)?
        .claim(success.beats(statement, &robust, &squares)?)
        .claim(success.tested(survives));
    Ok(vec![output])
}
