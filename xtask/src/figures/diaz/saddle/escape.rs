//! The paths of Algorithm 7 past a saddle, with and without kicks, for each oracle.

use std::ops::ControlFlow;

use illposed_composite::saddle::{self, Oracle, Settings};
use illposed_composite::{Composite, Linearization, Loss, Progress};

use super::{EPSILON, MU, THETA, prox_gradient, value, well};
use crate::figures::diaz::THESIS;
use crate::figures::harness::prelude::*;

const ID: &str = "extra-saddle-escape";
pub const EXPERIMENT: Experiment = Experiment { thesis: THESIS, ids: &[ID], plan, trial, report };

const ORACLES: [&str; 3] = ["prox-subgradient", "prox-gradient", "prox-linear"];
const KICKED: &str = "perturbed";
const PLAIN: &str = "unperturbed";
const NEAR: f64 = 0.05;

/// f as the ℓ₁ norm of its two terms.
struct Terms;

struct Tangent {
    terms: [f64; 2],
    slope: f64,
}

impl Composite for Terms {
    fn dimension(&self) -> usize {
        2
    }

    fn loss(&self) -> Loss {
        Loss::L1
    }

    fn linearize<'a>(&'a self, p: &'a [f64]) -> Box<dyn Linearization + 'a> {
        let (height, slope) = well(p[1]);
        Box::new(Tangent { terms: [p[0], height], slope })
    }
}

impl Linearization for Tangent {
    fn residual(&self) -> &[f64] {
        &self.terms
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        (out[0], out[1]) = (step[0], self.slope * step[1]);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        self.apply(out, weights);
    }
}

fn plan(scale: Scale) -> Plan {
    Plan::trials(scale.pick(1, 40, 200))
        .compare("oracle", ORACLES)
        .compare("method", [KICKED, PLAIN])
        .seconds_per_trial(0.005)
}

fn trial(trial: &Trial) -> Result<Vec<Row>> {
    let whole = |p: &[f64], subgradient: &mut [f64]| {
        subgradient.copy_from_slice(&[f64::from(p[0] > 0.0) - f64::from(p[0] < 0.0), well(p[1]).1]);
        value([p[0], p[1]])
    };
    let oracle = match trial.text("oracle")? {
        "prox-subgradient" => Oracle::prox_subgradient(whole, MU, 1.0),
        "prox-gradient" => prox_gradient(),
        _ => Oracle::prox_linear(&Terms, MU, THETA),
    };
    let radius = if trial.text("method")? == KICKED { 0.1 } else { 0.0 };
    let settings = Settings::new(EPSILON).radius(radius).wait(50).seed(trial.seed);
    let (mut rows, stride) = (Vec::new(), trial.scale.pick(10, 1, 1));
    let end = saddle::solve_with(&oracle, &settings, &[1.0, 0.0], |p: &[f64], at: &Progress| {
        if at.iterations.is_multiple_of(stride) {
            let row = Row::new().with("step", at.iterations).with("x", p[0]).with("y", p[1]);
            rows.push(row.with("f", value([p[0], p[1]])));
        }
        ControlFlow::Continue(())
    })?;
    let (x, y) = (end.x[0], end.x[1]);
    rows.push(
        Row::new().with("to_saddle", x.hypot(y)).with("to_minimiser", x.hypot(y.abs() - 1.0)),
    );
    Ok(rows)
}

fn report(runs: &Table, _: Scale) -> Result<Vec<Output>> {
    let paths = runs.only("trial", 0)?.filter("step", f64::is_finite)?;
    let paths = paths.select(&["oracle", "method", "step", "x", "y", "f"])?;
    let (mut planes, mut values, mut claims) = (Vec::new(), Vec::new(), Vec::new());
    for oracle in ORACLES {
        let rows = paths.only("oracle", oracle)?;
        let plane = Panel::new(Axis::linear("x"), Axis::linear("y").range(-1.15, 1.15))
            .all_series(rows.lines("method", "x", "y")?)
            .series(Series::scatter("minimisers", [(0.0, -1.0), (0.0, 1.0)]));
        planes.push(plane.title(oracle));
        let descent = Panel::new(Axis::linear("iteration"), Axis::linear("f"));
        values.push(descent.all_series(rows.lines("method", "step", "f")?).title(oracle));
        let share = |method: &str, column| {
            runs.only("oracle", oracle)?.only("method", method)?.rate_below(column, NEAR)
        };
        let (escaped, stuck) = (share(KICKED, "to_minimiser")?, share(PLAIN, "to_saddle")?);
        let statement = format!(
            "With the {oracle} oracle, at least 90% of perturbed runs end at a minimiser, and unperturbed ones at the saddle"
        );
        claims.push(Claim::new(statement, "escapes with high probability").our_bound("90%").ours(
            format!("{escaped} and {stuck}"),
            escaped.estimate().at_least(0.9).and(stuck.successes == stuck.trials),
        ));
    }
    let output = Output::new(ID, &paths, &["oracle", "method", "step"])
        .plot(Figure::grid(3, planes.into_iter().chain(values)))
        .caption("Algorithm 7 on |x| + (y² − 1)²/4 from (1, 0), which leads straight to the saddle (0, 0). The unperturbed runs stop there. The claims use all trials.")
        .differs("The thesis runs no experiment, and its parameters (7.9) are impractical. We take η = μ = 0.25, r = 0.1, M = 50, ε₁ = 0.04, θ = 6, and 30 inner steps (1000 for prox-subgradient).");
    Ok(vec![claims.into_iter().fold(output, Output::claim)])
}
