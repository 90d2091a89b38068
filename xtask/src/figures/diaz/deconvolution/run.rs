//! The runs that chapter 6's figures share.

use std::ops::ControlFlow;

use illposed_composite::deconvolution::{Problem, spectral_start};
use illposed_composite::prox_linear::{self, Accuracy, Penalty};
use illposed_composite::{Limits, Progress, gradient, subgradient};
use illposed_linalg::random;
use illposed_problems::deconvolution::{Instance, Model, Operators};

use crate::figures::harness::prelude::*;

pub const POLYAK: &str = "Polyak subgradient";
pub const GEOMETRIC: &str = "geometric subgradient";
pub const PROX_LINEAR: &str = "prox-linear";
/// The thesis's threshold of recovery.
pub const RECOVERED: f64 = 1e-5;
/// Curves end here, above the errors that depend on rounding.
pub const FLOOR: f64 = 1e-9;
pub const DECAY: f64 = 0.98;
pub const SET_UP: &str = "Signals are standard normal, and an outlier has standard normal noise \
                          added to it, as in the authors' code. Iterates are not projected.";
pub const DECAY_CHOSEN: &str = "The thesis gives no decay for the geometric steps; ours is 0.98.";
pub const TIGHTER: &str = "Subproblems are solved to min(1e-4, 4⁻ᵏ) instead of 2⁻ᵏ, in at most 500 \
                           ADMM steps.";

#[derive(Clone, Copy)]
pub enum Method {
    Polyak,
    /// Each signal takes this share of a Polyak step of its own.
    BlockPolyak(f64),
    Geometric(f64),
    ProxLinear(Accuracy),
    /// Each ADMM run starts from zero multipliers.
    ColdProxLinear(Accuracy),
    Gradient(f64),
    GradientPolyak,
}

/// The error at the start and after each step, the whole run's operator products and its least loss.
pub struct Trace {
    pub errors: Vec<f64>,
    pub products: usize,
    pub loss: f64,
}

impl Method {
    pub const ACCURATE_PROX_LINEAR: Self =
        Self::ProxLinear(Accuracy::Geometric { first: 1e-4, ratio: 0.25 });

