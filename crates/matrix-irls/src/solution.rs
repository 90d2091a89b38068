use illposed_core::{Progress, Status};
use illposed_linalg::LowRank;

use crate::Warning;

/// A completed matrix, and how far to trust it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The estimate of the whole matrix.
    pub estimate: LowRank,
    /// Why the run ended. The problem is not convex, so success is [`Status::Converged`].
    pub status: Status,
    /// Measured at `estimate` on the known entries: `objective` is half the sum of squared errors,
    /// and `residual` is the norm of the errors over that of the entries.
    pub progress: Progress,
    /// The root mean square error of `estimate` on the known entries.
    pub rms: f64,
    /// The penalty used.
    pub lambda: f64,
    /// Where the known entries cannot determine the answer.
    pub warnings: Vec<Warning>,
}
