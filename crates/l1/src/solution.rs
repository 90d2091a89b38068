use illposed_core::{Progress, Status};

/// An answer, with the evidence for it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The coefficients, exactly zero off the support.
    pub x: Vec<f64>,
    /// The dual point `y`, of b's length, that bounds the optimum from below;
    /// [`Fit`](crate::Fit) gives each dual problem.
    ///
    /// Under [`Status::Infeasible`] it is a unit ray instead: `Aᵀy = 0` and `⟨b, y⟩ > σ`.
    pub dual: Vec<f64>,
    /// ‖Ax − b‖₂.
    pub residual_norm: f64,
    /// Why the run ended.
    pub status: Status,
    /// Measured at `x`: the objective, the relative duality gap, and as `residual` the ratio
    /// ‖Ax − b‖₂ / ‖b‖₂.
    pub progress: Progress,
    /// The route that found `x`: `active-set`, `gram`, `coordinate-descent`,
    /// `semismooth-newton` or `augmented-lagrangian`.
    pub method: &'static str,
}
