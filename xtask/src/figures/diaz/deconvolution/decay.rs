//! Figure 6.7: the final error against the decay of the geometric steps.

use super::run::{FLOOR, Method, SET_UP, conclude, gaussian};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.7";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    let thousandths = (scale.pick(980, 900, 900)..=995).step_by(scale.pick(15, 5, 5));
    Plan::trials(scale.pick(1, 4, 50))
        .vary("p", [0.0, 0.25])
        .vary("c", scale.pick(vec![8], vec![3, 5, 8], (2..=8).collect()))
        .compare("q", thousandths.map(|q: i32| f64::from(q) / 1000.0))
        .seconds_per_trial(scale.pick(0.005, 0.015, 0.06))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let size = trial.scale.pick(10, 50, 100);
    let data =
        gaussian(trial, (size, size))?.outlier_rate(trial.number("p")?).generate(trial.seed)?;
    let trace = Method::Geometric(trial.number("q")?).run_spectral(&data, 1000, FLOOR)?;
    Ok(vec![trace.outcome().with("error", trace.last().max(FLOOR))])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["p", "c", "q"];
    let means = runs.summarise(&keys, &[Statistic::mean("error"), Statistic::mean("recovered")])?;
    let (mut panels, mut claims) = (Vec::new(), Vec::new());
    for means in means.groups(&["p"])? {
        let axes = Panel::new(Axis::linear("decay q"), Axis::log("mean final error"));
        let rate = means.label("p")?;
        panels.push(axes.title(format!("p = {rate}")).all_series(means.lines("c", "q", "error")?));
        let errors = means.only("c", 8)?.numbers("error")?.into_iter();
        let (best, worst) = (errors.clone().fold(f64::NAN, f64::min), errors.fold(0.0, f64::max));
        let statement = format!("At c = 8 and p = {rate}, q moves the error by over three decades");
        claims.push(
            Claim::new(statement, "especially sensitive")
                .our_bound("three decades")
                .ours(format!("from {best:.0e} to {worst:.0e}"), worst > 1e3 * best),
        );
    }
    // Rounding decides the digits of a final error, but not whether it is small.
    let numbers =
        if scale == Scale::Quick { means.select(&["p", "c", "q", "recovered"])? } else { means };
    let output = Output::new(ID, &numbers, &keys)
        .plot(Figure::grid(2, panels))
        .caption(
            "The mean error after 1000 geometric steps of length qᵏ, with m = c·(d₁ + d₂) and a \
             share p of outliers. Runs end at 1e-9.",
        )
        .differs(SET_UP);
    Ok(vec![conclude(output, scale, Some("d₁ = d₂ = 50 instead of 100."), claims)])
}
