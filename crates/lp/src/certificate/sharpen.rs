//! Turning a rough ray into one that is exact to rounding.
//!
//! Iterates approach a ray with noise in every entry. Dropping the smallest entries, then changing
//! the others by the least relative amounts that cancel the violations, usually leaves a proof.

use illposed_linalg::{cg, vector};

use super::ray::{EXACT, Image};
use crate::lines::Lines;
use crate::model::{Bounds, Model, multiplier_range, recession_range, within};

const ROUNDS: usize = 5;

/// The sign conditions on a dual or a primal ray, and on its product with the matrix.
#[derive(Clone, Copy)]
pub(crate) struct Cone<'a> {
    model: &'a Model,
    dual: bool,
}

impl<'a> Cone<'a> {
    pub fn dual(model: &'a Model) -> Self {
        Self { model, dual: true }
    }

    pub fn primal(model: &'a Model) -> Self {
        Self { model, dual: false }
    }

    /// The worst violation over the ray's value, or infinity if that is not positive. Its inverse
    /// bounds the ℓ₁ norm of any solution from below, so it is telling on an equilibrated model.
    pub fn roughness(&self, ray: &[f64]) -> f64 {
        let Some(ray) = self.normalized(ray.to_vec()) else { return f64::INFINITY };
        let image = self.lines().times(&ray);
        let value = self.value(&ray, &image);
        let excesses = image.iter().enumerate().map(|(k, &value)| self.excess(k, value));
        if value > 0.0 { excesses.fold(0.0, f64::max) / value } else { f64::INFINITY }
    }

    /// A nearby ray that meets the sign conditions to rounding, without the entries below `noise`
    /// times the largest. Each correction takes up to `steps` steps of conjugate gradients.
    pub fn sharpen(&self, ray: &[f64], noise: f64, steps: usize) -> Option<Vec<f64>> {
        let mut ray = self.normalized(ray.to_vec())?;
        ray.iter_mut().filter(|value| value.abs() < noise).for_each(|value| *value = 0.0);
        let mut held = vec![false; self.lines().count()];
        for round in 0..=ROUNDS {
            let image = self.image(&ray);
            if self.value(&ray, &image.values) <= 0.0 {
                break;
            }
            if image.violation <= 0.1 * EXACT || (round > 1 && image.violation <= 0.5 * EXACT) {
                return Some(ray);
            }
            if round == ROUNDS {
                return (image.violation <= EXACT).then_some(ray);
            }
            for (k, held) in held.iter_mut().enumerate() {
                // A value just on the right side would cross with the first correction.
                let (value, doubt) = (image.values[k], 1e-9 * image.sizes[k]);
                *held |= self.excess(k, value - doubt) + self.excess(k, value + doubt) > 0.0;
            }
            self.cancel(&mut ray, &image, &held, steps);
        }
        None
    }

    /// Brings the `held` values of the image to zero.
    fn cancel(&self, ray: &mut [f64], image: &Image, held: &[bool], steps: usize) {
        let lines = self.lines();
        let held: Vec<_> = (0..held.len()).filter(|&k| held[k] && image.sizes[k] > 0.0).collect();
        let shares = Lines::collect(held.iter().map(|&k| {
            let (ray, size) = (&*ray, image.sizes[k]);
            lines.line(k).map(move |(index, value)| (index, value * ray[index] / size))
        }));
        let transposed = shares.transposed(ray.len());
        let mut residual: Vec<_> =
            held.iter().map(|&k| -image.values[k] / image.sizes[k]).collect();
        let mut weights = vec![0.0; held.len()];
        let tolerance = (1e-16 / vector::norm(&residual)).max(1e-10);
        cg::solve(
            &mut weights,
            &mut residual,
            |out, v| {
                *out = shares.times(&transposed.times(v));
                // The held values are often dependent.
                vector::add_scaled(out, 1e-13, v);
            },
            |out, r| out.clone_from(r),
            cg::Settings::new(tolerance, steps),
        );
        for (value, change) in ray.iter_mut().zip(transposed.times(&weights)) {
            *value = if change > -0.999 { *value + *value * change } else { 0.0 };
        }
    }

    fn value(&self, ray: &[f64], image: &[f64]) -> f64 {
        if self.dual {
            self.model.farkas_value(ray, image)
        } else {
            -vector::dot(&self.model.cost, ray)
        }
    }

    /// The lines whose products with a ray make its image.
    pub(super) fn lines(&self) -> &'a Lines {
        if self.dual { &self.model.columns } else { &self.model.rows }
    }

    /// The values that an entry of the ray may take.
    pub(super) fn range(&self, k: usize) -> Bounds {
        if self.dual {
            multiplier_range(self.model.row_bounds[k])
        } else {
            recession_range(self.model.column_bounds[k])
        }
    }

    /// The part of an entry of the image that has a forbidden sign.
    pub(super) fn excess(&self, k: usize, value: f64) -> f64 {
        let (value, range) = if self.dual {
            (-value, multiplier_range(self.model.column_bounds[k]))
        } else {
            (value, recession_range(self.model.row_bounds[k]))
        };
        (value - within(value, range)).abs()
    }
}
