//! Table 2 and figures SM5 and SM6: one measurement either side of the degrees of freedom.

use super::run;
use super::study::{Published, Study, percent, place, recovered};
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
    Plan::trials(scale.pick(2, 20, 1000))
        .fix("k_max", scale.pick(1, 6, 14))
        .vary("measurements", COUNTS)
        .compare("kind", KINDS)
        .seconds_per_trial(scale.pick(0.01, 0.25, 35.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, trial.text("kind")?, 0.0)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let below = recovered(&runs.only("measurements", 62)?)?;
    let above = runs.only("measurements", 64)?.only("kind", KINDS[0])?;
    let (found, improved) = (recovered(&above)?, percent(&above, "improved")?);
    let claims = vec![
        Claim::new("62 measurements recover nothing", "0%")
            .ours(format!("{below:.0}%"), below == 0.0),
        Claim::new(
            "64 Gaussian measurements allow recoveries, and no improvements",
            "58.2% and 0%",
        )
        .ours(format!("{found:.0}% and {improved:.0}%"), found > 0.0 && improved == 0.0),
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
        gains_from_slow_decay: true,
        departures: &[],
    };
    study.report(runs, scale, claims)
}
