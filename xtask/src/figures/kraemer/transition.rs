//! Table 2 and figures SM5 and SM6: one measurement either side of the degrees of freedom.

use super::run;
use super::study::{Published, Study, place, recovered};
use crate::figures::harness::prelude::*;

const IDS: &[&str] = &["kraemer-table-2", "kraemer-sm5", "kraemer-sm6"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: IDS, plan, trial, report };

const COUNTS: [usize; 3] = [62, 63, 64];
const KINDS: [&str; 2] = ["Gaussian", "sampling"];
const PUBLISHED: [[Published; 2]; 3] = [
    [[0.0, 46.2, 26.5], [0.0, 20.7, 10.3]],
    [[34.0, 16.7, 7.1], [10.1, 10.0, 6.0]],
    [[58.2, 0.0, 0.2], [22.9, 7.4, 7.2]],
];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(2, 7, 1000))
        .fix("k_max", scale.pick(1, 9, 14))
        .vary("measurements", COUNTS)
        .compare("kind", KINDS)
        .seconds_per_trial(scale.pick(0.01, 1.4, 35.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, trial.text("kind")?, 0.0)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let below = recovered(&runs.only("measurements", 62)?)?;
    let improved = runs.only("measurements", 64)?.only("kind", KINDS[0])?.rate("improved")?;
    // One instance refutes either claim, and a few without one leave a wide interval.
    let never = |statement: &str, rate: Rate| {
        let verdict = Verdict::from_evidence(
            rate.successes == 0 && rate.estimate().high <= 0.25,
            rate.successes > 0,
        );
        Claim::new(statement, "0%")
            .ours(rate.to_string(), verdict)
            .our_bound("none, in enough trials to rule out 25%")
    };
    let claims = vec![
        never("62 measurements recover nothing", below),
        never("64 Gaussian measurements allow no improvement", improved),
    ];
    let study = Study {
        ids: IDS,
        subject: "IRLS-0 on ℓ measurements of a 12 × 12 matrix of rank 3, which has 63 degrees of \
                  freedom.",
        keys: [("measurements", "ℓ = "), ("kind", "")],
        published: &|cell| {
            Ok(PUBLISHED[place(cell, "measurements", &COUNTS)?][place(cell, "kind", &KINDS)?])
        },
        k_max: 14,
        trials: 1000,
        more_recoveries: None,
        gains_from_slow_decay: true,
        departures: &[],
    };
    study.report(runs, scale, claims)
}
