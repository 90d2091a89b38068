//! What a primal point and a dual direction prove, by weak duality.
//!
//! Every feasible dual point bounds the optimum from below, and every feasible `x` from above.
//! Rounding enters in two places, and in each it is charged at what it is worth in the objective:
//!
//! - An `x` that solves each equation to within its rounding is judged on the data `Ax`.
//! - A dual constraint may be exceeded by the rounding of its column.

mod dual;
mod primal;

use illposed_core::Status;
use illposed_linalg::vector;

pub(crate) use self::dual::{Dual, ENTRY_ROUNDING, SUM_ROUNDING};
use self::primal::MOST_FORGIVEN;
pub(crate) use self::primal::{PRODUCT_ROUNDING, Primal};
use crate::Fit;
use crate::scaled::Scaled;

/// The share of the tolerance that exceeding the dual constraints may use up.
const SLACK_SHARE: f64 = 0.1;
/// `‖Ax − b‖` may exceed σ by this many tolerances of σ, if that is less than one of `‖b‖`.
/// The gap charges the excess at the dual's slope; this keeps it where that slope holds.
const SIGMA_TOLERANCES: f64 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Certificate {
    /// `Optimal` or `Infeasible`, if either is proved.
    pub verdict: Option<Status>,
    pub objective: f64,
    /// The relative duality gap.
    pub gap: f64,
    /// The excess of the residual over σ, relative to `‖b‖`; 0 if `x` counts as feasible.
    pub infeasibility: f64,
    /// The multiple of the direction that is the dual point.
    pub dual_scale: f64,
}

/// A lower bound on the optimum, compared with the objective.
#[derive(Clone, Copy)]
struct Bound {
    dual_scale: f64,
    gap: f64,
    /// The gap, and all that rounding could add to it.
    error: f64,
}

/// The data on which the pair is judged, by the two numbers that depend on it.
#[derive(Clone, Copy)]
struct Target {
    residual_norm: f64,
    inner_with_y: f64,
}

/// A primal point and a dual direction of one problem.
pub(crate) struct Pair<'p> {
    data: &'p Scaled<'p>,
    fit: Fit,
    tolerance: f64,
    primal: &'p Primal,
    dual: &'p Dual,
    /// `λ·P(x)`.
    penalty: f64,
    /// `‖x‖₁ + ‖b‖₂`: what an error of 1 in every correlation can move the dual objective by.
    sensitivity: f64,
}

impl<'p> Pair<'p> {
    pub fn new(
        data: &'p Scaled<'p>,
        fit: Fit,
        tolerance: f64,
        primal: &'p Primal,
        dual: &'p Dual,
    ) -> Self {
        let penalty = fit.lambda() * data.regularizer.value(&primal.x);
        let sensitivity = vector::norm_l1(&primal.x) + data.b_norm;
        Self { data, fit, tolerance, primal, dual, penalty, sensitivity }
    }

    pub fn certificate(&self) -> Certificate {
        let given = Target {
            residual_norm: vector::norm(&self.primal.residual),
            inner_with_y: self.dual.inner_with_b,
        };
        let (bound, infeasibility) = (self.best_bound(given), self.infeasibility(given));
        let is_proof = |bound: &Bound| bound.error <= self.tolerance;
        let proof = Some(bound)
            .filter(|bound| infeasibility == 0.0 && is_proof(bound))
            .or_else(|| self.bound_within_rounding().filter(is_proof));
        let objective = self.primal_objective(self.primal.residual_norm);
        let is_valid = objective.is_finite();
        let verdict = match proof {
            Some(_) if is_valid && self.survives_export() => Some(Status::Optimal),
            _ => self.proves_infeasibility().then_some(Status::Infeasible),
        };
        let Bound { gap, dual_scale, .. } = proof.unwrap_or(bound);
        let infeasibility = if !is_valid {
            f64::INFINITY
        } else if infeasibility > 0.0 && self.primal.interpolates(self.data) {
            0.0
        } else {
            infeasibility
        };
        Certificate { verdict, objective, gap, infeasibility, dual_scale }
    }

    /// Whether `y` is so nearly orthogonal to A that only an `x` a million times the size of this
    /// one could have a residual much below `⟨b, y⟩/‖y‖`.
    pub fn is_ray(&self) -> bool {
        let Self { data, dual, sensitivity, .. } = *self;
        dual.is_orthogonal(data)
            && dual.steepest(data).max(dual.error) * sensitivity < MOST_FORGIVEN * dual.inner_with_b
    }

    fn primal_objective(&self, residual_norm: f64) -> f64 {
        self.fit.value(residual_norm) + self.penalty
    }

