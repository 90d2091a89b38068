//! Tables 4 and 5 and figures SM9 to SM12: AIRLS-0 on larger matrices, at ranks 5 and 7.

use super::run;
use super::study::{Published, Study, percent, place, recovered};
use crate::figures::harness::prelude::*;

pub const RANK_5: Experiment = Experiment {
    thesis: super::THESIS,
    ids: RANK_5_IDS,
    plan,
    trial: |trial| run_at(trial, 5),
    report: |runs, scale| report(runs, scale, RANK_5_IDS, 5, &TABLE_4),
};
pub const RANK_7: Experiment = Experiment {
    ids: RANK_7_IDS,
    trial: |trial| run_at(trial, 7),
    report: |runs, scale| report(runs, scale, RANK_7_IDS, 7, &TABLE_5),
    ..RANK_5
};
const RANK_5_IDS: &[&str] = &["kraemer-table-4", "kraemer-sm9", "kraemer-sm10"];
const RANK_7_IDS: &[&str] = &["kraemer-table-5", "kraemer-sm11", "kraemer-sm12"];

const SIZES: [usize; 4] = [50, 200, 500, 1000];
const FACTORS: [f64; 3] = [1.2, 1.6, 2.0];
const ALL: Published = [100.0, 0.0, 0.0];
const TABLE_4: [[Published; 4]; 3] = [
    [[59.0, 12.0, 27.0], [4.0, 14.0, 74.0], [0.0, 4.0, 79.0], [0.0, 0.0, 60.0]],
    [ALL, [91.0, 0.0, 9.0], [68.0, 0.0, 32.0], [44.0, 0.0, 56.0]],
    [ALL, ALL, ALL, [96.0, 0.0, 4.0]],
];
const TABLE_5: [[Published; 4]; 3] = [
    [[91.0, 2.0, 7.0], [34.0, 0.0, 66.0], [13.0, 0.0, 86.0], [1.0, 0.0, 98.0]],
    [ALL, [99.0, 0.0, 1.0], [97.0, 0.0, 3.0], [95.0, 0.0, 5.0]],
    [ALL, ALL, ALL, [99.0, 0.0, 1.0]],
];

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 10, 100))
        .fix("k_max", scale.pick(1, 3, 12))
        .vary("n", SIZES.into_iter().take(scale.pick(1, 2, 4)))
        .vary("oversampling", FACTORS)
        .trials_where(scale.pick(1, 20, 100), |point| point.number("oversampling") == 2.0)
        .seconds_per_trial(scale.pick(0.1, 0.4, 300.0))
}

fn run_at(trial: &Trial, rank: usize) -> Result<Vec<Row>> {
    let (n, tenths) = (trial.count("n")?, (10.0 * trial.number("oversampling")?).round() as usize);
    run::alternating(trial, (n, n), rank, (tenths * rank * (2 * n - rank)).div_ceil(10))
}

fn report(
    runs: &Table,
    scale: Scale,
    ids: &'static [&'static str],
    rank: usize,
    published: &[[Published; 4]; 3],
) -> Result<Vec<Output>> {
    let ample = recovered(&runs.only("oversampling", 2.0)?)?;
    let claim =
        Claim::new("Twice the degrees of freedom nearly always recover the matrix", "96 to 100%")
            .ours(ample.to_string(), ample.estimate().at_least(0.9))
            .our_bound("90%");
    let masks = format!(
        "In {:.0}% of the trials entries were moved into thin rows and columns, because redrawing \
         did not fill them.",
        percent(runs.rate("repaired")?).value
    );
    let mut departures = vec![
        "The text gives no k_max, start or constant c: we take 12 as the full ladder, the SVD of the \
         zero-filled data with σ₁ scaled by n²/ℓ, and 1.",
        &masks,
    ];
    departures.extend((scale != Scale::Paper).then_some("n = 500 and 1000 are left out."));
    let study = Study {
        ids,
        subject: &format!(
            "AIRLS-0 on an n × n matrix of rank {rank}, with ρ entries for each degree of freedom."
        ),
        keys: [("n", "n = "), ("oversampling", "ρ = ")],
        published: &|cell| {
            Ok(published[place(cell, "oversampling", &FACTORS)?][place(cell, "n", &SIZES)?])
        },
        k_max: 12,
        trials: 100,
        more_recoveries: Some(
            "We recover more often where samples are few. The published rates follow the chance \
             that a mask has r entries in every line, as if thin masks had not been redrawn.",
        ),
        gains_from_slow_decay: true,
        departures: &departures,
    };
    study.report(runs, scale, vec![claim])
}
