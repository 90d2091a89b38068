//! Recovery from barely more entries than degrees of freedom.

use anyhow::Result;
use illposed_matrix_irls::{Settings, solve};

use super::{model, name};
use crate::bench::measure::{geometric_mean, measure_once};
use crate::bench::page::{Section, time};

/// A matrix is recovered if the relative error is below this.
const ACCURACY: f64 = 1e-8;
const SEEDS: u64 = 10;

pub fn run(section: &mut Section) -> Result<()> {
    let cases = [
        (model(1000, 5, 10.0, 1.4), true),
        (model(1000, 5, 1e5, 1.3), true),
        (model(1000, 10, 1e5, 1.15), true),
        (model(1000, 5, 1e5, 1.8), false),
    ];
    section.table(&[
        "Few samples",
        "Rank given",
        "Recovered",
        "Failures with a warning",
        "Time",
        "Slowest",
    ]);
    for (case, is_rank_given) in cases {
        let settings = Settings::default().rank(is_rank_given.then_some(case.rank));
        let (mut failed, mut warned, mut seconds) = (0, 0, Vec::new());
        for seed in 0..SEEDS {
            let instance = case.generate(seed)?;
            let run = measure_once(|| solve(&instance.entries, &settings))?;
            let is_recovered = run.value.estimate.relative_error(&instance.truth) < ACCURACY;
            failed += u64::from(!is_recovered);
            warned += u64::from(!is_recovered && !run.value.warnings.is_empty());
            seconds.push(run.seconds);
        }
        section.row(&[
            name(&case),
            if is_rank_given { "yes" } else { "no" }.to_owned(),
            format!("{} of {SEEDS}", SEEDS - failed),
            format!("{warned} of {failed}"),
            time(geometric_mean(seconds.iter().copied())),
            time(seconds.into_iter().fold(0.0, f64::max)),
        ]);
    }
    Ok(())
}