    /// The dual objective at `scale·y`.
    fn dual_objective(&self, target: Target, scale: f64) -> f64 {
        self.fit.dual_objective(scale * target.inner_with_y, scale * self.dual.norm)
    }

    /// The best multiple of `y` whose correlations, less `slack`, lie in the penalty's dual ball.
    fn dual_scale(&self, target: Target, slack: f64) -> f64 {
        let unconstrained = self.fit.best_multiple(target.inner_with_y, self.dual.norm);
        match self.fit.lambda() {
            0.0 => unconstrained,
            lambda => unconstrained
                .min(lambda / self.data.regularizer.dual_norm(&self.dual.correlations, slack)),
        }
    }

    fn bound_at(&self, target: Target, dual_scale: f64, slack: f64) -> Bound {
        let upper = self.primal_objective(target.residual_norm);
        let lower = self.dual_objective(target, dual_scale);
        let rounding = dual_scale * slack.max(self.dual.error) * self.sensitivity
            + self.fit.lambda() * self.primal.correction
            + f64::EPSILON * upper;
        let gap = relative((upper - lower).abs(), upper.max(lower));
        Bound { dual_scale, gap, error: gap + relative(rounding, upper) }
    }

    /// The best of zero, a multiple of `y` that is feasible as computed, and one that is feasible
    /// to within rounding. Only the last can succeed where λwⱼ is itself as small as rounding.
    fn best_bound(&self, target: Target) -> Bound {
        let mut best = self.bound_at(target, 0.0, 0.0);
        // No scaling mends the correlation of a column that costs nothing.
        let least_slack = match self.fit.lambda() {
            0.0 => self.dual.steepest(self.data),
            _ => self.dual.steepest_unpenalized(self.data),
        };
        if least_slack > self.dual.resolution {
            return best;
        }
        let affordable = affordable_slack(self.tolerance, target.inner_with_y, self.sensitivity);
        let most_slack = affordable.min(self.dual.resolution).max(least_slack);
        for slack in [least_slack, most_slack] {
            if best.error <= self.tolerance {
                break;
            }
            let bound = self.bound_at(target, self.dual_scale(target, slack), slack);
            if bound.dual_scale > 0.0 && bound.error < best.error {
                best = bound;
            }
        }
        best
    }

    /// The bound for the data `Ax`, if that is b to within rounding, and the optimum hardly
    /// depends on the difference.
    fn bound_within_rounding(&self) -> Option<Bound> {
        if !self.primal.interpolates(self.data) {
            return None;
        }
        let shares: Vec<f64> =
            self.dual.y.iter().zip(&self.primal.residual).map(|(y, r)| y * r).collect();
        let shift: f64 = shares.iter().sum();
        let fitted = Target { residual_norm: 0.0, inner_with_y: self.dual.inner_with_b - shift };
        let mut bound = self.best_bound(fitted);
        // Rounding may put the objective below the optimum for b, but is no excuse for one above.
        bound.error += relative(bound.dual_scale * (-shift).max(0.0), self.penalty);
        // The shares can cancel by the choice of y, but would not for another rounding of b.
        let worth = bound.dual_scale * shift.abs().max(vector::norm(&shares));
        (worth <= MOST_FORGIVEN * self.penalty).then_some(bound)
    }

    fn infeasibility(&self, target: Target) -> f64 {
        let Fit::Within(sigma) = self.fit else { return 0.0 };
        let excess = target.residual_norm - sigma;
        let allowed = self.tolerance * self.data.b_norm.min(SIGMA_TOLERANCES * sigma);
        if excess <= allowed { 0.0 } else { excess / self.data.b_norm }
    }

    /// Farkas's lemma: along a ray, every residual is at least `⟨b, y⟩/‖y‖`.
    fn proves_infeasibility(&self) -> bool {
        let Fit::Within(sigma) = self.fit else { return false };
        let Dual { y, norm, inner_with_b, .. } = self.dual;
        let allowed = || {
            let rounding: f64 = self.primal.rounding().zip(y).map(|(row, y)| row * y.abs()).sum();
            rounding + norm * (sigma + self.primal.tolerated_misfit(self.data, self.tolerance))
        };
        self.is_ray() && *inner_with_b > allowed()
    }

    /// Coefficients that cancel can lose their fit when they are rounded to double precision.
    fn survives_export(&self) -> bool {
        let loss = self.primal.residual_norm - vector::norm(&self.primal.residual);
        loss <= MOST_FORGIVEN * self.data.b_norm
    }
}

/// By how much the correlations of `y` may exceed their bounds at a small cost to the gap.
pub(crate) fn affordable_slack(tolerance: f64, inner_with_b: f64, sensitivity: f64) -> f64 {
    SLACK_SHARE * tolerance * inner_with_b.abs() / sensitivity
}

fn relative(value: f64, reference: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value / reference }
}
