//! Projected gradient descent on the squared loss, the smooth rival in Díaz (2021).
//!
//! The objective is ‖F‖², divided by the number of measurements if the problem's loss is a mean.
//! It does not resist outliers.

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::vector;

use crate::run::{Run, checked, feasible_start};
use crate::{Composite, Solution};

const DEFAULT_ITERATIONS: usize = 1000;

/// The settings of gradient descent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The multiple of the gradient in a step. `None` takes Polyak's f/‖∇f‖².
    pub step_size: Option<f64>,
    /// A run has converged when ‖F‖ or the gradient has fallen by this factor. Default 1e-12.
    pub tolerance: f64,
    /// By default 1000 iterations.
    pub limits: Limits,
    /// For the problem's products. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads });

impl Settings {
    /// A fixed step.
    pub fn fixed(step_size: f64) -> Self {
        Self { step_size: Some(step_size), ..Self::polyak() }
    }

    /// Polyak's step, for data that can be fitted exactly.
    pub fn polyak() -> Self {
        Self { step_size: None, tolerance: 1e-12, limits: Limits::default(), threads: Threads::ONE }
    }
}

/// Minimises the squared loss of `problem` from `start`.
pub fn solve(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
) -> Result<Solution, Error> {
    solve_with(problem, settings, start, unobserved)
}

/// [`solve`], with an observer that sees the start and each iterate.
pub fn solve_with(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    checked(problem, || iterate(problem, settings, start, monitor))
}

fn iterate(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    settings.step_size.map_or(Ok(()), |step| check::positive("step_size", step))?;
    check::non_negative("tolerance", settings.tolerance)?;
    let mut run = Run::new(monitor, 0.0, settings.tolerance.powi(2))?;
    let mut x = feasible_start(problem, start)?;
    let (mut slope, mut first_size) = (vec![0.0; x.len()], None);

    let status = loop {
        let model = problem.linearize_in_parallel(&x, settings.threads);
        let residual = model.residual();
        let weight = problem.loss().weight(residual.len());
        let value = weight * vector::dot(residual, residual);
        // Squares that underflow would pass for an exact fit.
        if first_size.is_none() && value < f64::MIN_POSITIVE && vector::norm_max(residual) > 0.0 {
            return Err(Error::invalid("the residual", "is too small to square; rescale the data"));
        }
        if let Some(status) = run.visit(&x, value)? {
            break status;
        }
        model.apply_transpose(&mut slope, residual);
        run.passes += 1;
        drop(model);
        vector::scale(&mut slope, 2.0 * weight);
        let size = vector::norm(&slope);
        if !size.is_finite() {
            break Status::Diverged;
        }
        let first = *first_size.get_or_insert(size);
        if size <= settings.tolerance * first {
            break if first > 0.0 { Status::Converged } else { Status::Stalled };
        }
        vector::add_scaled(&mut x, -settings.step_size.unwrap_or(value / size / size), &slope);
        problem.project(&mut x);
    };
    Ok(run.finish(problem, x, status))
}
