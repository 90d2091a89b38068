//! Noisy low-rank data with no options, beside fits that are told the true rank.

use anyhow::Result;
use illposed_matrix_irls::{Settings, solve};

use super::{SEEDS, model, name};
use crate::bench::measure::{geometric_mean, measure_once};
use crate::bench::page::{Section, ratio, time};

pub fn run(section: &mut Section) -> Result<()> {
    let cases = [
        model(300, 5, 10.0, 3.0).noise(0.01),
        model(300, 5, 10.0, 5.0).noise(0.1),
        model(300, 5, 2.0, 8.0).noise(0.5),
        model(300, 10, 100.0, 4.0).noise(0.05),
    ];
    section.table(&[
        "Noisy data",
        "Ranks found",
        "No options",
        "True rank",
        "True rank, λ = 0",
        "Worst ratio",
        "Time",
    ]);
    for case in cases {
        let told = Settings::default().rank(case.rank);
        let (mut ranks, mut errors, mut seconds) = (Vec::new(), Vec::new(), Vec::new());
        for seed in 0..SEEDS {
            let instance = case.generate(seed)?;
            let run = measure_once(|| solve(&instance.entries, &Settings::default()))?;
            ranks.push(
                run.value.rank.to_string() + if run.value.offsets { " + offsets" } else { "" },
            );
            seconds.push(run.seconds);
            let fits = [
                run.value,
                solve(&instance.entries, &told)?,
                solve(&instance.entries, &told.clone().lambda(0.0))?,
            ];
            errors.push(fits.map(|fit| fit.estimate.relative_error(&instance.truth)));
        }
        let mean =
            |fit: usize| format!("{:.2e}", geometric_mean(errors.iter().map(|errors| errors[fit])));
        let ratios = errors.iter().map(|[ours, penalised, plain]| ours / penalised.min(*plain));
        section.row(&[
            format!("{}, noise {}", name(&case), case.noise),
            ranks.join(", "),
            mean(0),
            mean(1),
            mean(2),
            ratio(ratios.fold(0.0, f64::max)),
            time(geometric_mean(seconds)),
        ]);
    }
    Ok(())
}
