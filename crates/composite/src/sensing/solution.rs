use illposed_core::{Progress, Status};
use illposed_factor::LowRank;

/// The estimate, with what is known of its quality.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The factors, laid out as [`Problem`](super::Problem) says.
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
