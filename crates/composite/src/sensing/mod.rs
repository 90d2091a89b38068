//! A low-rank matrix from quadratic or bilinear measurements, some of them grossly wrong.
//!
//! A [`Problem`] suits every method of this crate. [`solve`] needs only the rank, or a modest
//! overestimate of it: it starts from the data, takes its steps from their scale, and tolerates
//! noise. It expects measurement vectors that point in all directions, as random ones do.
//!
//! ```
//! use illposed_composite::sensing::{Problem, Settings, solve};
//! use illposed_composite::{Status, faer::Mat};
//!
//! // Phase retrieval: the squares of 40 projections of (3, −1, 2), of which every eighth is wrong.
//! let p = Mat::from_fn(40, 3, |i, j| (((i + 1) * (i + 2 * j + 1) * (j + 1)) as f64).sin());
//! let square = |i| (3.0 * p[(i, 0)] - p[(i, 1)] + 2.0 * p[(i, 2)]).powi(2);
//! let b: Vec<f64> = (0..40).map(|i| if i % 8 == 0 { 500.0 } else { square(i) }).collect();
//!
//! let solution = solve(&Problem::quadratic(&p, &b, 1)?, &Settings::default())?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.x[0].abs() - 3.0).abs() < 1e-8);
//! assert!((solution.estimate.entry(1, 2) + 2.0).abs() < 1e-8);
//! # Ok::<(), illposed_composite::Error>(())
//! ```

mod model;
mod problem;
mod start;

use illposed_core::{
    Error, Limits, Monitor, Observer, Progress, Status, Threads, check, unobserved,
};
use illposed_factor::LowRank;
use illposed_linalg::random;

pub use self::problem::Problem;
use crate::Composite;
use crate::run::check_start;
use crate::self_tuning::{Goal, descend, typical_size};

const DEFAULT_ITERATIONS: usize = 5000;
/// The further starts that are tried while none has recovered.
const RESTARTS: usize = 3;

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The typical residual, beside a typical measurement, of an exact fit. Default 1e-10.
    pub tolerance: f64,
    /// By default 5000 iterations over all starts, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the starts. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads, seed: u64 });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-10, limits: Limits::default(), threads: Threads::ONE, seed: 0 }
    }
}

/// The estimate, with what is known of its quality.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The factors, laid out as [`Problem`] says.
    pub x: Vec<f64>,
    /// Their product M.
    pub estimate: LowRank,
    /// [`Status::Converged`] if most measurements, and more than M has degrees of freedom, fit to
    /// the tolerance; or if the run settled on a misfit so small that it passes for noise.
    /// [`Status::Stalled`] means that there is no such evidence of recovery.
    pub status: Status,
    /// `objective` is the mean size of the residuals, outliers included. `residual` is their typical
    /// size over that of a measurement: within the tolerance, or else the noise level.
    pub progress: Progress,
    /// The method that found it.
    pub method: &'static str,
}

/// Recovers the matrix. `Err` means invalid input; an unfinished run returns its best point.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], trying a warm start first, with an observer that sees each iterate.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    start.map_or(Ok(()), |start| check_start(problem, start))?;
    let problem = &problem.clone().threads(settings.threads);
    let size = typical_size(problem.b, 1);
    let goal = Goal { tolerance: settings.tolerance, size, freedom: problem.freedom() };
    let rng = &mut random::seeded(settings.seed);
    let spectral = |rng: &mut random::Rng| {
        let overflow = || Error::invalid("the operators", "give products that are not finite");
        start::spectral(problem, size, rng).ok_or_else(overflow)
    };

    // If most measurements are zero, so is the best guess.
    let first = match start {
        _ if size == 0.0 => vec![0.0; problem.dimension()],
        Some(start) => start.to_vec(),
        None => spectral(rng)?,
    };
    let mut best = descend(problem, first, goal, &mut monitor);
    let mut cut_short = None;
    for restart in 0..RESTARTS {
        // What passes for noise may be a local minimum near the truth, so it gets a second start.
        let worth_it = match best.status {
            Status::Converged => {
                restart == 0 && start.is_none() && best.progress.residual > goal.tolerance
            }
            status => status == Status::Stalled && size > 0.0 && goal.freedom < problem.b.len(),
        };
        if !worth_it || cut_short.is_some() {
            break;
        }
        let is_spectral = restart == 0 && start.is_some();
        let x = if is_spectral { spectral(rng)? } else { start::random(problem, size, rng) };
        let other = descend(problem, x, goal, &mut monitor);
        cut_short = Some(other.status)
            .filter(|status| !matches!(status, Status::Converged | Status::Stalled));
        let order =
            |run: &crate::Solution| (run.status != Status::Converged, run.progress.residual);
        if order(&other) < order(&best) {
            best = other;
        }
    }
    let status = cut_short.filter(|_| best.status != Status::Converged).unwrap_or(best.status);
    (monitor.progress.objective, monitor.progress.residual) =
        (best.progress.objective, best.progress.residual);
    if status.is_conclusive() {
        check::in_range("the misfit", [&best.progress.objective])?;
    }
    let (estimate, method) = (problem.matrix(&best.x)?, "smoothed subgradient");
    check::in_range("the matrix", estimate.s())?;
    Ok(Solution { x: best.x, estimate, status, progress: monitor.snapshot(), method })
}
