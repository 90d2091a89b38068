use illposed_core::{Progress, Status};

use super::Factors;

/// Fitted factors.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The stationary point; for an unfinished run, the iterate with the least objective.
    pub factors: Factors,
    /// Why the run ended. The problem is not convex, so [`Status::Converged`] means a stationary
    /// point, which need not be the global minimum. Zero factors always are one.
    pub status: Status,
    /// Measured at `factors`. With `W` the stacked factors, `residual` is the length of a proximal
    /// gradient step of size `1/(M·‖W‖²)`, over `‖W‖`. `inner_iterations` counts rejected steps.
    pub progress: Progress,
}
