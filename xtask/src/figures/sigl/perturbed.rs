//! Figure 3.5: greedy recovery from a nonlinear perturbation of Gaussian measurements.

use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::nonlinear::greedy::Start;

use super::greedy_run::{SHAPE, Success, extremes, nr_irls, recover};
use crate::figures::harness::prelude::*;

const ID: &str = "sigl-3.5";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    let all = vec![0.0, 0.5, 1.0, 3.0, 5.0, 10.0, 20.0];
    // No two cells share problems, since the intervals of the claims pool them.
    Plan::trials(scale.pick(2, 30, 50))
        .vary("p", scale.pick(vec![1.1, 1.9], vec![1.1, 1.9], vec![1.1, 1.3, 1.7, 1.9]))
        .vary("rho", scale.pick(vec![0.0, 20.0], vec![0.0, 10.0, 20.0], all))
        .vary("k", scale.pick(vec![1, 3], vec![1, 4, 7, 10], (1..=10).collect()))
        .seconds_per_trial(scale.pick(0.005, 0.04, 0.04))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (k, rho) = (trial.count("k")?, trial.number("rho")?);
    let instance = Instance::perturbed(SHAPE, k, 0.015, rho, trial.seed)?;
    recover(trial, &instance, nr_irls(0.0, 50), Start::Zero)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let success = Success { threshold: 0.01, scale };
    let (k, rho, p) = (extremes(runs, "k")?, extremes(runs, "rho")?, extremes(runs, "p")?);
    let subject = "Greedy recovery by NR-IRLS of z₀, of norm 0.015, from Az + ρ‖z − z₀‖²·Ez, with \
                   Gaussian 30 × 80 A and E all ones. At that norm ρ‖z₀‖² is at most \
                   0.0045.";
    let output = success
        .maps(ID, runs, ("rho", "perturbation ρ"), subject)?
        .differs("The entries of A and the nonzeros are standard Gaussian, before z₀ is scaled.")
        .claim(success.beats(
            "The rate is higher at the least k than at the largest",
            &k.0,
            &k.1,
        )?)
        .claim(success.beats("The rate is higher at ρ = 0 than at ρ = 20", &rho.0, &rho.1)?)
        .claim(success.beats("The rate is higher at p = 1.9 than at p = 1.1", &p.1, &p.0)?);
    Ok(vec![output])
}
