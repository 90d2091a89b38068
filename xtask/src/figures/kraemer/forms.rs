//! Table 3 and figures SM7 and SM8: the exact, relaxed and alternating forms.

use super::run;
use super::study::{Published, Study, place, recovered};
use crate::figures::harness::prelude::*;

const IDS: &[&str] = &["kraemer-table-3", "kraemer-sm7", "kraemer-sm8"];
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: IDS, plan, trial, report };

const COUNTS: [usize; 3] = [63, 72, 108];
const FORMS: [&str; 5] =
    ["Gaussian", "Gaussian relaxed", "sampling", "sampling relaxed", "sampling AIRLS"];
/// The first number is that of Table 1, with which its row adds up to 100.
const PUBLISHED: [[Published; 5]; 3] = [
    [[31.9, 15.9, 4.9], [31.3, 14.9, 4.9], [5.6, 8.0, 4.3], [5.3, 7.8, 4.7], [8.0, 9.2, 5.5]],
    [[99.0, 0.0, 0.0], [99.1, 0.0, 0.0], [77.1, 2.4, 2.0], [75.9, 2.3, 2.0], [83.3, 2.8, 2.3]],
    [[100.0, 0.0, 0.0]; 5],
];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 20, 1000))
        .fix("k_max", scale.pick(1, 5, 12))
        .vary("measurements", COUNTS)
        .compare("form", FORMS)
        .seconds_per_trial(scale.pick(0.01, 0.12, 7.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, trial.text("form")?, 0.0)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let [gaussian, gaussian_relaxed, sampling, sampling_relaxed, _] =
        FORMS.map(|form| recovered(&runs.only("form", form)?));
    let (gaussian, sampling) = (gaussian?, sampling?);
    let gap = (gaussian - gaussian_relaxed?).abs().max((sampling - sampling_relaxed?).abs());
    let claims = vec![
        Claim::new(
            "Over all ℓ, relaxing moves the recovery rate by at most 5 points",
            "0.5 points",
        )
        .ours(format!("{gap:.1} points"), gap <= 5.0)
        .tested_if(scale == Scale::Paper),
        Claim::new(
            "Over all ℓ, Gaussian measurements recover more than samples",
            "77% against 61%",
        )
        .ours(format!("{gaussian:.0}% against {sampling:.0}%"), gaussian > sampling),
    ];
    let study = Study {
        ids: IDS,
        subject: "IRLS-0, its relaxed form and AIRLS-0 on ℓ measurements of a 12 × 12 matrix of \
                  rank 3.",
        keys: [("measurements", "ℓ = "), ("form", "")],
        published: &|cell| {
            Ok(PUBLISHED[place(cell, "measurements", &COUNTS)?][place(cell, "form", &FORMS)?])
        },
        k_max: 12,
        gains_from_slow_decay: true,
        departures: &["The penalty's constant c, which the text does not give, is 1."],
    };
    study.report(runs, scale, claims)
}
