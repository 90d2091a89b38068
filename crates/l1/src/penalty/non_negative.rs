use illposed_linalg::{prox, vector};

use super::Penalty;

/// [`Euclidean`](super::Euclidean), for coefficients that must not be negative.
#[derive(Clone, Copy, Debug)]
pub struct NonNegative;

impl Penalty for NonNegative {
    fn value(&self, x: &[f64]) -> f64 {
        if x.iter().all(|&x| x >= 0.0) { vector::norm(x) } else { f64::INFINITY }
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        x.iter_mut().for_each(|x| *x = x.max(0.0));
        prox::shorten(x, step);
    }

    fn dual_norm(&self, z: &[f64]) -> f64 {
        vector::norm(&z.iter().map(|z| z.max(0.0)).collect::<Vec<_>>())
    }

    fn local_norm(&self, _: &[f64]) -> Option<f64> {
        Some(1.0)
    }
}
