//! Figure 6.8: recovery against the rate of outliers, for two kinds of them.

use std::ops::RangeInclusive;

use illposed_problems::deconvolution::Corruption;

use super::run::{
    DECAY, DECAY_CHOSEN, Method, RECOVERED, SET_UP, conclude, gaussian, rate_map, rates, recovers,
};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.8";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const NOISE: &str = "N1";
const IMPOSTOR: &str = "N2";
/// The shares of outliers for which the thesis names a threshold.
const MODERATE: RangeInclusive<f64> = 0.2..=0.25;
const HIGH: RangeInclusive<f64> = 0.44..=0.46;

fn is_moderate(at: &Row) -> bool {
    at.number("c") == 4.0 && MODERATE.contains(&at.number("p"))
}

fn is_high(at: &Row) -> bool {
    at.number("c") == 8.0 && HIGH.contains(&at.number("p"))
}

fn plan(scale: Scale) -> Plan {
    let shares = |model: &'static str, most: i32| {
        let percents = (0..=most).step_by(scale.pick(45, 5, 2));
        percents.map(move |p| Row::new().with("model", model).with("p", f64::from(p) / 100.0))
    };
    Plan::trials(scale.pick(1, 5, 100))
        .cases(shares(NOISE, 48).chain(shares(IMPOSTOR, 38)))
        .vary("d", scale.pick(vec![10], vec![25, 50], vec![100, 200]))
        .vary("c", (1..=8).step_by(scale.pick(7, 1, 1)))
        .trials_where(scale.pick(1, 2, 100), |at| {
            at.number("c") == 1.0 || at.number("c") >= 6.0 && at.number("p") <= 0.15
        })
        .trials_where(scale.pick(1, 12, 100), |at| {
            at.text("model") == NOISE && (is_moderate(at) || is_high(at))
        })
        .seconds_per_trial(scale.pick(0.005, 0.01, 0.15))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let size = trial.count("d")?;
    let mut model = gaussian(trial, (size, size))?.outlier_rate(trial.number("p")?);
    if trial.text("model")? == IMPOSTOR {
        model = model.corruption(Corruption::Impostor);
    }
    let data = model.generate(trial.seed)?;
    Ok(vec![Method::Geometric(DECAY).run_spectral(&data, 750, RECOVERED)?.outcome()])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (keys, mut panels) = (["model", "d", "c", "p"], Vec::new());
    let rates = rates(runs, &keys)?;
    for rates in rates.groups(&["model", "d"])? {
        let (x, y) = (Axis::linear("share p of outliers"), Axis::linear("c = m / (d₁ + d₂)"));
        let title = format!("{}, d₁ = d₂ = {}", rates.label("model")?, rates.label("d")?);
        panels.push(rate_map(&rates, ("p", x), ("c", y))?.title(title));
    }
    let noise = runs.only("model", NOISE)?;
    let moderate = noise.only("c", 4)?.filter("p", |p| MODERATE.contains(&p))?;
    let high = noise.only("c", 8)?.filter("p", |p| HIGH.contains(&p))?;
    let shared = rates.filter("p", |p| p <= 0.38)?;
    let shares = |model| shared.only("model", model)?.numbers("recovered");
    let losses: Vec<_> =
        shares(NOISE)?.iter().zip(shares(IMPOSTOR)?).map(|(a, b)| 100.0 * (a - b)).collect();
    let loss = Estimate::mean(&losses);
    let claims = [
        recovers("Under N1, c = 4 recovers at p = 0.2 to 0.25", "it suffices", &moderate)?,
        recovers("Under N1, c = 8 recovers at p = 0.45", "it may be needed", &high)?,
        Claim::new("Over the same cells, fewer runs recover under N2", "more difficult")
            .ours(format!("{loss:.1} points fewer"), loss.exceeds(Estimate::exact(0.0))),
    ];
    let output = Output::new(ID, &rates, &keys)
        .plot(Figure::grid(2, panels).panel_size(300, 210))
        .caption(
            "The share of problems that 750 geometric steps solve to 1e-5 from the spectral start. \
             Outliers carry independent noise (N1) or measure a second pair of signals (N2).",
        )
        .differs(SET_UP)
        .differs(DECAY_CHOSEN);
    Ok(vec![conclude(output, scale, Some("Sizes are 25 and 50 instead of 100 and 200."), claims)])
}
