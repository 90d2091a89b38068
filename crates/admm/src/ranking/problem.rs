use illposed_core::{Limits, Progress, Status, Threads};
use illposed_linalg::Operator;

/// Labelled samples and the weight of the regulariser.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// One sample a row: dense, sparse or matrix-free.
    pub features: &'a dyn Operator,
    /// Two distinct values, such as ±1 or 0 and 1. The larger marks the positives.
    pub labels: &'a [f64],
    /// The weight τ of the regulariser, in the features' units squared.
    pub lambda: f64,
}

impl<'a> Problem<'a> {
    /// The problem for these samples and τ.
    pub fn new(features: &'a dyn Operator, labels: &'a [f64], lambda: f64) -> Self {
        Self { features, labels, lambda }
    }
}

/// The settings of the default solver and of TopPush.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The relative duality gap that counts as optimal. Default 1e-8.
    pub tolerance: f64,
    /// By default 300 iterations, or 10,000 of TopPush.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, limits: Limits::default(), threads: Threads::ONE }
    }
}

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
