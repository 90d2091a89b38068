use illposed_core::{Progress, Status};
use illposed_linalg::faer::Mat;

/// What an observer sees, at the start and after each iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The current point.
    pub x: Mat<f64>,
    /// The ε of each term and then of the residual, already lowered for this point.
    pub epsilons: Vec<f64>,
}

/// The end of a run.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The last iterate, which has the least objective. It holds small values, not exact zeros.
    pub x: Mat<f64>,
    /// The last ε of each term and then of the residual. One that is not tiny beside `x` shows a
    /// structure that was not reached.
    pub epsilons: Vec<f64>,
    /// [`Status::Converged`] says that the iterates have settled.
    pub status: Status,
    /// The objective is the sum of the smoothed terms, and the residual is `‖Φ(X) − y‖/‖y‖`.
    pub progress: Progress,
}
