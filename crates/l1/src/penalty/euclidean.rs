use illposed_linalg::{prox, vector};

use super::Penalty;

/// `‖x‖₂` for each group: the group lasso. Over single coefficients, that is the ℓ₁ norm.
#[derive(Clone, Copy, Debug)]
pub struct Euclidean;

impl Penalty for Euclidean {
    fn value(&self, x: &[f64]) -> f64 {
        vector::norm(x)
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        prox::shorten(x, step);
    }

    fn dual_norm(&self, z: &[f64]) -> f64 {
        vector::norm(z)
    }

    fn local_norm(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }
}
