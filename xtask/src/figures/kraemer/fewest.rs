//! The headline of Tables 1 and 2: recovery from as many measurements as degrees of freedom, or
//! one more. It has runs of its own, so that the full ladder can be afforded for these two rows.

use super::rates::{self, Line};
use super::run;
use crate::figures::harness::prelude::*;

const ID: &str = "kraemer-fewest";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

/// The measurements, the full ladder's last rung, and the share recovered in 1000 trials.
const PUBLISHED: [(usize, usize, f64); 2] = [(63, 12, 0.319), (64, 14, 0.582)];

fn plan(scale: Scale) -> Plan {
    let case = |(count, k_max, _): (usize, usize, f64)| {
        Row::new().with("measurements", count).with("k_max", scale.pick(1, 8, k_max))
    };
    Plan::trials(scale.pick(1, 6, 1000))
        .cases(PUBLISHED.map(case))
        .seconds_per_trial(scale.pick(0.01, 0.9, 20.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    run::small(trial, "Gaussian", 0.0)
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (mut rows, mut panels, mut lines) = (Vec::new(), Vec::new(), Vec::new());
    for (count, full, share) in PUBLISHED {
        let (runs, title) = (runs.only("measurements", count)?, format!("ℓ = {count}"));
        let (ends, k_max) = (runs.pairs("k", "recovered")?, runs.last("k_max")? as usize);
        let by = |k: usize| {
            Rate::of(ends.iter().map(|&(end, recovered)| recovered == 1.0 && end <= k as f64))
        };
        let row = |k: usize| {
            let Estimate { value, low, high } = by(k).estimate();
            let place = Row::new().with("measurements", count).with("k", k);
            place.with("rate", value).with("low", low).with("high", high)
        };
        let own: Vec<_> = (0..=k_max).map(row).collect();
        let curve = Table::from_rows(&own)?;
        let y = Axis::linear("share recovered by rung k").range(-0.03, 1.0);
        let panel = Panel::new(Axis::linear("rung k"), y)
            .series(
                Series::line("ours", curve.pairs("k", "rate")?).band(curve.pairs("low", "high")?),
            )
            .series(Series::scatter("published", [(full as f64, share)]));
        panels.push(panel.title(&title));
        rows.extend(own);
        let undecided = if k_max < full { runs.rate("failed")?.successes } else { 0 };
        lines.push(Line {
            title,
            ours: by(k_max),
            published: Rate::published(share, 1000),
            undecided,
        });
    }

    let both = runs.rate("recovered")?;
    let (is_cut, often) = (scale != Scale::Paper, both.estimate().at_least(0.1));
    let often = Claim::new("The fewest measurements often recover the matrix", "“often”")
        .ours(
            both.to_string(),
            if is_cut && often != Verdict::Reproduced { Verdict::Inconclusive } else { often },
        )
        .our_bound("one trial in ten");
    let same =
        rates::compare(Claim::new("They do so at the published rates", "31.9 and 58.2%"), &lines);
    let output = Output::new(ID, &Table::from_rows(&rows)?, &["measurements", "k"])
        .plot(Figure::grid(2, panels))
        .caption(
            "IRLS-0 on ℓ Gaussian measurements of a 12 × 12 matrix with 63 degrees of freedom. Each \
             rung halves the speed at which γ falls. The band is a 95% interval.",
        )
        .differs("The paper gives these two rates in Tables 1 and 2, and has no such figure.");
    let output = match is_cut {
        true => output.differs("Only the paper scale climbs the full ladder, to k = 12 and 14."),
        false => output,
    };
    Ok(vec![
        [often, same]
            .map(|claim| claim.tested_if(scale != Scale::Quick))
            .into_iter()
            .fold(output, Output::claim),
    ])
}
