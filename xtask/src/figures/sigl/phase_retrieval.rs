//! Figures 3.6 and 3.7: greedy phase retrieval by NR-IRLS and by the direct method.

use illposed_core::Limits;
use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::nonlinear::{Method, Settings};

use super::greedy_run::{SHAPE, Success, extremes, nr_irls, random_start, recover};
use crate::figures::harness::prelude::*;

const IDS: [&str; 2] = ["sigl-3.6", "sigl-3.7"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &IDS, plan, trial, report };

const CONVEXIFIED: &str = "convexified NR-IRLS (ω = 100)";
const DIRECT: &str = "direct Levenberg–Marquardt";

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(2, 10, 50))
        .compare("method", [CONVEXIFIED, DIRECT])
        .vary("p", scale.pick(vec![1.9], vec![1.1, 1.9], vec![1.1, 1.3, 1.7, 1.9]))
        .vary(
            "kappa",
            scale.pick(vec![0.4, 1.0], vec![0.4, 0.6, 0.8, 1.0], vec![0.4, 0.6, 0.8, 1.0]),
        )
        .vary("k", scale.pick(vec![1, 2], vec![1, 3, 6], vec![1, 3, 6, 9, 12, 15, 18, 21]))
        .seconds_per_trial(scale.pick(0.01, 0.1, 1.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (k, kappa) = (trial.count("k")?, trial.number("kappa")?);
    let instance = Instance::phase_retrieval(SHAPE, k, kappa, 0.0, trial.seed)?;
    let fit = match trial.text("method")? {
        CONVEXIFIED => nr_irls(100.0, 100),
        _ => Settings::default()
            .method(Method::Direct)
            .inner_iterations(3)
            .limits(Limits::default().iterations(100)),
    };
    recover(trial, &instance, fit, random_start(trial))
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.01, scale };
    let maps = |id, method: &str| {
        let subject = format!(
            "Greedy recovery by {method} of a unit vector in 80 dimensions from 30 squared Gaussian \
             measurements. Each nonzero is κ times the one before."
        );
        success.maps(id, &runs.only("method", method)?, ("kappa", "decay κ"), &subject)
    };
    // A single nonzero has no decay.
    let decaying = |method| runs.only("method", method)?.filter("k", |k| k > 1.0);
    let (reweighted, direct) = (decaying(CONVEXIFIED)?, decaying(DIRECT)?);
    let loss = |runs: &Table| -> Result<f64> {
        let (steep, flat) = extremes(runs, "kappa")?;
        Ok(success.rate(&steep)? - success.rate(&flat)?)
    };
    let losses = (loss(&reweighted)?, loss(&direct)?);
    let statement = "For k > 1, NR-IRLS loses less from κ = 0.4 to κ = 1 than the direct method";
    let ours = format!("{:.2} against {:.2}, without intervals", losses.0, losses.1);
    let decay = Claim::new(statement, "less").ours(ours, losses.0 < losses.1 - 1e-9);
    let weak = |runs: &Table| runs.filter("kappa", |kappa| kappa >= 0.8);
    let statement = "For k > 1 and κ ≥ 0.8, the rate is higher with NR-IRLS than with this method";
    Ok(vec![
        maps(IDS[0], CONVEXIFIED)?.claim(success.tested(decay)),
        maps(IDS[1], DIRECT)?
            .differs(
                "Our Levenberg–Marquardt, with as many steps as NR-IRLS, replaces `lsqnonlin`.",
            )
            .claim(success.beats(statement, &weak(&reweighted)?, &weak(&direct)?)?),
    ])
}
