//! Figure 3.8: greedy phase retrieval under impulsive noise.

use illposed_problems::nonlinear::Instance;

use super::greedy_run::{SHAPE, Success, nr_irls, random_start, recover};
use super::recovery;
use crate::figures::harness::prelude::*;

const ID: &str = "sigl-3.8";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

/// The least share of outliers that we count as strong noise.
const STRONG: f64 = 0.3;

fn plan(scale: Scale) -> Plan {
    let all = vec![0.0, 0.1, 0.2, 0.3, 0.4, 0.5];
    let exponents = vec![1.0, 1.1, 1.3, 1.7, 1.9, 2.0];
    Plan::trials(scale.pick(2, 8, 100))
        .compare("p", scale.pick(vec![1.0, 2.0], vec![1.0, 1.3, 2.0], exponents))
        .vary("alpha", scale.pick(vec![0.0, 0.4], all.clone(), all))
        .vary("k", scale.pick(vec![1], vec![1, 2], vec![1, 2, 3, 5, 7, 9]))
        .trials_where(scale.pick(2, 60, 100), |at| {
            at.number("p") == 1.0 && at.number("k") == 1.0 && at.number("alpha") >= STRONG
        })
        .seconds_per_trial(scale.pick(0.01, 0.08, 1.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (k, alpha) = (trial.count("k")?, trial.number("alpha")?);
    let instance = Instance::phase_retrieval(SHAPE, k, 0.5, alpha, trial.seed)?;
    let fit =
        nr_irls(100.0, 50).inner_start(random_start(trial, "inner starts")).inner_iterations(30);
    recover(trial, &instance, fit, random_start(trial, "starts"))
}

fn figure(success: &Success, runs: &Table) -> Result<Figure> {
    let mut panels = Vec::new();
    for runs in runs.groups(&["k"])? {
        let passed = [Statistic::rate_below("least", success.threshold)];
        let passed =
            runs.only("p", 1.0)?.summarise(&["alpha"], &passed)?.pairs("alpha", "least")?;
        panels.push(
            Panel::new(Axis::linear("share of outliers α"), recovery::axis())
                .all_series(success.rates(&runs, &["p", "alpha"])?.bands("p", "alpha", "rate")?)
                .series(
                    Series::curve("p = 1, at its best step", passed)
                        .styled_as("p = 1")
                        .dash(Dash::Dashed),
                )
                .title(format!("k = {}", runs.label("k")?)),
        );
    }
    Ok(Figure::grid(panels.len().min(3), panels))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.05, scale };
    let noisy = runs.filter("alpha", |alpha| alpha > 0.0)?;
    let (robust, squares) = (noisy.only("p", 1.0)?, noisy.only("p", 2.0)?);
    let last_shared = squares.last("trial")?;
    let (counts, lead) =
        success.lead(&robust.filter("trial", |trial| trial <= last_shared)?, &squares)?;
    let heavy = success.rate(&robust.only("k", 1)?.filter("alpha", |alpha| alpha >= STRONG)?)?;
    let claims = [
        Claim::new(
            "Under noise the rate is higher at p = 1 than at p = 2",
            "small p is preferable",
        )
        .ours(counts, lead.exceeds(Estimate::exact(0.0))),
        Claim::new(
            "At p = 1, k = 1 and α ≥ 0.3, most runs recover",
            "very robust, even for strong noise",
        )
        .our_bound("most, and α ≥ 0.3")
        .ours(heavy.to_string(), heavy.estimate().at_least(0.5)),
    ];
    let subject = "As figure 3.6 with κ = 0.5, but each measurement is hit with probability α by \
                   Gaussian noise, scaled in all to the norm of the measurements. Every weighted \
                   problem starts at a random point. The dashed curve counts the runs that recover \
                   at any of their 3k steps.";
    let output = success.output(ID, (runs, &["p", "alpha", "k"]), subject, claims)?;
    Ok(vec![output.plot(figure(&success, runs)?)])
}
