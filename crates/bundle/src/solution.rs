use illposed_core::{Progress, Status};
use illposed_linalg::vector;

/// The result of [`solve`](crate::solve).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The best point that the oracle was asked about.
    pub x: Vec<f64>,
    /// `Converged` if the certificate meets the tolerances. `Diverged` if f seems to be unbounded
    /// below, which no number of oracle calls can prove.
    pub status: Status,
    /// `residual` is [`Certificate::gap`] over the scale that the tolerances multiply, at most 1.
    /// Inner iterations are pivots of the quadratic program.
    pub progress: Progress,
    /// How often the oracle was called.
    pub oracle_calls: usize,
    /// A lower bound on f, which holds whatever the status.
    pub certificate: Certificate,
}

/// A lower bound on a convex f, from a weighted mean of the oracle's answers:
/// f(y) ≥ f(x) − `error` + ⟨`subgradient`, y − x⟩ for every y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// The aggregate subgradient.
    pub subgradient: Vec<f64>,
    /// Its linearisation error at x.
    pub error: f64,
    /// The larger of ‖x‖ and the distance from the start; the first step's length if both are 0.
    pub radius: f64,
}

impl Certificate {
    /// No point within [`radius`](Self::radius) of x is better than x by more than this.
    pub fn gap(&self) -> f64 {
        self.error + vector::norm(&self.subgradient) * self.radius
    }
}
