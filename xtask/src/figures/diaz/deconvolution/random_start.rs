//! Figure 6.2: recovery from a random start in a cube.

use rand::RngExt;

use super::run::{Method, conclude, gaussian, rate, rate_map, recovers, start_rng};
use crate::figures::harness::prelude::*;

const ID: &str = "diaz-6.2";
pub const EXPERIMENT: Experiment =
    Experiment { thesis: super::THESIS, ids: &[ID], plan, trial, report };

const THRESHOLD: f64 = 1e-6;

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 4, 10))
        .vary("d2", scale.pick(vec![10], vec![50, 100], vec![50, 100]))
        .vary("c", scale.pick(vec![1, 8], (1..=8).collect(), (1..=8).collect()))
        .vary("nu", (2..=10).step_by(scale.pick(8, 2, 1)).map(|power| 1 << power))
        .seconds_per_trial(scale.pick(0.005, 0.04, 2.0))
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let (size, half_width) = (trial.count("d2")?, trial.number("nu")?);
    let first_axis = |len: usize| (0..len).map(|j| f64::from(j == 0)).collect::<Vec<_>>();
    let model = gaussian(trial, (2 * size, size))?;
    let data = model.measure(&first_axis(2 * size), &first_axis(size), trial.seed)?;
    let mut rng = start_rng(trial);
    let start: Vec<_> = (0..3 * size).map(|_| rng.random_range(-half_width..half_width)).collect();
    let steps = trial.scale.pick(1000, 1500, 100_000);
    let error = Method::BlockPolyak.run(&data, &start, steps, THRESHOLD)?.last();
    Ok(vec![Row::new().with("recovered", error < THRESHOLD)])
}

fn report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["d2", "c", "nu"];
    let rates = runs.summarise(&keys, &[Statistic::mean("recovered")])?;
    let mut panels = Vec::new();
    for rates in rates.groups(&["d2"])? {
        let (size, y) = (rates.last("d2")?, ("c", Axis::linear("m / (d₁ + d₂)")));
        let map = rate_map(&rates, ("nu", Axis::log("half-width ν of the cube")), y)?;
        panels.push(map.title(format!("(d₁, d₂) = ({}, {size})", 2.0 * size)));
    }
    let enough = runs.filter("c", |c| c >= 4.0)?;
    let (widest, scarce) = (enough.only("nu", 1024)?, rate(&runs.filter("c", |c| c <= 2.0)?)?);
    let claims = [
        recovers("A random start recovers for m ≥ 4(d₁ + d₂)", "90% or more", &enough)?,
        recovers("It still does from the widest cube", "90% or more", &widest)?,
        Claim::new("For m ≤ 2(d₁ + d₂) at most 10% recover", "10% or less")
            .ours(format!("{:.0}%", 100.0 * scarce), scarce <= 0.1),
    ];
    let output = Output::new(ID, &rates, &keys)
        .plot(Figure::grid(2, panels))
        .caption(
            "The share of noiseless Gaussian problems that Polyak's method solves to 1e-6 from a \
             uniform start in [−ν, ν]. The thesis's rates are those stored with the authors' code.",
        )
        .differs(
            "Each signal takes its own Polyak step, for half of the loss. A joint step from such \
             starts unbalances the signals; the authors' code also steps them separately.",
        );
    let shrunk = "Runs end after 1500 steps instead of 100,000, and every other ν is left out.";
    Ok(vec![conclude(output, scale, Some(shrunk), claims)])
}
