//! Figure 6.6: the matrix–vector products that recovery takes.

use illposed_composite::prox_linear::Accuracy;

use super::run::{
    DECAY, DECAY_CHOSEN, GEOMETRIC, Method, PROX_LINEAR, RECOVERED, SET_UP, conclude, gaussian,
};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.6";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 5, 15))
        .vary("c", scale.pick(7, 4, 4)..=8)
        .compare("method", [GEOMETRIC, PROX_LINEAR])
        .seconds_per_trial(scale.pick(0.01, 0.1, 0.1))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let size = trial.scale.pick(10, 100, 100);
    let data = gaussian(trial, (size, size))?.outlier_rate(0.25).generate(trial.seed)?;
    let (method, steps) = match trial.text("method")? {
        GEOMETRIC => (Method::Geometric(DECAY), 1000),
        _ => (Method::ColdProxLinear(Accuracy::Geometric { first: 1.0, ratio: 0.5 }), 40),
    };
    let trace = method.run_spectral(&data, steps, RECOVERED)?;
    let formed = if matches!(method, Method::Geometric(_)) { 0 } else { trace.errors.len() - 1 };
    Ok(vec![trace.outcome().with("products", trace.products + 2 * size * formed)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "c"];
    let counts =
        runs.only("recovered", true)?.summarise(&keys, &[Statistic::median("products")])?;
    let extremes = |method: &str| -> Result<(f64, f64)> {
        let counts = counts.only("method", method)?.numbers("products")?.into_iter();
        Ok((counts.clone().fold(f64::NAN, f64::min), counts.fold(f64::NAN, f64::max)))
    };
    let (steps, prox) = (extremes(GEOMETRIC)?, extremes(PROX_LINEAR)?);
    let (steps_spread, prox_spread) = (steps.1 / steps.0, prox.1 / prox.0);
    let claims = [
        Claim::new("At worst, prox-linear takes over twice the products", "can be much greater")
            .ours(format!("{:.0} against {:.0}", prox.1, steps.1), prox.1 > 2.0 * steps.1),
        Claim::new("Its count varies at least 1.5 times as much with c", "much more sensitive")
            .ours(
                format!("by a factor of {prox_spread:.2} against {steps_spread:.2}"),
                prox_spread >= 1.5 * steps_spread,
            ),
    ];
    let panel = Panel::new(Axis::linear("c = m / (d₁ + d₂)"), Axis::log("matrix–vector products"))
        .all_series(counts.lines("method", "c", "products")?);
    let output = Output::new(ID, &counts, &keys)
        .digits(2)
        .plot(Figure::new(panel))
        .caption(
            "The median number of products with L, R or their transposes until the error is 1e-5, \
             for d₁ = d₂ = 100, over the runs that get there. As in the authors' code, each ADMM run \
             starts from zero multipliers, and forming its matrix counts as d₁ + d₂ products.",
        )
        .differs("The thesis's text gives no rate of outliers; ours is 25%.")
        .differs(SET_UP)
        .differs(DECAY_CHOSEN);
    Ok(vec![conclude(output, scale, None, claims)])
}