    /// Runs for `steps`, or until the error is below `goal`.
    pub fn run(self, data: &Instance, start: &[f64], steps: usize, goal: f64) -> Result<Trace> {
        let (problem, limits) = (problem(data), Limits::default().iterations(steps));
        let mut errors = Vec::new();
        let observer = |point: &[f64], _: &Progress| {
            let error = data.error(point);
            errors.push(error);
            if error < goal { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let solution = match self {
            Self::Polyak | Self::BlockPolyak(_) => {
                let settings = subgradient::Settings::polyak(0.0).limits(limits).tolerance(1e-20);
                let settings = match self {
                    // Undamped, the two signals take half a step each.
                    Self::BlockPolyak(share) => settings.per_block(true).damping(2.0 * share),
                    _ => settings,
                };
                subgradient::solve_with(&problem, &settings, start, observer)
            }
            Self::Geometric(decay) => {
                let settings = subgradient::Settings::geometric(1.0, decay).limits(limits);
                subgradient::solve_with(&problem, &settings, start, observer)
            }
            Self::ProxLinear(accuracy) | Self::ColdProxLinear(accuracy) => {
                let settings = prox_linear::Settings::new(Penalty::Quadratic { beta: 1.0 });
                let settings = settings.accuracy(accuracy).limits(limits);
                let settings = settings.warm_multipliers(matches!(self, Self::ProxLinear(_)));
                prox_linear::solve_with(&problem, &settings, start, observer)
            }
            Self::Gradient(_) | Self::GradientPolyak => {
                let settings = match self {
                    Self::Gradient(step) => gradient::Settings::fixed(step),
                    _ => gradient::Settings::polyak(),
                };
                let settings = settings.limits(limits).tolerance(1e-30);
                gradient::solve_with(&problem, &settings, start, observer)
            }
        }?;
        Ok(Trace { errors, products: solution.products, loss: solution.progress.objective })
    }

    /// [`Self::run`] from the spectral start.
    pub fn run_spectral(self, data: &Instance, steps: usize, goal: f64) -> Result<Trace> {
        self.run(data, &spectral_start(&problem(data), 0)?, steps, goal)
    }
}

impl Trace {
    pub fn last(&self) -> f64 {
        self.errors.last().copied().filter(|error| !error.is_nan()).unwrap_or(f64::INFINITY)
    }

    /// The steps to recovery, or infinity.
    pub fn steps(&self) -> f64 {
        self.errors.iter().position(|&error| error < RECOVERED).map_or(f64::INFINITY, |k| k as f64)
    }

    /// `step` and `error` at every `stride`-th step and the last, then `steps` and `recovered`.
    pub fn rows(&self, stride: usize) -> Vec<Row> {
        let shown = self.errors.iter().enumerate();
        let shown = shown.filter(|(step, _)| step % stride == 0 || step + 1 == self.errors.len());
        let curve = shown.map(|(step, &error)| Row::new().with("step", step).with("error", error));
        curve.chain([self.outcome()]).collect()
    }

    pub fn outcome(&self) -> Row {
        Row::new().with("steps", self.steps()).with("recovered", self.steps().is_finite())
    }
}

pub fn problem(data: &Instance) -> Problem<'_> {
    Problem::new(&*data.left, &*data.right, &data.b).complex(data.is_complex)
}

/// Gaussian operators with the trial's `c` measurements for each unknown.
pub fn gaussian(trial: &Trial, sizes: (usize, usize)) -> Result<Model> {
    Ok(Model::new(Operators::Gaussian, sizes, trial.count("c")? * (sizes.0 + sizes.1)))
}

pub fn start_rng(trial: &Trial) -> random::Rng {
    random::seeded(trial.seed_for("start"))
}

/// The first trial's curves, in the columns `keys` and `error`.
pub fn first_curves(runs: &Table, keys: &[&str]) -> Result<Table> {
    runs.only("trial", 0)?.filter("step", f64::is_finite)?.select(&[keys, &["error"]].concat())
}

/// The numbers of the first trial's curves. Rounding decides the late path of a nonsmooth method,
/// so the quick scale, which is compared digit by digit, keeps only the first ten steps.
pub fn curve_numbers(
    id: &'static str,
    runs: &Table,
    keys: &[&'static str],
    scale: Scale,
) -> Result<Output> {
    let numbers = first_curves(runs, keys)?;
    let numbers = numbers.filter("step", |step| scale != Scale::Quick || step <= 10.0)?;
    Ok(Output::new(id, &numbers, keys).converging("error"))
}

/// A panel of error curves, one for each value of `by`.
pub fn curves(table: &Table, by: &str) -> Result<Panel> {
    let axes = Panel::new(Axis::linear("iteration"), Axis::log("relative error"));
    let lines = table.groups(&[by])?.into_iter().map(|line| {
        let prefix = if line.numbers(by).is_ok() { format!("{by} = ") } else { String::new() };
        Ok(Series::line(prefix + &line.label(by)?, line.pairs("step", "error")?))
    });
    Ok(axes.all_series(lines.collect::<Result<Vec<_>>>()?))
}

/// A map of the column `recovered` over `x` and `y`.
pub fn rate_map(rates: &Table, x: (&str, Axis), y: (&str, Axis)) -> Result<Panel> {
    let bar = Axis::linear("share recovered").range(0.0, 1.0);
    Ok(Panel::new(x.1, y.1).heat_map(HeatMap::new(bar, rates.cells(x.0, y.0, "recovered")?)))
}

/// For each group, the share `recovered` with its interval.
pub fn rates(runs: &Table, keys: &[&str]) -> Result<Table> {
    let [rate, low, high] = Statistic::rate_with_interval("steps", f64::INFINITY);
    runs.summarise(keys, &[rate.named("recovered"), low, high])
}

/// The values of a column in the runs that recovered.
pub fn when_recovered(runs: &Table, column: &str) -> Result<Vec<f64>> {
    runs.only("recovered", true)?.present(column)
}

/// The ratio of the geometric means of two independent samples.
pub fn ratio(above: &[f64], below: &[f64]) -> Estimate {
    let mean = |values: &[f64]| Estimate::mean(&values.iter().map(|x| x.ln()).collect::<Vec<_>>());
    mean(above).minus(mean(below)).map(f64::exp)
}

/// The claim that at least 80% of these runs recover. It takes 16 runs to confirm.
pub fn recovers(statement: &str, thesis: &str, runs: &Table) -> Result<Claim> {
    let rate = runs.rate("recovered")?;
    Ok(Claim::new(format!("{statement}, in at least 80% of runs"), thesis)
        .our_bound("80%")
        .ours(rate.to_string(), rate.estimate().at_least(0.8)))
}

/// Adds the claims, untested at the quick scale, and the departure `shrunk` below the paper scale.
pub fn conclude(
    output: Output,
    scale: Scale,
    shrunk: Option<&str>,
    claims: impl IntoIterator<Item = Claim>,
) -> Output {
    let output = shrunk.filter(|_| scale != Scale::Paper).into_iter().fold(output, Output::differs);
    claims
        .into_iter()
        .map(|claim| claim.tested_if(scale != Scale::Quick))
        .fold(output, Output::claim)
}
