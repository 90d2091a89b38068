//! A direction in the dual space, with its correlations and how far they can be trusted.

use illposed_linalg::vector;

use crate::scaled::Scaled;

/// The correlation, relative to the norms of its two vectors, that the rounding of a column's
/// entries can make.
pub(crate) const ENTRY_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A bound on the error of a computed correlation, on the same scale. It covers long sums.
pub(crate) const SUM_ROUNDING: f64 = 2e-14;

#[derive(Clone)]
pub(crate) struct Dual {
    pub y: Vec<f64>,
    /// `Aᵀy`.
    pub correlations: Vec<f64>,
    pub norm: f64,
    pub inner_with_b: f64,
    /// A correlation no larger than this may be rounding alone.
    pub resolution: f64,
    /// The error of the arithmetic in each correlation, and in `inner_with_b` over `‖b‖`.
    pub error: f64,
    is_finite: bool,
}

impl Dual {
    /// `y` with its products in working precision. `rounding` is their relative error.
    pub fn new(data: &Scaled<'_>, y: Vec<f64>, rounding: f64) -> Self {
        Self::with_correlations(data, data.correlate(&y), y, rounding)
    }

    /// For `correlations` that were computed with the caller's matrix.
    pub fn with_correlations(
        data: &Scaled<'_>,
        correlations: Vec<f64>,
        y: Vec<f64>,
        rounding: f64,
    ) -> Self {
        let norm = vector::norm(&y);
        Self {
            is_finite: vector::norm(&correlations).is_finite(),
            correlations,
            inner_with_b: vector::dot(&y, &data.b),
            y,
            norm,
            resolution: rounding * norm,
            error: rounding * norm,
        }
    }

    /// The largest correlation that a coefficient could use, given the signs that it may take.
    pub fn steepest(&self, data: &Scaled<'_>) -> f64 {
        data.regularizer.steepest(&self.correlations).max(self.steepest_unpenalized(data))
    }

    /// The largest correlation of an unpenalised column, or infinity if a product was not finite.
    pub fn steepest_unpenalized(&self, data: &Scaled<'_>) -> f64 {
        if !self.is_finite {
            return f64::INFINITY;
        }
        vector::norm_max(&vector::gather(&self.correlations, &data.unpenalized))
    }

    /// Whether `Aᵀy = 0` to within rounding, or `Aᵀy ≤ 0` for coefficients that are not negative.
    pub fn is_orthogonal(&self, data: &Scaled<'_>) -> bool {
        self.steepest(data) <= self.resolution
    }
}
