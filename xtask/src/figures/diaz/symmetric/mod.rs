//! Chapter 5's completion and robust PCA: the runs that their figures share.

pub mod convergence;
pub mod dense_noise;
pub mod transitions;

use std::ops::ControlFlow;

use illposed_composite::prox_linear::{self, Accuracy, Penalty};
use illposed_composite::symmetric::{Completion, RobustPca};
use illposed_composite::{Composite, Limits, Progress, gradient, subgradient};
use illposed_linalg::random;
use illposed_problems::symmetric::Instance;

use crate::figures::harness::prelude::*;

const POLYAK: &str = "Polyak subgradient";
const GEOMETRIC: &str = "geometric subgradient";
const PROX_LINEAR: &str = "prox-linear";
const GRADIENT: &str = "gradient descent";
const SUCCESS: f64 = 1e-5;
const COMPLETION_SET_UP: &str = "As in the authors' code, the mask is not symmetric, rows are not \
    bounded, and ε = 1 in (5.42). The factor's singular values are all √d.";
const ROBUST_SET_UP: &str = "The factor is Gaussian, and rows are bounded by twice its longest.";
const NEAR_START: &str = "Runs start 0.95‖X‖ from the answer, as in the authors' code.";

enum Method {
    Subgradient(subgradient::Settings),
    Gradient(gradient::Settings),
    ProxLinear(prox_linear::Settings),
}

impl Method {
    fn completion_prox_linear(rate: f64) -> Self {
        Self::ProxLinear(prox_linear::Settings::new(Penalty::completion(rate, 1.0)))
    }

    /// The error at each iteration, until it is below `floor`.
    fn errors(
        self,
        problem: &dyn Composite,
        start: &[f64],
        (steps, floor): (usize, f64),
        error: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let (limits, mut errors) = (Limits::default().iterations(steps), Vec::new());
        let watch = |x: &[f64], _: &Progress| {
            let error = error(x);
            errors.push(if error.is_nan() { f64::INFINITY } else { error });
            if error < floor { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let _ = match self {
            Self::Subgradient(s) => {
                subgradient::solve_with(problem, &s.limits(limits), start, watch)
            }
            Self::Gradient(s) => gradient::solve_with(problem, &s.limits(limits), start, watch),
            Self::ProxLinear(s) => {
                prox_linear::solve_with(problem, &s.limits(limits), start, watch)
            }
        }?;
        Ok(errors)
    }
}

/// A run on a grid point's `size`, `rank`, `p` and `method`, which ends below an error.
type Run = fn(&Trial, f64) -> Result<Vec<f64>>;

fn most_steps(trial: &Trial, prox_linear: usize) -> Result<usize> {
    Ok(if trial.text("method")? == PROX_LINEAR {
        trial.scale.pick(8, prox_linear, 50)
    } else {
        1000
    })
}

fn complete(trial: &Trial, floor: f64) -> Result<Vec<f64>> {
    let (rng, rank, rate) =
        (&mut random::seeded(trial.seed), trial.count("rank")?, trial.number("p")?);
    let planted = Instance::flat(trial.count("size")?, rank, rng)?;
    let (entries, start) = (planted.sampled(rate, 0.0, rng)?, planted.start(0.95, rng));
    let method = match trial.text("method")? {
        POLYAK => Method::Subgradient(subgradient::Settings::polyak(0.0)),
        GRADIENT => Method::Gradient(gradient::Settings::fixed(0.004)),
        _ => Method::completion_prox_linear(rate),
    };
    let problem = Completion::new(&entries, rank);
    method.errors(&problem, &start, (most_steps(trial, 50)?, floor), |x| planted.error(x))
}

fn separate(trial: &Trial, floor: f64) -> Result<Vec<f64>> {
    let (rng, rank, size) =
        (&mut random::seeded(trial.seed), trial.count("rank")?, trial.count("size")?);
    let planted = Instance::gaussian(size, rank, rng)?;
    let (data, start) = (planted.corrupted(trial.number("p")?, rng)?, planted.start(0.95, rng));
    let method = match trial.text("method")? {
        GEOMETRIC => Method::Subgradient(subgradient::Settings::geometric(1.0, 0.98)),
        _ => Method::ProxLinear(
            prox_linear::Settings::new(Penalty::RowNorms { gamma: 10.0, rows: size })
                .accuracy(Accuracy::Harmonic { first: 0.5e-4 })
                .rho(5.0),
        ),
    };
    let problem = RobustPca::new(data.as_ref(), rank).row_bound(2.0 * planted.largest_row_norm());
    method.errors(&problem, &start, (most_steps(trial, 20)?, floor), |x| planted.error_l1(x))
}

/// Some hundred points of a curve. Rounding decides all but the first, which alone are `compared`.
fn curve(errors: &[f64]) -> Vec<Row> {
    let stride = errors.len().div_ceil(100);
    let shown =
        |&(step, _): &(usize, _)| step < 3 || step % stride == 0 || step + 1 == errors.len();
    let row = |(step, &error): (usize, &f64)| {
        Row::new().with("step", step).with("error", error).with("compared", step < 2)
    };
    errors.iter().enumerate().filter(shown).map(row).collect()
}

/// The first trial's curves, and the keys that name their rows.
fn curves(id: &'static str, runs: &Table, keys: &[&'static str]) -> Result<(Table, Output)> {
    let keys = [keys, &["step"]].concat();
    let rows = runs.only("trial", 0)?.filter("step", f64::is_finite)?;
    let rows = rows.select(&[&keys[..], &["error", "compared"]].concat())?;
    let output = Output::new(id, &rows, &keys);
    Ok((rows, output))
}

fn error_panel(title: impl Into<String>) -> Panel {
    Panel::new(Axis::linear("iteration"), Axis::log("relative error")).title(title)
}

fn with_claims(output: Output, scale: Scale, claims: impl IntoIterator<Item = Claim>) -> Output {
    claims
        .into_iter()
        .fold(output, |output, claim| output.claim(claim.tested_if(scale != Scale::Quick)))
}
