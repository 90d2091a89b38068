//! The matrix of least rank that fits linear measurements, by IRLS-p: Algorithm 1 of S. Krämer,
//! *Asymptotic log-det rank minimization via (alternating) iteratively reweighted least squares*
//! (2021). It needs no rank.
//!
//! Each step lowers `log det(XXᵀ + γI)` under `Φ(X) = y`, and then γ. The slower γ falls, the fewer
//! measurements suffice, so runs are repeated ever more slowly until two end at the same matrix of
//! low rank. The method is dense; [`airls`](crate::airls) suits large matrices.
//!
//! ```
//! use illposed_matrix_irls::{Measurements, Status, log_det};
//! use illposed_problems::rank_minimization::gaussian;
//!
//! // 80 measurements of a 12 × 12 matrix of rank 3, which has 63 degrees of freedom.
//! let instance = gaussian((12, 12), 3, 80, 0)?;
//! let measurements = Measurements::linear((12, 12), &instance.a, &instance.b);
//!
//! let solution = log_det::solve(&measurements, &log_det::Settings::default())?;
//! assert_eq!((solution.status, solution.rank), (Status::Converged, 3));
//! assert!((solution.estimate - instance.truth.to_dense()).norm_max() < 1e-6);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```
//!
//! Departures from the text, and choices that it leaves open:
//!
//! - γ starts at the square of the start's largest singular value, and falls by 14 decades.
//! - The text climbs its ladder until a run does as well as a known reference. Here two runs must
//!   agree instead.
//! - The relaxed penalty has the factor γ^(1 − p/2) where the text has γ, so that for p > 0 too the
//!   answer does not depend on the data's units.

mod jacobi;
pub(crate) mod ladder;
mod schedule;
mod settings;
mod state;
mod weight;

use illposed_core::{Error, Monitor, Observer, check, unobserved};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{check_operator, vector};

pub use self::ladder::Solution;
pub use self::schedule::Schedule;
pub use self::settings::{Form, Settings, Weights};
use self::state::State;
use crate::Measurements;

/// Seeks the matrix of least rank. `Err` means invalid input, or a problem too large to hold.
pub fn solve(
    measurements: &Measurements,
    settings: &Settings,
) -> Result<Solution<Mat<f64>>, Error> {
    solve_with(measurements, settings, None, unobserved)
}

/// [`solve`], from `start` instead of the solution of least norm, with an observer that sees each
/// iterate of each run.
pub fn solve_with(
    measurements: &Measurements,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut observer: impl Observer<Mat<f64>>,
) -> Result<Solution<Mat<f64>>, Error> {
    let iterations = settings.schedule.default_iterations();
    let monitor = Monitor::start(settings.limits, iterations, &mut observer);
    measurements.unless_failed(|| run(measurements, settings, start, monitor))
}

fn run(
    measurements: &Measurements,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut monitor: Monitor<'_, Mat<f64>>,
) -> Result<Solution<Mat<f64>>, Error> {
    let (shape, y) = (measurements.shape, measurements.b);
    measurements.check()?;
    check::at_least_one("the number of measurements", y.len())?;
    settings.check(shape)?;
    if let Some(start) = start {
        check::length("a column of the start", start.nrows(), shape.0, "the matrix")?;
        check::length("a row of the start", start.ncols(), shape.1, "the matrix")?;
        check_operator("start", &start.to_owned())?;
    }
    let mut state = State::new(measurements, settings, start)?;
    let mut solution =
        ladder::climb(&mut state, &settings.schedule, (shape, y.len()), &mut monitor);
    let misfit = vector::distance(&measurements.apply(solution.estimate.as_ref()), y);
    solution.progress.residual = ladder::relative(misfit, vector::norm(y));
    crate::solution::check_progress(solution.status, &solution.progress)?;
    Ok(solution)
}
