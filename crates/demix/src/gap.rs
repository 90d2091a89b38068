//! The duality gap of the group lasso, whose dual point is the residual, scaled to be feasible.

/// What the gap needs to know about a point and its residual `R`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Evidence {
    /// `‖R‖²`.
    pub misfit: f64,
    /// `Σ λ_g·‖B_g‖`.
    pub penalty: f64,
    /// `⟨B, XᵀR⟩`.
    pub alignment: f64,
    /// The largest `‖X_gᵀR‖ / λ_g`.
    pub excess: f64,
}

impl Evidence {
    pub fn objective(&self) -> f64 {
        0.5 * self.misfit + self.penalty
    }

    /// Primal less dual objective, over the primal, in a form free of `‖Y‖²`, which would cancel.
    pub fn relative_gap(&self) -> f64 {
        if self.objective() == 0.0 {
            return 0.0;
        }
        let shrink = self.excess.max(1.0).recip();
        let gap =
            0.5 * self.misfit * (1.0 - shrink).powi(2) + self.penalty - shrink * self.alignment;
        gap.abs() / self.objective()
    }
}

/// Notices when rounding has ended all progress.
pub struct Patience {
    least_gap: f64,
    least_objective: f64,
    idle: usize,
}

impl Patience {
    const IDLE_CHECKS: usize = 200;

    pub fn new() -> Self {
        Self { least_gap: f64::INFINITY, least_objective: f64::INFINITY, idle: 0 }
    }

    pub fn is_spent(&mut self, evidence: &Evidence) -> bool {
        let (gap, objective) = (evidence.relative_gap(), evidence.objective());
        let is_better = gap < self.least_gap || objective < self.least_objective;
        self.least_gap = self.least_gap.min(gap);
        self.least_objective = self.least_objective.min(objective);
        self.idle = if is_better { 0 } else { self.idle + 1 };
        self.idle >= Self::IDLE_CHECKS
    }
}
