use illposed_core::{Progress, Status};
use illposed_factor::LowRank;

/// A completed matrix.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The iterate that fitted the known entries best.
    pub estimate: LowRank,
    /// Why the run ended. [`Status::Converged`] means that the residual is within the tolerance, or
    /// that the iterates stopped moving, as they do on noisy data and in a local minimum.
    pub status: Status,
    /// Measured at `estimate` on the known entries: `objective` is half the sum of squared errors,
    /// and `residual` is the norm of the errors over that of the entries.
    pub progress: Progress,
    /// The root mean square error of `estimate` on the known entries.
    pub rms: f64,
}
