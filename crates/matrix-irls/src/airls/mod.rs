//! AIRLS-p, the alternating form of [`log_det`](crate::log_det): Algorithm 2 of S. Krämer,
//! *Asymptotic log-det rank minimization via (alternating) iteratively reweighted least squares*
//! (2021). It needs no rank.
//!
//! The matrix is held as two factors with more columns than the data can determine. Each sweep
//! refits one and then the other, under a ridge that removes the columns that are not needed. With
//! ℓ sampled entries and R columns a sweep costs O(ℓR² + (rows + cols)R³). Other measurements take
//! a dense system for each factor.
//!
//! ```
//! use illposed_matrix_irls::{Measurements, Status, airls};
//! use illposed_problems::completion::Model;
//!
//! let instance = Model::new((60, 50), 3).oversampling(2.5).generate(0)?;
//! let measurements = Measurements::sampled(&instance.entries);
//!
//! let solution = airls::solve(&measurements, &airls::Settings::default())?;
//! assert_eq!((solution.status, solution.rank), (Status::Converged, 3));
//! assert!(solution.estimate.relative_error(&instance.truth) < 1e-6);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```
//!
//! The departures of `log_det` hold here too. The text leaves the start open: it is the truncated
//! SVD of the zero-filled data, and γ₀ is (σ₁·rows·cols/ℓ)².

mod complete;
mod half;
mod settings;
mod state;

use illposed_core::{Error, Monitor, Observer, check, unobserved};
use illposed_factor::LowRank;
use illposed_linalg::vector;

pub use self::complete::complete;
pub use self::settings::Settings;
use self::state::State;
use crate::Measurements;
use crate::log_det::ladder;
pub use crate::log_det::{Schedule, Solution};
use crate::measurements::Map;

/// The least rank with more degrees of freedom than `count` measurements, but at most the shorter
/// side: Krämer's (4.2).
pub fn rank_bound((rows, cols): (usize, usize), count: usize) -> usize {
    let (shorter, sum) = (rows.min(cols), rows.saturating_add(cols));
    (1..shorter).find(|&rank| rank.saturating_mul(sum - rank) > count).unwrap_or(shorter)
}

/// Seeks the matrix of least rank. `Err` means invalid input, or a problem too large to hold.
pub fn solve(measurements: &Measurements, settings: &Settings) -> Result<Solution<LowRank>, Error> {
    solve_with(measurements, settings, None, unobserved)
}

/// [`solve`], from a given start, with an observer that sees each sweep of each run. Only the final
/// estimate is rid of its negligible components.
pub fn solve_with(
    measurements: &Measurements,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution<LowRank>, Error> {
    let iterations = settings.schedule.default_iterations();
    let monitor = Monitor::start(settings.limits, iterations, &mut observer);
    measurements.unless_failed(|| run(measurements, settings, start, monitor))
}

fn run(
    measurements: &Measurements,
    settings: &Settings,
    start: Option<&LowRank>,
    mut monitor: Monitor<'_, LowRank>,
) -> Result<Solution<LowRank>, Error> {
    let (shape, y) = (measurements.shape, measurements.b);
    measurements.check()?;
    check::at_least_one("the number of measurements", y.len())?;
    let rank = settings.rank.unwrap_or_else(|| rank_bound(shape, y.len()));
    let fits = (1..=shape.0.min(shape.1)).contains(&rank);
    check::setting("rank", rank as f64, fits, "between 1 and the shorter side")?;
    check::setting("p", settings.p, (0.0..=1.0).contains(&settings.p), "in [0, 1]")?;
    check::positive("c", settings.c)?;
    settings.schedule.check(shape)?;
    if let Some(start) = start {
        check::length("a column of the start", start.shape().0, shape.0, "the matrix")?;
        check::length("a row of the start", start.shape().1, shape.1, "the matrix")?;
    }
    measurements.require_room("AIRLS", half::numbers(measurements, rank), settings.max_memory)?;

    let mut state = State::new(measurements, settings, rank, start)?;
    let mut solution =
        ladder::climb(&mut state, &settings.schedule, (shape, y.len()), &mut monitor);
    solution.estimate = solution.estimate.truncated(solution.rank);
    let misfit = match measurements.map {
        Map::Sampled(entries) => {
            vector::norm(&entries.residual(&solution.estimate, settings.threads))
        }
        Map::Linear(_) => {
            vector::distance(&measurements.apply(solution.estimate.to_dense().as_ref()), y)
        }
    };
    solution.progress.residual = ladder::relative(misfit, vector::norm(y));
    crate::solution::check_progress(solution.status, &solution.progress)?;
    Ok(solution)
}
