//! The linear support vector machine, min (1/n)·Σ max(0, 1 − yᵢ⟨w, xᵢ⟩) + (λ/2)‖w‖², with two
//! methods made for it.

mod ascent;
mod pegasos;
mod problem;
mod settings;
mod solution;

use illposed_core::{Error, Monitor, Observer, check, unobserved};
use illposed_linalg::unless_failed;

pub use self::problem::Problem;
pub use self::settings::{Method, Settings};
pub use self::solution::Solution;

/// Trains the machine.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from the weights `start`, with an observer that sees each iterate's. The dual method
/// starts with the samples whose margin `start` leaves below 1.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    problem.check()?;
    check::positive("tolerance", settings.tolerance)?;
    if let Some(start) = start {
        check::length("start", start.len(), problem.samples.shape().1, "the columns of samples")?;
        check::finite("start", start)?;
    }
    unless_failed([problem.samples], || {
        Ok(match settings.method {
            Method::Pegasos => pegasos::run(
                problem,
                start,
                Monitor::start(settings.limits, pegasos::DEFAULT_ITERATIONS, &mut observer),
            ),
            Method::DualCoordinateAscent => {
                let monitor =
                    Monitor::start(settings.limits, ascent::DEFAULT_ITERATIONS, &mut observer);
                ascent::run(problem, settings.tolerance, start, monitor)
            }
        })
    })
}
