//! Figure 6.6: the matrix–vector products that recovery takes.

use illposed_composite::prox_linear::Accuracy;

use super::run::{
    DECAY, DECAY_CHOSEN, GEOMETRIC, Method, PROX_LINEAR, RECOVERED, SET_UP, conclude, gaussian,
    ratio, when_recovered,
};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.6";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 3, 15))
        .vary("c", scale.pick(7, 4, 4)..=8)
        .compare("method", [GEOMETRIC, PROX_LINEAR])
        .trials_where(scale.pick(1, 12, 15), |at| [4.0, 8.0].contains(&at.number("c")))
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
    let at = |method: &str, c: i32| {
        when_recovered(&runs.only("method", method)?.only("c", c)?, "products")
    };
    let growth = |method| -> Result<Estimate> {
        Ok(ratio(&at(method, 4)?, &at(method, 8)?).map(|factor| 100.0 * (factor - 1.0)))
    };
    let (steps, prox) = (growth(GEOMETRIC)?, growth(PROX_LINEAR)?);
    let cost = ratio(&at(PROX_LINEAR, 4)?, &at(GEOMETRIC, 4)?);
    let claims = [
        Claim::new(
            "At c = 4, prox-linear takes at least twice the products",
            "can be much greater",
        )
        .our_bound("twice")
        .ours(format!("{cost:.1} times"), cost.at_least(2.0)),
        Claim::new(
            "From c = 8 to 4, its count grows by over three times the percentage",
            "much more sensitive",
        )
        .our_bound("three times")
        .ours(format!("by {prox:.0}% against {steps:.0}%"), prox.exceeds(steps.map(|x| 3.0 * x))),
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
