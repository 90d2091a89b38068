//! Nonlinear ℓp regression: `min Σ|eᵢ(x)|ᵖ` for your own residual `e` and 1 ≤ p ≤ 2.
//!
//! The default, p = 1, fits a curve through outliers without being told their size or number:
//!
//! ```
//! use illposed_sparse_irls::Status;
//! use illposed_sparse_irls::nonlinear::{Problem, Settings, solve};
//!
//! let times: Vec<f64> = (0..40).map(|i| 0.1 * f64::from(i)).collect();
//! let mut readings: Vec<f64> = times.iter().map(|t| 5.0 * (-1.3 * t).exp() + 0.5).collect();
//! readings.iter_mut().skip(3).step_by(5).for_each(|reading| *reading += 20.0);
//!
//! let decay = Problem::new((40, 3), |residual, x| {
//!     for (i, t) in times.iter().enumerate() {
//!         residual[i] = x[0] * (-x[1] * t).exp() + x[2] - readings[i];
//!     }
//! });
//! let fit = solve(&decay, &Settings::default(), &[1.0, 1.0, 0.0])?;
//! assert_eq!(fit.status, Status::Converged);
//! assert!(fit.x.iter().zip([5.0, 1.3, 0.5]).all(|(x, truth)| (x - truth).abs() < 1e-8));
//! # Ok::<(), illposed_sparse_irls::Error>(())
//! ```
//!
//! [`solve`] finds a stationary point near its start, [`multistart`] the best from several starts,
//! and [`greedy`] a fit with few nonzeros. A step to a point where the model gives NaN or an
//! infinity is shortened. Jacobians are dense, which suits up to some hundreds of unknowns.
//!
//! [`Method::NrIrls`] is from chapter 3 of J. Sigl's doctoral thesis (TU Munich). Departures:
//!
//! - ε falls geometrically unless the printed rule, [`Smoothing::Smallest`], is chosen. That rule
//!   stops short of the ℓp minimiser when no residual vanishes, and the run is then `Stalled`.
//! - ε starts at infinity, since the printed start of 1 depends on the data's units.
//! - Levenberg–Marquardt steps from the last iterate solve each weighted problem.
//!
//! [`Smoothing::Smallest`]: crate::irls::Smoothing::Smallest

mod descent;
mod fit;
pub mod greedy;
mod loss;
mod model;
mod normal_equations;
mod point;
mod settings;
mod starts;

use illposed_core::{Error, Monitor, Observer, Progress, Status, check, unobserved};

use self::fit::Fit;
pub use self::model::{Model, Problem};
pub use self::settings::{Method, Settings};
pub use self::starts::{multistart, random_starts};

const DEFAULT_ITERATIONS: usize = 500;

/// What an observer sees, at the start and after each iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The current point.
    pub x: Vec<f64>,
    /// The residual there.
    pub residual: Vec<f64>,
    /// ε, already lowered for this point. It is infinite before NR-IRLS's first step.
    pub epsilon: f64,
}

/// The end of a run.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The last iterate, or the best one if the run was cut short.
    pub x: Vec<f64>,
    /// The residual at `x`. Outliers are its large entries.
    pub residual: Vec<f64>,
    /// The ε that belongs to `x`.
    pub epsilon: f64,
    /// `Converged` says that `x` is stationary, not that no better point exists. The usual causes
    /// of `Stalled` are a wrong Jacobian, and a fit at the edge of the model's domain.
    pub status: Status,
    /// The objective is `Σ|eᵢ|ᵖ`. The residual is the largest cosine between the smoothed
    /// objective's slopes in `e` and a column of the Jacobian, less what rounding explains.
    pub progress: Progress,
}

/// Minimises `Σ|eᵢ(x)|ᵖ` from `start`. `Err` means invalid input, such as a model that is not
/// finite at `start`.
pub fn solve(model: &dyn Model, settings: &Settings, start: &[f64]) -> Result<Solution, Error> {
    solve_with(model, settings, start, unobserved)
}

/// [`solve`], with an observer that sees each iterate.
pub fn solve_with(
    model: &dyn Model,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<Iterate>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    settings.check(model, model.shape().1)?;
    check_start(model, start)?;
    let mut fit = Fit::new(model, settings);
    fit.restart(&(0..start.len()).collect::<Vec<_>>(), start)?;

    let mut best: Option<(Iterate, Progress)> = None;
    let mut conclusion = None;
    let (status, (Iterate { x, residual, epsilon }, reached)) = loop {
        let iterate = fit.iterate();
        monitor.progress.objective = fit.objective();
        monitor.progress.residual = fit.stationarity();
        monitor.progress.inner_iterations = fit.steps();
        let stop = monitor.observe(&iterate);
        let current = (iterate, monitor.progress);
        if let Some(status) = conclusion {
            break (status, current);
        }
        let better = best.filter(|best| best.1.objective < current.1.objective).unwrap_or(current);
        if let Some(status) = stop {
            break (status, better);
        }
        best = Some(better);
        conclusion = fit.advance();
        monitor.progress.iterations += 1;
    };
    (monitor.progress.objective, monitor.progress.residual) = (reached.objective, reached.residual);
    Ok(Solution { x, residual, epsilon, status, progress: monitor.snapshot() })
}

fn check_start(model: &dyn Model, start: &[f64]) -> Result<(), Error> {
    check::length("start", start.len(), model.shape().1, "the model's unknowns")?;
    check::finite("start", start)
}
