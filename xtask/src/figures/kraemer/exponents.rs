//! Table 1 and figures SM3 and SM4: the exponent p, with Gaussian measurements.

use super::run;
use super::study::{Published, Study, place, recovered};
use crate::figures::harness::prelude::*;

const IDS: &[&str] = &["kraemer-table-1", "kraemer-sm3", "kraemer-sm4"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: IDS, plan, trial, report };

pub(super) const EXPONENTS: [f64; 6] = [0.0, 0.2, 0.4, 0.6, 0.8, 1.0];
const COUNTS: [usize; 3] = [63, 72, 108];
const RECOVERED: [[f64; 6]; 3] = [
    [31.9, 34.0, 32.2, 22.4, 0.2, 0.0],
    [99.0, 99.0, 98.5, 96.5, 49.8, 0.0],
    [100.0, 100.0, 100.0, 100.0, 100.0, 98.8],
];
/// Improvements and other successes, which occur only with the fewest measurements.
const OTHERS: [[f64; 2]; 6] =
    [[15.9, 4.9], [16.2, 5.1], [15.9, 4.6], [9.3, 2.8], [0.3, 0.0], [0.0, 0.0]];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 16, 1000))
        .fix("k_max", scale.pick(1, 5, 12))
        .vary("measurements", COUNTS)
        .compare("p", EXPONENTS)
        // Below the full ladder these trials nearly all fail, and failures cost the most.
        .trials_where(scale.pick(1, 6, 1000), |point| point.number("measurements") == 63.0)
        .seconds_per_trial(scale.pick(0.02, 0.13, 12.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, "Gaussian", trial.number("p")?)
}

fn published(cell: &Table) -> Result<Published> {
    let (block, line) = (place(cell, "measurements", &COUNTS)?, place(cell, "p", &EXPONENTS)?);
    let [improved, other] = if block == 0 { OTHERS[line] } else { [0.0; 2] };
    Ok([RECOVERED[block][line], improved, other])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let at = |p: f64| recovered(&runs.only("measurements", 72)?.only("p", p)?);
    let (log_det, between, nuclear) = (at(0.0)?, at(0.8)?, at(1.0)?);
    let falls = Verdict::all(
        [(log_det, between), (between, nuclear)].map(|(a, b)| a.estimate().exceeds(b.estimate())),
    );
    let order =
        Claim::new("With 72 measurements recovery falls from p = 0 to 0.8 to 1", "99, 49.8, 0%")
            .ours(format!("{log_det}, {between}, {nuclear}"), falls);
    let study = Study {
        ids: IDS,
        subject: "IRLS-p on ℓ Gaussian measurements of a 12 × 12 matrix of rank 3.",
        keys: [("measurements", "ℓ = "), ("p", "p = ")],
        published: &published,
        k_max: 12,
        trials: 1000,
        more_recoveries: None,
        gains_from_slow_decay: true,
        departures: &[],
    };
    study.report(runs, scale, vec![order])
}
