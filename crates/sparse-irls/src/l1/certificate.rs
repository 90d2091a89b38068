//! What a primal point and a dual direction prove.

use illposed_linalg::vector;

use super::Fit;
use super::scaled::Scaled;

/// The error of a computed correlation, relative to the norms of its two vectors.
pub(super) const ROUNDING: f64 = 2e-14;
/// A direction whose correlations are all below this, relative to its norm, is orthogonal to A.
const ORTHOGONAL: f64 = 1e-12;
const NEGLIGIBLE_GAP: f64 = 1e-12;
/// The gap is relative to no less than this share of the objective at zero. Below it, rounding in
/// the residual alone would exceed the usual tolerance.
const LEAST_OBJECTIVE: f64 = 1e-5;
/// Large coefficients that cancel magnify that rounding, which is forgiven up to this factor.
const MOST_CANCELLATION: f64 = 1e3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Certificate {
    pub objective: f64,
    pub residual_norm: f64,
    /// The relative duality gap, or the relative correlation of an unpenalised column if larger.
    pub gap: f64,
    /// The excess of the residual over σ, relative to ‖b‖.
    pub infeasibility: f64,
    /// The multiple of the direction that is the best feasible dual point.
    pub dual_scale: f64,
    /// If the direction is orthogonal to A: by how much every residual exceeds σ, relative to ‖b‖.
    pub ray_margin: Option<f64>,
}

impl Certificate {
    /// `correlations` is `Aᵀ·direction`.
    pub fn new(
        data: &Scaled<'_>,
        fit: Fit,
        x: &[f64],
        direction: &[f64],
        correlations: &[f64],
    ) -> Self {
        let residual_norm = vector::norm(&data.residual(x));
        let (length, along_b, penalty) =
            (vector::norm(direction), vector::dot(direction, &data.b), fit.penalty());
        let size = penalty * data.weighted_norm(x);

        let (objective, least, best_scale, slope, curvature) = match fit {
            Fit::Within(sigma) => (size, 0.0, f64::INFINITY, along_b - sigma * length, 0.0),
            Fit::Norm(_) => {
                let least =
                    (0.01 * vector::norm(x)).max(data.b_norm).min(MOST_CANCELLATION * data.b_norm);
                (residual_norm + size, least, 1.0 / length, along_b, 0.0)
            }
            Fit::Squares(_) => {
                let least = LEAST_OBJECTIVE * data.b_norm.powi(2);
                (
                    0.5 * residual_norm.powi(2) + size,
                    least,
                    along_b / length / length,
                    along_b,
                    length * length,
                )
            }
        };
        let relative =
            |value: f64, reference: f64| if value == 0.0 { 0.0 } else { value / reference };
        let gap_at = |scale: f64| {
            let bound = scale * (slope - 0.5 * scale * curvature);
            relative((objective - bound).abs(), objective.max(bound).max(LEAST_OBJECTIVE * least))
        };
        // No scaling mends the correlation of an unpenalised column, so it counts against the gap.
        let free = |value: f64, weight: f64| match value.is_finite() {
            true if penalty * weight == 0.0 => value.abs(),
            true => 0.0,
            false => f64::INFINITY,
        };
        let largest_free = data.largest(correlations, free);
        let (tilt, trusted) = (relative(largest_free, length), largest_free.is_finite());

        // Zero is always a feasible dual point. A multiple that is feasible only to within rounding
        // is taken if it does far better than a strictly feasible one, as it does for tiny λ.
        let (mut gap, mut dual_scale) = (gap_at(0.0), 0.0);
        for (slack, share) in [(0.0, 1.0), (ROUNDING * length, 0.5)] {
            let steepest = data.dual_norm(correlations, slack);
            let scale = if penalty > 0.0 { best_scale.min(penalty / steepest) } else { best_scale };
            let candidate = gap_at(scale).max(tilt);
            if trusted && slope > 0.0 && scale.is_finite() && candidate < share * gap {
                (gap, dual_scale) = (candidate, scale);
            }
            if gap < NEGLIGIBLE_GAP {
                break;
            }
        }

        let (mut infeasibility, mut ray_margin) = (0.0, None);

        if let Fit::Within(sigma) = fit {
            infeasibility = relative((residual_norm - sigma).max(0.0), data.b_norm);
            let is_ray = trusted
                && length > 0.0
                && correlations.iter().all(|&value| data.reach(value) <= ORTHOGONAL * length);
            ray_margin = is_ray.then(|| slope / length / data.b_norm);
        }
        if data.non_negative && x.iter().any(|&x| x < 0.0) {
            infeasibility = f64::INFINITY;
        }
        Self { objective, residual_norm, gap, infeasibility, dual_scale, ray_margin }
    }

    /// What the tolerance must bound for the point to be optimal.
    pub fn error(&self) -> f64 {
        let sound = (self.objective + self.residual_norm + self.gap).is_finite();
        if sound { self.gap.max(self.infeasibility) } else { f64::INFINITY }
    }
}
