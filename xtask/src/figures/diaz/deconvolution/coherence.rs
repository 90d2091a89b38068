//! Figures 6.14 to 6.16: the nonsmooth and the squared loss, as the signal's coherence μ² grows.

use anyhow::Context;
use illposed_linalg::{random, vector};
use illposed_problems::deconvolution::{Model, Operators, coherent_signal};

use super::THESIS;
use super::run::{
    FLOOR, Method, POLYAK, RECOVERED, Trace, conclude, curve_numbers, curves, first_curves,
    rate_map, rates, ratio, start_rng,
};
use crate::figures::harness::prelude::*;

pub const CURVES: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.14"],
    plan: |scale| {
        let plan = Plan::trials(1).fix("d", scale.pick(10, 100, 100)).fix("c", 8);
        plan.vary(
            "coherence",
            scale.pick(vec![2, 10], vec![12, 23, 89, 100], vec![12, 23, 89, 100]),
        )
        .compare("method", [POLYAK, SMOOTH_POLYAK, FIXED])
        .seconds_per_trial(scale.pick(0.02, 0.5, 0.5))
    },
    trial: |trial| Ok(run(trial, FLOOR)?.rows(10)),
    report: curve_report,
};

pub const STEPS: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.15"],
    plan: |scale| {
        Plan::trials(scale.pick(2, 4, 25))
            .cases(coherences(scale.pick(10, 100, 100), scale.pick(2, 10, 10)))
            .fix("c", 8)
            .compare("method", [POLYAK, SMOOTH_POLYAK])
            .trials_where(scale.pick(2, 25, 25), |at| {
                [12.0, 100.0].contains(&at.number("coherence"))
            })
            .seconds_per_trial(scale.pick(0.005, 0.06, 0.06))
    },
    trial: |trial| Ok(vec![run(trial, RECOVERED)?.outcome()]),
    report: step_report,
};

pub const TRANSITION: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-6.16"],
    plan: |scale| {
        let sizes = scale.pick(vec![10], vec![50, 100], vec![100, 200]).into_iter();
        Plan::trials(scale.pick(1, 3, 50))
            .cases(sizes.flat_map(|size| coherences(size, scale.pick(2, 5, 10))))
            .vary("c", (1..=8).step_by(scale.pick(7, 1, 1)))
            .compare("method", [POLYAK, SMOOTH_POLYAK])
            .trials_where(scale.pick(1, 12, 50), |at| {
                at.number("d") == 100.0 && [1.0, 100.0].contains(&at.number("coherence"))
            })
            .seconds_per_trial(scale.pick(0.005, 0.02, 0.2))
    },
    trial: |trial| Ok(vec![run(trial, RECOVERED)?.outcome()]),
    report: transition_report,
};

const SMOOTH_POLYAK: &str = "gradient descent, Polyak step";
const FIXED: &str = "gradient descent";
const MOST_STEPS: usize = 1000;

/// `count` evenly spaced coherences from 1 to `size`.
fn coherences(size: usize, count: usize) -> impl Iterator<Item = Row> {
    let coherence = move |at: usize| 1 + (size - 1) * at / (count - 1);
    (0..count).map(move |at| Row::new().with("d", size).with("coherence", coherence(at)))
}

fn run(trial: &Trial, goal: f64) -> Result<Trace> {
    let size = trial.count("d")?;
    let mut x = random::normals(2 * size, &mut random::seeded(trial.seed_for("signal")));
    let length = vector::norm(&x);
    vector::scale(&mut x, length.recip());
    let model = Model::new(Operators::Fourier, (size, size), 2 * trial.count("c")? * size);
    let data = model.measure(&coherent_signal(size, trial.count("coherence")?)?, &x, trial.seed)?;
    let start = data.random_start(&mut start_rng(trial));
    let run = |method: Method| method.run(&data, &start, MOST_STEPS, goal);
    match trial.text("method")? {
        POLYAK => run(Method::Polyak),
        SMOOTH_POLYAK => run(Method::GradientPolyak),
        _ => {
            // Among the steps that reach the goal, the fastest is the best.
            let merit = |trace: &Trace| (trace.last().max(goal), trace.errors.len());
            (2..=15).try_fold(run(Method::Gradient(0.5))?, |best, power| {
                let trace = run(Method::Gradient(0.5_f64.powi(power)))?;
                Ok(if merit(&trace) < merit(&best) { trace } else { best })
            })
        }
    }
}

/// The steps to recovery at the greatest coherence, over those at the least one from `from` on.
/// A run that does not recover counts as the limit.
fn slowdown(runs: &Table, method: &str, from: f64) -> Result<Estimate> {
    let runs = runs.only("method", method)?.filter("coherence", |coherence| coherence >= from)?;
    let groups = runs.groups(&["coherence"])?;
    let steps = |group: Option<&Table>| -> Result<Vec<f64>> {
        let steps = group.context("no runs")?.present("steps")?;
        Ok(steps.iter().map(|steps| steps.min(MOST_STEPS as f64)).collect())
    };
    Ok(ratio(&steps(groups.last())?, &steps(groups.first())?))
}

