//! Turning a rough ray into one that is exact to rounding.
//!
//! Iterates approach a ray with noise in every entry. Dropping the smallest entries, then changing
//! the others by the least relative amounts that cancel the violations, usually leaves a proof.

use illposed_linalg::{cg, vector};

use super::cone::{Cone, EXACT, Image};
use crate::vectors::Vectors;

/// A ray that needs more corrections is not near an exact one.
const ROUNDS: usize = 5;
/// The violation aimed at, which leaves room for the rounding of unscaling. Once two corrections have
/// not reached it, less room will do.
const GOAL: f64 = 0.1 * EXACT;
const LATER_GOAL: f64 = 0.5 * EXACT;
/// A value within this share of its terms of the wrong side would cross with the first correction.
const NEARLY_ACTIVE: f64 = 1e-9;
/// A correction is solved until only rounding is left, or to the best accuracy that CG can reach.
const ROUNDING: f64 = 1e-16;
const LEAST_CG_TOLERANCE: f64 = 1e-10;
/// The held values are often dependent, so their normal equations need a ridge.
const RIDGE: f64 = 1e-13;
/// An entry that a correction would lower by this share of itself is noise, and becomes zero.
const CANCELLED: f64 = 0.999;

impl Cone<'_> {
    /// The worst violation over the ray's value, or infinity if that is not positive. Its inverse
    /// bounds the ℓ₁ norm of any solution from below, so it is telling on an equilibrated model.
    pub fn roughness(&self, ray: &[f64]) -> f64 {
        let Some(ray) = self.normalized(ray.to_vec()) else { return f64::INFINITY };
        let image = self.vectors().times(&ray);
        let value = self.value(&ray, &image);
        let excesses = image.iter().enumerate().map(|(k, &value)| self.excess(k, value));
        if value > 0.0 { excesses.fold(0.0, f64::max) / value } else { f64::INFINITY }
    }

    /// A nearby ray that meets the sign conditions to rounding, without the entries below `noise`
    /// times the largest. Each correction takes up to `steps` steps of conjugate gradients.
    pub fn sharpen(&self, ray: &[f64], noise: f64, steps: usize) -> Option<Vec<f64>> {
        let mut ray = self.normalized(ray.to_vec())?;
        ray.iter_mut().filter(|value| value.abs() < noise).for_each(|value| *value = 0.0);
        let mut held = vec![false; self.vectors().count()];
        for round in 0..=ROUNDS {
            let image = self.image(&ray);
            if self.value(&ray, &image.values) <= 0.0 {
                break;
            }
            if image.violation <= GOAL || (round > 1 && image.violation <= LATER_GOAL) {
                return Some(ray);
            }
            if round == ROUNDS {
                return (image.violation <= EXACT).then_some(ray);
            }
            for (k, held) in held.iter_mut().enumerate() {
                let (value, margin) = (image.values[k], NEARLY_ACTIVE * image.sizes[k]);
                *held |= self.excess(k, value - margin) + self.excess(k, value + margin) > 0.0;
            }
            self.cancel(&mut ray, &image, &held, steps);
        }
        None
    }

    /// Brings the `held` values of the image to zero.
    fn cancel(&self, ray: &mut [f64], image: &Image, held: &[bool], steps: usize) {
        let vectors = self.vectors();
        let held: Vec<_> = (0..held.len()).filter(|&k| held[k] && image.sizes[k] > 0.0).collect();
        let shares = Vectors::collect(held.iter().map(|&k| {
            let (ray, size) = (&*ray, image.sizes[k]);
            vectors.vector(k).map(move |(index, value)| (index, value * ray[index] / size))
        }));
        let transposed = shares.transposed(ray.len());
        let mut residual: Vec<_> =
            held.iter().map(|&k| -image.values[k] / image.sizes[k]).collect();
        let mut weights = vec![0.0; held.len()];
        let tolerance = (ROUNDING / vector::norm(&residual)).max(LEAST_CG_TOLERANCE);
        cg::solve(
            &mut weights,
            &mut residual,
            |out, v| {
                *out = shares.times(&transposed.times(v));
                vector::add_scaled(out, RIDGE, v);
            },
            |out, r| out.clone_from(r),
            cg::Settings::new(tolerance, steps),
        );
        for (value, change) in ray.iter_mut().zip(transposed.times(&weights)) {
            *value = if change > -CANCELLED { *value + *value * change } else { 0.0 };
        }
    }
}
