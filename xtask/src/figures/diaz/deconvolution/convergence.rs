//! Figures 6.4, 6.5 and 6.13: error curves for each number of measurements and rate of outliers.

use illposed_composite::Composite;
use illposed_problems::deconvolution::{Model, Operators};

use super::THESIS;
use super::run::{
    DECAY, DECAY_CHOSEN, FLOOR, Method, SET_UP, TIGHTER, conclude, curve_numbers, curves,
    first_curves, gaussian, problem, ratio, recovers, start_rng, when_recovered,
};
use crate::figures::harness::prelude::*;

pub const SUBGRADIENT: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.4"],
    plan: |scale| real_plan(scale, &[0.25, 0.45, 0.0], 100, scale.pick(0.005, 0.08, 10.0)),
    trial: |trial| real_trial(trial, subgradient(trial)?, 1000, 10),
    report: subgradient_report,
};

pub const PROX_LINEAR: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.5"],
    plan: |scale| real_plan(scale, &[0.25, 0.45], 50, scale.pick(0.02, 0.15, 60.0)),
    trial: |trial| real_trial(trial, Method::ACCURATE_PROX_LINEAR, trial.scale.pick(2, 25, 25), 1),
    report: prox_linear_report,
};

pub const COMPLEX: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.13"],
    plan: complex_plan,
    trial: complex_trial,
    report: complex_report,
};

const KEYS: [&str; 4] = ["p", "d1", "c", "step"];

/// The thesis has d₁ = 400 or 1000 and d₂ = 500; `standard` is d₂ at the standard scale.
fn real_plan(scale: Scale, rates: &[f64], standard: usize, seconds: f64) -> Plan {
    let second = scale.pick(10, standard, 500);
    // Only the first trial is drawn. The others go to the thresholds that the thesis names.
    let is_threshold = |at: &Row| at.number("c") == if at.number("p") == 0.25 { 5.0 } else { 8.0 };
    Plan::trials(1)
        .vary("p", rates.iter().copied())
        .fix("d2", second)
        .vary("d1", [4 * second / 5, 2 * second])
        .vary("c", scale.pick(8, 1, 1)..=8)
        .trials_where(scale.pick(1, 8, 8), is_threshold)
        .seconds_per_trial(seconds)
}

fn subgradient(trial: &Trial) -> Result<Method> {
    Ok(if trial.number("p")? == 0.0 { Method::Polyak } else { Method::Geometric(DECAY) })
}

fn real_trial(trial: &Trial, method: Method, steps: usize, stride: usize) -> Result<Vec<Row>> {
    let model = gaussian(trial, (trial.count("d1")?, trial.count("d2")?))?;
    let data = model.outlier_rate(trial.number("p")?).generate(trial.seed)?;
    Ok(method.run_spectral(&data, steps, FLOOR)?.rows(stride))
}

fn complex_plan(scale: Scale) -> Plan {
    let is_claimed =
        |at: &Row| at.number("c") == 10.0 || at.number("p") == 0.45 && at.number("c") == 20.0;
    Plan::trials(1)
        .vary("p", [0.25, 0.45, 0.0])
        .vary("d1", scale.pick([8, 16], [64, 128], [250, 500]))
        .vary("c", [4, 6, 8, 10, 14, 20].into_iter().skip(scale.pick(5, 0, 0)))
        .trials_where(scale.pick(1, 8, 8), is_claimed)
        .seconds_per_trial(scale.pick(0.005, 0.1, 5.0))
}

fn complex_trial(trial: &Trial) -> Result<Vec<Row>> {
    let size = trial.count("d1")?;
    let model = Model::new(Operators::Fourier, (size, size), trial.count("c")? * size);
    let data = model.outlier_rate(trial.number("p")?).generate(trial.seed)?;
    let start = data.nearby_start(0.25, &mut start_rng(trial));
    let trace = subgradient(trial)?.run(&data, &start, 1000, FLOOR)?;
    let beats_truth = trace.loss < (1.0 - 1e-9) * problem(&data).value(&data.truth);
    Ok([trace.rows(10), vec![Row::new().with("beats_truth", beats_truth)]].concat())
}

