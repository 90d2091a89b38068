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
        .fix("k_max", scale.pick(1, 6, 12))
        .vary("measurements", COUNTS)
        .compare("form", FORMS)
        // Below the full ladder these trials nearly all fail, and failures cost the most.
        .trials_where(scale.pick(1, 4, 1000), |point| point.number("measurements") == 63.0)
        .seconds_per_trial(scale.pick(0.01, 0.15, 7.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, trial.text("form")?, 0.0)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let at = |form: &str| runs.only("measurements", 72)?.only("form", form);
    let (gaussian, sampling) = (recovered(&at(FORMS[0])?)?, recovered(&at(FORMS[2])?)?);
    let mut gains = Vec::new();
    for exact in [FORMS[0], FORMS[2]] {
        // Both forms get the same problems, in the same order.
        let relaxed = runs.only("form", format!("{exact} relaxed"))?.numbers("recovered")?;
        let exact = runs.only("form", exact)?.numbers("recovered")?;
        gains.extend(relaxed.iter().zip(exact).map(|(relaxed, exact)| 100.0 * (relaxed - exact)));
    }
    let gain = Estimate::mean(&gains);
    let claims = vec![
        Claim::new(
            "Relaxing moves the recovery rate by at most 5 points",
            "“marginal”: −0.3 points",
        )
        .ours(format!("{gain:.1} points"), gain.within(-5.0, 5.0))
        .our_bound("5 points"),
        Claim::new("72 Gaussian measurements recover more than 72 samples", "99% against 77.1%")
            .ours(
                format!("{gaussian} against {sampling}"),
                gaussian.estimate().exceeds(sampling.estimate()),
            ),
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
        trials: 1000,
        more_recoveries: None,
        gains_from_slow_decay: true,
        departures: &["The penalty's constant c, which the text does not give, is 1."],
    };
    study.report(runs, scale, claims)
}
