use illposed_core::{Error, Progress, Status, check};

/// An answer, with the evidence for it. Everything is measured at `x`, on the caller's data.
///
/// Where large terms cancel, rounding `x` moves the slopes by more than their own size. An optimal
/// run then gives `dual` and `kkt_residual` at the point that `x` was rounded from.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The coefficients, never negative.
    pub x: Vec<f64>,
    /// `Aᵀ(Ax − b)`, the multipliers of `x ≥ 0`. At the optimum they are zero where `x` is positive,
    /// and not negative elsewhere.
    ///
    /// In general it is `Aᵀ(Ax − b) + μx + λ`, where λ is the multiplier of `Σx = 1`, or 0. At the
    /// optimum that is zero between the bounds, not negative at 0, and not positive at the upper bound.
    pub dual: Vec<f64>,
    /// The worst violation of those conditions, relative to ‖b‖₂ times the column's norm. For a
    /// matrix-free `A`, the columns' root mean square norm stands for each.
    ///
    /// With a sum, an upper bound or a ridge, a column's norm includes √μ, and `‖b‖₂ + Σ xⱼ‖aⱼ‖₂`
    /// stands for ‖b‖₂. With a sum, the norm is at least that of the column that gives λ, and
    /// columns are measured from the shortest one. These norms are good to a factor of two.
    pub kkt_residual: f64,
    /// The μ that `x` is the answer for; see [`Ridge`](crate::Ridge).
    pub ridge: f64,
    /// Why the run ended.
    pub status: Status,
    /// `objective` is ‖Ax − b‖₂, and `residual` is that over ‖b‖₂.
    pub progress: Progress,
    /// The method that found `x`.
    pub method: &'static str,
}

impl Solution {
    /// Refuses to call a point optimal if its evidence has overflowed.
    pub(crate) fn within_range(self) -> Result<Self, Error> {
        if self.status.is_conclusive() {
            check::in_range("the residual", [&self.progress.objective])?;
            check::in_range("the gradient Aᵀ(Ax − b)", &self.dual)?;
        }
        Ok(self)
    }
}
