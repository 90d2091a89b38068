use illposed_core::{Progress, Status};

/// Weights, with the evidence for them. The objective and gap are measured on the caller's data.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The weights `w`.
    pub x: Vec<f64>,
    /// A multiplier `uᵢ ≥ 0` for each sample, with the same sum over both classes. It bounds the
    /// optimum from below by `Σ⁺(uᵢ − m·uᵢ²/4) − ‖Σ⁺uᵢxᵢ − Σ⁻uⱼxⱼ‖²/(2τ)`.
    pub dual: Vec<f64>,
    /// Why the run ended.
    pub status: Status,
    /// `gap` is the objective less that bound, over the objective. `residual` repeats it, except
    /// for the [ADMM variants](super::admm).
    pub progress: Progress,
    /// The method that found `x`.
    pub method: &'static str,
}

impl Solution {
    /// Whether the weights do no better than `w = 0`, whose objective is 1. If they are also
    /// optimal, the model cannot rank these samples, or τ is so large that any gain is below the
    /// tolerance.
    pub fn is_trivial(&self) -> bool {
        self.progress.objective >= 1.0
    }
}
