//! Figures 5.9 to 5.11: how fast completion and robust PCA converge.

use super::{
    COMPLETION_SET_UP, GEOMETRIC, GRADIENT, NEAR_START, POLYAK, PROX_LINEAR, ROBUST_SET_UP, Run,
    SUCCESS, complete, curve, curves, error_panel, separate, with_claims,
};
use crate::figures::diaz::THESIS;
use crate::figures::harness::prelude::*;

pub const POLYAK_COMPLETION: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.9"],
    plan: |scale| sampled(scale, scale.pick(1, 9, 25), &[POLYAK, GRADIENT]).seconds_per_trial(0.03),
    trial: |trial| trace(trial, complete, 1e-10),
    report: against_gradient_descent,
};

pub const PROX_LINEAR_COMPLETION: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.10"],
    plan: |scale| sampled(scale, scale.pick(1, 3, 25), &[PROX_LINEAR]).seconds_per_trial(1.0),
    trial: |trial| trace(trial, complete, 1e-8),
    report: prox_linear,
};

pub const ROBUST_PCA: Experiment = Experiment {
    thesis: THESIS,
    ids: &["diaz-5.11"],
    plan: |scale| {
        Plan::trials(scale.pick(1, 1, 25))
            .fix("size", scale.pick(20, 100, 100))
            .compare("method", [GEOMETRIC, PROX_LINEAR])
            .vary("rank", scale.pick(vec![2], vec![2, 4, 8], vec![2, 4, 8]))
            .vary("p", [0.0, 0.1, 0.2])
            .seconds_per_trial(0.5)
    },
    trial: |trial| trace(trial, separate, 1e-8),
    report: robust_pca,
};

const KEYS: [&str; 3] = ["method", "rank", "p"];

fn sampled(scale: Scale, trials: usize, methods: &[&str]) -> Plan {
    Plan::trials(trials)
        .fix("size", scale.pick(50, 100, 100))
        .compare("method", methods.iter().copied())
        .vary("rank", scale.pick(vec![2], vec![4, 8], vec![4, 8]))
        .vary("p", [0.1, 0.15, 0.2])
}

fn trace(trial: &Trial, run: Run, floor: f64) -> Result<Vec<Row>> {
    let errors = run(trial, floor)?;
    let (mut rows, last) = (curve(&errors), errors.len() - 1);
    let solved = errors.iter().position(|&error| error < SUCCESS);
    let summary = Row::new().with("steps", solved.map_or(f64::INFINITY, |step| step as f64));
    rows.push(summary.with("speed", (errors[0] / errors[last]).log10() / last as f64));
    Ok(rows)
}

/// For each setting, the median of `column` under `method`.
fn medians(runs: &Table, method: &str, column: &'static str) -> Result<Vec<f64>> {
    runs.only("method", method)?.summarise(&KEYS, &[Statistic::median(column)])?.numbers(column)
}

fn step_counts(steps: &[f64]) -> String {
    let count = |steps: &f64| if steps.is_finite() { steps.to_string() } else { "never".into() };
    steps.iter().map(count).collect::<Vec<_>>().join(", ")
}

/// A panel for each rank, with a colour for each p and dashes for gradient descent.
fn by_rank(traces: &Table) -> Result<Figure> {
    let mut panels = Vec::new();
    for rows in traces.groups(&["rank"])? {
        let mut panel = error_panel(format!("rank {}", rows.label("rank")?));
        for line in rows.groups(&["method", "p"])? {
            let (name, points) =
                (format!("p = {}", line.label("p")?), line.pairs("step", "error")?);
            panel = panel.series(match line.label("method")?.as_str() {
                GRADIENT => Series::curve(format!("{GRADIENT}, {name}"), points)
                    .styled_as(name)
                    .dash(Dash::Dashed),
                method => Series::line(format!("{method}, {name}"), points).styled_as(name),
            });
        }
        panels.push(panel);
    }
    Ok(Figure::grid(2, panels))
}

