//! The problems and methods that the chapter's experiments share.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress, Threads};
use illposed_linalg::{Operator, vector};
use illposed_nnls::Problem;
use illposed_nnls::overparametrized::{self, Settings};
use illposed_nnls::rivals::projected_gradient;
use illposed_problems::sparse::{Instance, Model};

use crate::figures::harness::prelude::*;

pub const GD_2: &str = "GD-2L";
pub const GD_3: &str = "GD-3L";
pub const SGD_2: &str = "SGD-2L";
pub const SGD_3: &str = "SGD-3L";
pub const PGD: &str = "PGD";
pub const LAWSON_HANSON: &str = "Lawson–Hanson";
pub const NORMALISED: &str =
    "A has entries of variance 1/rows; the thesis does not give its scale.";

/// A Gaussian matrix and a non-negative vector of the given length, with its exact image.
pub fn planted(shape: (usize, usize), nonzeros: usize, length: f64, seed: u64) -> Result<Instance> {
    let mut instance = Model::new(shape, nonzeros).generate(seed)?;
    instance.truth.iter_mut().for_each(|x| *x = length * x.abs());
    instance.a.apply(&mut instance.b, &instance.truth, Threads::ONE);
    Ok(instance)
}

/// ‖Ax − b‖₂ from A itself, free of the Gram matrix's rounding.
pub fn misfit(instance: &Instance, x: &[f64]) -> f64 {
    let mut image = vec![0.0; instance.b.len()];
    instance.a.apply(&mut image, x, Threads::ONE);
    vector::distance(&image, &instance.b)
}

/// A gradient method that takes all of its steps.
pub enum Descent {
    Factorised(Settings),
    Projected(projected_gradient::Settings, Vec<f64>),
}

/// The method that the thesis calls `name`, such as SGD-3L, for `steps` steps.
pub fn factorised(name: &str, rows: usize, steps: usize, trial: &Trial) -> Settings {
    Settings::default()
        .depth(if name.contains("3L") { 3 } else { 2 })
        .batch(name.starts_with("SGD").then(|| rows.div_ceil(10)))
        .tolerance(0.0)
        .limits(Limits::default().iterations(steps))
        .seed(trial.seed_for("solver"))
}

/// Projected gradient descent for `steps` steps.
pub fn projected(steps: usize, trial: &Trial) -> projected_gradient::Settings {
    projected_gradient::Settings::default()
        .tolerance(f64::MIN_POSITIVE)
        .limits(Limits::default().iterations(steps))
        .seed(trial.seed_for("solver"))
}

impl Descent {
    /// Shows `watch` the iterates for as long as it returns true.
    pub fn run(
        &self,
        instance: &Instance,
        mut watch: impl FnMut(&[f64], &Progress) -> bool,
    ) -> Result<()> {
        let problem = Problem::new(&instance.a, &instance.b);
        let observer = |x: &[f64], at: &Progress| {
            if watch(x, at) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let _ = match self {
            Self::Factorised(settings) => {
                overparametrized::solve_with(&problem, settings, None, observer)?
            }
            Self::Projected(settings, start) => {
                projected_gradient::solve_with(&problem, settings, Some(start), observer)?
            }
        };
        Ok(())
    }

    /// The relative residual at each of `steps`. A run that has ended keeps its last value.
    pub fn residuals(&self, instance: &Instance, steps: &[usize]) -> Result<Vec<Row>> {
        let (b_norm, mut residuals, mut last) = (vector::norm(&instance.b), Vec::new(), Vec::new());
        self.run(instance, |x, at| {
            x.clone_into(&mut last);
            if steps.get(residuals.len()).is_some_and(|&step| at.iterations >= step) {
                residuals.push(misfit(instance, x) / b_norm);
            }
            true
        })?;
        residuals.resize(steps.len(), misfit(instance, &last) / b_norm);
        let row = |(&step, value)| Row::new().with("step", step).with("residual", value);
        Ok(steps.iter().zip(residuals).map(row).collect())
    }
}

/// The mean decades by which `values` lie below `rivals`, each pair being from one problem.
pub fn decades_below(values: &[f64], rivals: &[f64]) -> Estimate {
    let gains = values.iter().zip(rivals).map(|(value, rival)| (rival / value).log10());
    Estimate::mean(&gains.collect::<Vec<_>>())
}

/// Multiples of `first` up to `last`, spread evenly on a logarithmic axis.
pub fn checkpoints(first: usize, last: usize, per_decade: u32) -> Vec<usize> {
    let multiple = |k| 10_f64.powf(f64::from(k) / f64::from(per_decade)).round() as usize;
    let mut steps: Vec<_> =
        (0..).map(|k| first * multiple(k)).take_while(|&step| step < last).collect();
    steps.push(last);
    steps.dedup();
    steps
}

/// The relative residual against the step, with a line for each value of `by`.
pub fn residual_panel(residuals: &Table, by: &str) -> Result<Panel> {
    let axes = Panel::new(Axis::log("step"), Axis::log("‖Ax − b‖₂ / ‖b‖₂"));
    Ok(axes.all_series(residuals.lines(by, "step", "residual")?))
}
