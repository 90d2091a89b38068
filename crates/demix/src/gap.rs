//! The duality gap of the group lasso, whose dual point is the residual, scaled to be feasible.
//!
//! A group far above its threshold leaves the same residual at any size, while its penalty would
//! excuse any error in the others. So the gap is that of the problem with such groups scaled down.

use illposed_linalg::vector;

/// A group is huge at this many times both its weight and the median of the groups in use.
const HUGE: f64 = 1e3;

/// The norm down to which the huge ones among groups of these `norms` are scaled.
pub fn ceiling(norms: &[f64], lambda: f64) -> f64 {
    let mut in_use: Vec<f64> = norms.iter().copied().filter(|&norm| norm > 0.0).collect();
    HUGE * vector::lower_median(&mut in_use).unwrap_or(0.0).max(lambda)
}

/// What the gap needs to know about a point and its residual `R`.
#[derive(Clone, Copy, Debug, Default)]
pub struct GapTerms {
    /// `‖R‖²`.
    pub misfit: f64,
    /// `Σ λ_g·‖B_g‖`, with the huge groups scaled down.
    pub penalty: f64,
    /// The penalty that this leaves out.
    pub huge_penalty: f64,
    /// `⟨B, XᵀR⟩`, likewise scaled down.
    pub inner_product: f64,
    /// The largest `‖X_gᵀR‖ / λ_g`.
    pub dual_norm: f64,
}

impl GapTerms {
    pub fn objective(&self) -> f64 {
        0.5 * self.misfit + self.penalty + self.huge_penalty
    }

    /// Primal less dual objective, over the primal.
    ///
    /// At the feasible point `s·R` the dual objective is `s·⟨Y, R⟩ − ½s²‖R‖²`. With
    /// `⟨Y, R⟩ = ‖R‖² + ⟨B, XᵀR⟩` the gap is free of `‖Y‖²`, which would cancel.
    pub fn relative_gap(&self) -> f64 {
        if self.objective() == 0.0 {
            return 0.0;
        }
        let scale = self.dual_norm.max(1.0).recip();
        let gap =
            0.5 * self.misfit * (1.0 - scale).powi(2) + self.penalty - scale * self.inner_product;
        gap.abs() / (0.5 * self.misfit + self.penalty)
    }
}

/// Notices when rounding has ended all progress.
pub struct Stagnation {
    least_gap: f64,
    least_objective: f64,
    checks_without_progress: usize,
}

impl Stagnation {
    /// Momentum can raise the objective and the gap for a long stretch.
    const MOST_CHECKS: usize = 200;

    pub fn new() -> Self {
        Self {
            least_gap: f64::INFINITY,
            least_objective: f64::INFINITY,
            checks_without_progress: 0,
        }
    }

    pub fn has_stalled(&mut self, gap_terms: &GapTerms) -> bool {
        let (gap, objective) = (gap_terms.relative_gap(), gap_terms.objective());
        let is_better = gap < self.least_gap || objective < self.least_objective;
        self.least_gap = self.least_gap.min(gap);
        self.least_objective = self.least_objective.min(objective);
        self.checks_without_progress = if is_better { 0 } else { self.checks_without_progress + 1 };
        self.checks_without_progress >= Self::MOST_CHECKS
    }
}
