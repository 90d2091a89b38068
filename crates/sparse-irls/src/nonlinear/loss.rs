//! The functions of the residual that the methods descend on.

use crate::irls::Penalty;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// `½·Σwᵢeᵢ²`, with the weights of the last [`Loss::reweight`].
    Weighted,
    /// The hyperbolic penalty, with the curvature of a primal-dual Newton step.
    Smoothed,
    /// `Σ|eᵢ|ᵖ/p`, with the curvature that Gauss–Newton gives the residuals `|eᵢ|^(p/2)`.
    Powers,
}

pub(super) struct Loss {
    kind: Kind,
    p: f64,
    pub epsilon: f64,
    pub slopes: Vec<f64>,
    pub curvatures: Vec<f64>,
    weights: Vec<f64>,
    /// Estimates of `eᵢ/√(eᵢ² + ε²)` at the minimiser. Zero gives the step of IRLS.
    duals: Vec<f64>,
}

impl Loss {
    pub fn new(kind: Kind, p: f64, rows: usize) -> Self {
        let [slopes, curvatures, weights, duals] = [(); 4].map(|()| vec![0.0; rows]);
        Self { kind, p, epsilon: f64::INFINITY, slopes, curvatures, weights, duals }
    }

    pub fn restart(&mut self) {
        self.epsilon = f64::INFINITY;
        self.weights.fill(1.0);
        self.duals.fill(0.0);
    }

    fn penalty(&self) -> Penalty {
        if self.kind == Kind::Powers { Penalty::Huber } else { Penalty::Hyperbolic }
    }

    pub fn reweight(&mut self, residual: &[f64]) {
        let penalty = self.penalty();
        if self.p < 2.0 {
            for (weight, &e) in self.weights.iter_mut().zip(residual) {
                *weight = penalty.weight(e, self.epsilon, self.p);
            }
        }
    }

    pub fn value(&self, residual: &[f64]) -> f64 {
        match self.kind {
            Kind::Weighted => {
                residual.iter().zip(&self.weights).map(|(e, w)| 0.5 * w * e * e).sum()
            }
            _ => residual.iter().map(|&e| self.penalty().value(e, self.epsilon, self.p)).sum(),
        }
    }

    /// Updates the slopes and curvatures.
    pub fn expand(&mut self, residual: &[f64]) {
        if self.kind != Kind::Weighted {
            self.reweight(residual);
        }
        for (i, (&e, &weight)) in residual.iter().zip(&self.weights).enumerate() {
            let share = match self.kind {
                Kind::Weighted => 1.0,
                Kind::Smoothed => {
                    let sign = e / Penalty::Hyperbolic.size(e, self.epsilon);
                    1.0 - (2.0 - self.p) * self.duals[i] * sign
                }
                Kind::Powers => 0.5 * self.p,
            };
            (self.slopes[i], self.curvatures[i]) = (weight * e, weight * share);
        }
    }

    pub fn has_duals(&self) -> bool {
        self.kind == Kind::Smoothed
    }

    /// Newton's update of `dual · size(e) = e`, for a step that moves `residual` by `change`.
    pub fn update_duals(&mut self, residual: &[f64], change: &[f64]) {
        for ((dual, &e), change) in self.duals.iter_mut().zip(residual).zip(change) {
            let size = Penalty::Hyperbolic.size(e, self.epsilon);
            *dual = ((e + (1.0 - *dual * e / size) * change) / size).clamp(-1.0, 1.0);
        }
    }
}
