//! How `Ax` must fit `b`: the three losses, with all that depends on which one it is.

use illposed_linalg::{prox, vector};

/// With `P(x)` for the penalty and `P°` for its dual norm, each is a problem and its dual in `y`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fit {
    /// Minimise `P(x)` subject to `‖Ax − b‖₂ ≤ σ`.
    /// Dual: maximise `⟨b, y⟩ − σ‖y‖₂` subject to `P°(Aᵀy) ≤ 1`.
    Within(f64),
    /// Minimise `‖Ax − b‖₂ + λ·P(x)`.
    /// Dual: maximise `⟨b, y⟩` subject to `‖y‖₂ ≤ 1` and `P°(Aᵀy) ≤ λ`.
    Norm(f64),
    /// Minimise `½‖Ax − b‖₂² + λ·P(x)`.
    /// Dual: maximise `⟨b, y⟩ − ½‖y‖₂²` subject to `P°(Aᵀy) ≤ λ`.
    Squares(f64),
}

impl Fit {
    /// The factor on the penalty in the objective.
    pub(crate) fn lambda(self) -> f64 {
        match self {
            Self::Within(_) => 1.0,
            Self::Norm(lambda) | Self::Squares(lambda) => lambda,
        }
    }

    /// What a residual of this norm adds to the objective. A bound adds nothing.
    pub fn value(self, residual_norm: f64) -> f64 {
        match self {
            Self::Within(_) => 0.0,
            Self::Norm(_) => residual_norm,
            Self::Squares(_) => 0.5 * residual_norm.powi(2),
        }
    }

    /// The dual objective at a feasible `y`, from `⟨b, y⟩` and `‖y‖₂`.
    pub(crate) fn dual_objective(self, inner_with_b: f64, norm: f64) -> f64 {
        match self {
            Self::Within(sigma) => inner_with_b - sigma * norm,
            Self::Norm(_) => inner_with_b,
            Self::Squares(_) => inner_with_b - 0.5 * norm.powi(2),
        }
    }

    /// The multiple of `y` with the best dual objective, were there no penalty to respect.
    pub(crate) fn best_multiple(self, inner_with_b: f64, norm: f64) -> f64 {
        match self {
            Self::Within(_) => f64::INFINITY,
            Self::Norm(_) => 1.0 / norm,
            Self::Squares(_) => inner_with_b / norm / norm,
        }
    }

    /// The proximal map of `1/τ` times the loss's conjugate.
    pub(crate) fn prox_of_conjugate(self, y: &mut [f64], tau: f64) {
        match self {
            Self::Within(0.0) => {}
            Self::Within(sigma) => prox::shorten(y, sigma / tau),
            Self::Norm(_) => vector::scale(y, (1.0 / vector::norm(y)).min(1.0)),
            Self::Squares(_) => vector::scale(y, tau / (1.0 + tau)),
        }
    }

    /// The `t` of the LASSO that has this fit's minimiser, given that minimiser's residual. A bound
    /// on the residual does not tell.
    pub(crate) fn threshold(self, residual_norm: f64) -> Option<f64> {
        match self {
            Self::Within(_) => None,
            Self::Norm(lambda) => Some(lambda * residual_norm),
            Self::Squares(lambda) => Some(lambda),
        }
    }

    /// The `t` at which the LASSO path solves this fit, on a stretch where its residual has the
    /// norm `√(misfit² + (t·rate)²)`.
    pub(crate) fn place_on_path(self, misfit: f64, rate: f64) -> f64 {
        match self {
            Self::Within(sigma) if misfit >= sigma => 0.0,
            Self::Within(sigma) => ((sigma - misfit) * (sigma + misfit)).sqrt() / rate,
            Self::Norm(lambda) if lambda * rate >= 1.0 => f64::INFINITY,
            Self::Norm(lambda) => lambda * misfit / (1.0 - (lambda * rate).powi(2)).sqrt(),
            Self::Squares(lambda) => lambda,
        }
    }
}