fn curve_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (keys, mut panels) = (["coherence", "method", "step"], Vec::new());
    for group in first_curves(runs, &keys)?.groups(&["coherence"])? {
        panels.push(curves(&group, "method")?.title(format!("μ² = {}", group.label("coherence")?)));
    }
    let [sharp, smooth, fixed] =
        [POLYAK, SMOOTH_POLYAK, FIXED].map(|name| slowdown(runs, name, 0.0));
    let (sharp, smooth, fixed) = (sharp?.value, smooth?.value, fixed?.value);
    let claim = Claim::new(
        "From the least to the greatest μ², the subgradient method slows the least",
        "much more robust",
    )
    .ours(format!("{sharp:.1}-fold against {smooth:.1} and {fixed:.1}"), sharp < smooth.min(fixed));
    let output = curve_numbers("diaz-6.14", runs, &keys, scale)?
        .plot(Figure::grid(2, panels).panel_size(320, 210))
        .caption(
            "Complex problems with d = 100 and m = 1600, from a random start. Gradient descent \
             minimises the squared loss, with Polyak's step or the best of 2⁻¹ to 2⁻¹⁵.",
        );
    Ok(vec![conclude(output, scale, None, [claim])])
}

fn step_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let keys = ["method", "coherence"];
    let statistics = [Statistic::mean("steps"), Statistic::deviation("steps").named("deviation")];
    let means = runs.only("recovered", true)?.summarise(&keys, &statistics)?;
    let mut panel = Panel::new(Axis::linear("coherence μ²"), Axis::linear("iterations to 1e-5"));
    for line in means.groups(&["method"])? {
        let spreads = line.pairs("steps", "deviation")?.into_iter();
        let series = Series::line(line.label("method")?, line.pairs("coherence", "steps")?);
        panel = panel.series(series.error_bars(spreads.map(|(mean, sd)| (mean - sd, mean + sd))));
    }
    let (sharp, smooth) = (slowdown(runs, POLYAK, 10.0)?, slowdown(runs, SMOOTH_POLYAK, 10.0)?);
    let claims = [
        Claim::new(
            "From μ² = 12 to 100, the subgradient steps grow by under half",
            "practically constant",
        )
        .our_bound("under half")
        .ours(format!("by a factor of {sharp:.2}"), sharp.at_most(1.5)),
        Claim::new("Those of gradient descent grow more", "they do")
            .ours(format!("by a factor of {smooth:.2}"), smooth.exceeds(sharp)),
    ];
    let output = match scale {
        // Rounding decides how many steps a run takes.
        Scale::Quick => Output::new(
            "diaz-6.15",
            &runs.summarise(&keys, &[Statistic::mean("recovered")])?,
            &keys,
        ),
        _ => Output::new("diaz-6.15", &means, &keys),
    };
    let output = output.plot(Figure::new(panel)).caption(format!(
        "The mean and standard deviation of the iterations to an error of 1e-5, in the set-up of \
         figure 6.14, over the {:.0}% of runs that get there within 1000.",
        100.0 * runs.rate("recovered")?.share()
    ));
    Ok(vec![conclude(output, scale, None, claims)])
}

fn transition_report(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (keys, mut panels) = (["d", "method", "coherence", "c"], Vec::new());
    let rates = rates(runs, &keys)?;
    for rates in rates.groups(&["d", "method"])? {
        let axes = (("c", Axis::linear("m / 2d")), ("coherence", Axis::linear("coherence μ²")));
        let title = format!("{}, d = {}", rates.label("method")?, rates.label("d")?);
        panels.push(rate_map(&rates, axes.0, axes.1)?.title(title));
    }
    let largest = runs.only("d", runs.last("d")?)?;
    let rate = |method: &str, coherence: f64| {
        largest.only("method", method)?.only("coherence", coherence)?.rate("recovered")
    };
    let most = largest.last("coherence")?;
    let (sharp, smooth) = (rate(POLYAK, most)?, rate(SMOOTH_POLYAK, most)?);
    let incoherent = rate(POLYAK, 1.0)?;
    let claims = [
        Claim::new(
            "At the larger d and μ² = d, the subgradient method recovers more often",
            "far more robust",
        )
        .ours(format!("{sharp} against {smooth}"), sharp.estimate().exceeds(smooth.estimate())),
        Claim::new("It recovers less often there than at μ² = 1", "a higher threshold").ours(
            format!("{sharp} against {incoherent}"),
            incoherent.estimate().exceeds(sharp.estimate()),
        ),
    ];
    let output = Output::new("diaz-6.16", &rates, &keys)
        .plot(Figure::grid(2, panels).panel_size(300, 210))
        .caption("The share of complex problems solved to 1e-5 in 1000 steps from a random start.");
    let shrunk = "d is 50 and 100 instead of 100 and 200, with five coherences instead of ten.";
    Ok(vec![conclude(output, scale, Some(shrunk), claims)])
}