/// A panel for each rate of outliers and size.
fn drawn(id: &'static str, runs: &Table, scale: Scale, size: &str) -> Result<Output> {
    let (shown, mut panels) = (first_curves(runs, &KEYS)?, Vec::new());
    for group in shown.groups(&["p", "d1"])? {
        let title = format!("{size} = {}, p = {}", group.label("d1")?, group.label("p")?);
        panels.push(curves(&group, "c")?.title(title));
    }
    let output = curve_numbers(id, runs, &KEYS, scale)?;
    Ok(output.plot(Figure::grid(2, panels).panel_size(320, 200)))
}

fn thresholds(runs: &Table) -> Result<[Claim; 2]> {
    let moderate = runs.only("p", 0.25)?.only("c", 5)?;
    Ok([
        recovers("With 25% outliers c = 5 recovers", "it does", &moderate)?,
        recovers(
            "With 45% outliers c = 8 recovers",
            "it does",
            &runs.only("p", 0.45)?.only("c", 8)?,
        )?,
    ])
}

fn subgradient_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let steps = |p: f64| when_recovered(&runs.only("p", p)?.filter("c", |c| c >= 5.0)?, "steps");
    let lead = ratio(&steps(0.25)?, &steps(0.0)?);
    let faster = Claim::new(
        "From c = 5 Polyak's steps reach 1e-5 at least 5 times sooner",
        "an order of magnitude",
    )
    .our_bound("5 times")
    .ours(format!("{lead:.1} times"), lead.at_least(5.0));
    let output = drawn("diaz-6.4", runs, scale, "d₁")?
        .caption(
            "Subgradient methods from the spectral start, with m = c·(d₁ + d₂) and a share p of \
             outliers: geometric steps, or Polyak's where p = 0. The claims use all trials.",
        )
        .differs(SET_UP)
        .differs(DECAY_CHOSEN);
    let shrunk = "Sizes are a fifth of the thesis's: d₂ = 100.";
    Ok(vec![conclude(output, scale, Some(shrunk), thresholds(runs)?.into_iter().chain([faster]))])
}

fn prox_linear_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let steps = Estimate::median(&when_recovered(runs, "steps")?);
    let few = Claim::new("The median recovery takes at most 15 steps", "about 15")
        .ours(format!("{steps:.0}"), steps.at_most(15.0));
    let output = drawn("diaz-6.5", runs, scale, "d₁")?
        .caption(
            "The prox-linear method from the spectral start, with m = c·(d₁ + d₂) and a share p \
             of outliers. The claims use all trials.",
        )
        .differs(SET_UP)
        .differs(TIGHTER);
    let shrunk = "Sizes are a tenth of the thesis's: d₂ = 50.";
    Ok(vec![conclude(output, scale, Some(shrunk), thresholds(runs)?.into_iter().chain([few]))])
}

fn complex_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (tenfold, worst) = (runs.only("c", 10)?, runs.only("p", 0.45)?);
    let (scarce, beaten) =
        (worst.filter("c", |c| c < 10.0)?, worst.only("c", 10)?.rate("beats_truth")?);
    let scarce = scarce.rate("recovered")?;
    let claims = [
        recovers(
            "With at most 25% outliers c = 10 recovers",
            "it does",
            &tenfold.filter("p", |p| p < 0.3)?,
        )?
        .likely_cause(
            "Convergence slows as d grows, and our 1000 steps with the decay 0.98 are too few \
             at the thesis's sizes. It gives neither number.",
        ),
        Claim::new("With 45% outliers most runs below c = 10 fail", "m must be as large as 10d")
            .ours(format!("recovered: {scarce}"), scarce.estimate().at_most(0.5)),
        recovers(
            "With 45% outliers c = 10 recovers",
            "m must be as large as 10d",
            &worst.only("c", 10)?,
        )?
        .cause(format!(
            "At m = 10d the true signals are often not the minimiser: {} of {} runs end at a \
                 lower loss than theirs.",
            beaten.successes, beaten.trials
        )),
        recovers("With 45% outliers c = 20 recovers", "not measured", &worst.only("c", 20)?)?
            .extra(),
    ];
    let output = drawn("diaz-6.13", runs, scale, "d")?
        .caption(
            "Complex signals of norm 1 under a partial Fourier and a Gaussian matrix, with m = c·d \
             and a share p of outliers, from a start 0.25 away: geometric steps, or Polyak's where \
             p = 0. The claims use all trials.",
        )
        .differs("Outliers have complex standard normal noise added. Iterates are not projected.")
        .differs(DECAY_CHOSEN);
    Ok(vec![conclude(output, scale, Some("d is 64 and 128 instead of 250 and 500."), claims)])
}