fn against_gradient_descent(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (traces, output) = curves("diaz-5.9", runs, &KEYS)?;
    let (mut ahead, mut speeds) = (Vec::new(), Vec::new());
    for setting in runs.groups(&["rank", "p"])? {
        let speed = |method| setting.only("method", method)?.present("speed");
        let (polyak, gradient) = (speed(POLYAK)?, speed(GRADIENT)?);
        let leads: Vec<_> =
            polyak.iter().zip(gradient).map(|(sharp, smooth)| sharp - smooth).collect();
        ahead.push(Estimate::median(&leads).exceeds(Estimate::exact(0.0)));
        speeds.push(Estimate::mean(&polyak));
    }
    let surely = ahead.iter().filter(|&&verdict| verdict == Verdict::Reproduced).count();
    let rises =
        speeds.chunks(3).flat_map(|rank| rank.windows(2).map(|pair| pair[1].exceeds(pair[0])));
    let claims = [
        Claim::new(
            "Polyak gains more decades a step than gradient descent in every setting",
            "in all regimes",
        )
        .ours(format!("beyond chance in {surely} of {}", ahead.len()), Verdict::all(ahead)),
        Claim::new("At each rank, more entries make Polyak faster", "better rates").ours(
            format!(
                "steps to 1e-5, by rank and then p: {}",
                step_counts(&medians(runs, POLYAK, "steps")?)
            ),
            Verdict::all(rises),
        ),
    ];
    let output = output
        .plot(by_rank(&traces)?)
        .caption("Completion with d = 100 by Polyak's method (solid) and gradient descent with η = 0.004 (dashed). The claims use all trials.")
        .differs(NEAR_START)
        .differs(COMPLETION_SET_UP);
    Ok(vec![with_claims(output, scale, claims)])
}

fn prox_linear(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (traces, output) = curves("diaz-5.10", runs, &KEYS)?;
    let steps = medians(runs, PROX_LINEAR, "steps")?;
    let quick = runs.rate_below("steps", 15.5)?;
    let claim = Claim::new("Most runs reach 1e-5 within 15 steps", "in most cases").ours(
        format!("{quick}; median steps by rank and then p: {}", step_counts(&steps)),
        quick.estimate().at_least(0.5),
    );
    let output = output
        .plot(by_rank(&traces)?)
        .caption("Completion with d = 100 by the modified prox-linear method (5.42).")
        .differs(NEAR_START)
        .differs(COMPLETION_SET_UP);
    Ok(vec![with_claims(output, scale, [claim])])
}

fn robust_pca(runs: &Table, scale: Scale) -> Result<Vec<Output>> {
    let (traces, output) = curves("diaz-5.11", runs, &KEYS)?;
    let (mut panels, mut claims) = (Vec::new(), Vec::new());
    for method in [GEOMETRIC, PROX_LINEAR] {
        let mut panel = error_panel(method);
        for line in traces.only("method", method)?.groups(&["rank", "p"])? {
            let name = format!("r = {}, p = {}", line.label("rank")?, line.label("p")?);
            panel = panel.series(Series::line(name, line.pairs("step", "error")?));
        }
        panels.push(panel);
        let steps = medians(runs, method, "steps")?;
        claims.push(
            Claim::new(format!("The {method} method reaches 1e-5 in every setting"), "converges")
                .ours(
                    format!("steps, by rank and then p: {}", step_counts(&steps)),
                    steps.iter().all(|steps| steps.is_finite()),
                ),
        );
    }
    let output = output
        .plot(Figure::grid(2, panels))
        .caption("The ℓ₁ error of robust PCA with d = 100 and a share p of corrupted entries, by Algorithm 3 and by (5.47). The inner tolerance of 1e-4/(2k) slows the last steps of the latter.")
        .differs("The thesis's text names no ranks.")
        .differs(NEAR_START)
        .differs(ROBUST_SET_UP);
    Ok(vec![with_claims(output, scale, claims)])
}
