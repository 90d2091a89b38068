//! Verifying the rays that prove infeasibility and unboundedness.

use illposed_linalg::vector;

use super::Certifier;
use super::cone::{Cone, EXACT, Image};
use crate::model::{holding_bound, within};
use crate::real::{Extended, Real, largest, rounded};
use crate::{Proof, Ray};

/// The least share of its terms that a ray's value must keep, some 5,000 roundings.
const LEAST_MARGIN: f64 = 1e-12;
/// A ray's value must be this many times what its errors could account for.
const SAFETY: f64 = 1e3;
/// Data this far below their unit may be rounding left over from the caller's own sums.
const NEGLIGIBLE: f64 = 1e-2;

impl Certifier<'_> {
    /// The proof of infeasibility that these row multipliers give, if they give one. `x` is the
    /// nearest to a feasible point that is known.
    pub fn dual_ray<T: Real>(&self, y: &[T], x: &[f64]) -> Option<Proof> {
        let (model, cone) = (self.model, Cone::dual(self.model));
        let (rows, image) = cone.checked(rounded(y))?;
        let error_bound = cone.error_bound(y, &rows, &image, x);
        let mut columns: Vec<_> = image.values.iter().map(|value| 0.0 - value).collect();
        let (mut value, mut terms) = (0.0, 0.0);
        for ((&y, &bounds), unit) in rows.iter().zip(&model.row_bounds).zip(&self.units.rows) {
            value += y * holding_bound(y, bounds);
            terms += y.abs() * (holding_bound(y, bounds).abs() + NEGLIGIBLE * unit);
        }
        let mut violation = image.violation;
        for ((r, &bounds), size) in columns.iter_mut().zip(&model.column_bounds).zip(&image.sizes) {
            let bound = holding_bound(*r, bounds);
            if r.abs() < EXACT * size {
                // Rounding is no reason to multiply by a huge bound.
                violation = violation.max(std::mem::take(r).abs() / size);
                terms += size * within(0.0, bounds).abs();
            } else if bound.is_finite() {
                value += *r * bound;
                terms += size * bound.abs();
            }
        }
        let ray = Ray { rows, columns, value, margin: value / terms, violation };
        convincing(ray, error_bound).map(Proof::DualRay)
    }

    /// The ray of unboundedness along this direction, if it is one. A verdict also needs a feasible
    /// point. `y` holds the best multipliers known.
    pub fn primal_ray<T: Real>(&self, direction: &[T], y: &[f64]) -> Option<Proof> {
        let (model, units, cone) = (self.model, &self.units, Cone::primal(self.model));
        let (columns, image) = cone.checked(rounded(direction))?;
        let error_bound = cone.error_bound(direction, &columns, &image, y);
        let value = -vector::dot(&model.cost, &columns);
        let terms = columns.iter().zip(&model.cost).zip(&units.columns);
        let terms: f64 = terms
            .map(|((d, cost), unit)| d.abs() * (cost.abs() + NEGLIGIBLE * units.cost / unit))
            .sum();
        let (margin, violation) = (value / terms, image.violation);
        convincing(Ray { rows: image.values, columns, value, margin, violation }, error_bound)
            .map(Proof::PrimalRay)
    }
}

fn convincing(ray: Ray, error_bound: f64) -> Option<Ray> {
    (ray.margin > LEAST_MARGIN + SAFETY * ray.violation && ray.value > SAFETY * error_bound)
        .then_some(ray)
}

impl Cone<'_> {
    /// What the entries of the image that pass for zero are worth at a `point`. Its terms may be far
    /// larger than the data, as when a slope times a timestamp cancels an intercept.
    fn error_bound<T: Real>(
        &self,
        given: &[T],
        normalized: &[f64],
        image: &Image,
        point: &[f64],
    ) -> f64 {
        let kept = |(value, &kept): (&T, &f64)| {
            if kept == 0.0 { Extended::ZERO } else { value.extended() }
        };
        let ray: Vec<_> = given.iter().zip(normalized).map(kept).collect();
        let zeros = (0..point.len()).filter(|&k| image.values[k].abs() <= EXACT * image.sizes[k]);
        let worth: f64 =
            zeros.map(|k| self.vectors().dot_in(k, &ray).magnitude() * point[k].abs()).sum();
        worth * (largest(normalized) / largest(&ray))
    }

    fn checked(&self, ray: Vec<f64>) -> Option<(Vec<f64>, Image)> {
        let ray = self.normalized(ray)?;
        let image = self.image(&ray);
        // A row or column whose terms underflow would seem to be met exactly.
        let is_lost = |(k, size): (usize, &f64)| {
            *size < f64::MIN_POSITIVE
                && self.vectors().vector(k).any(|(index, _)| ray[index] != 0.0)
        };
        let is_exact = image.violation <= EXACT && !image.sizes.iter().enumerate().any(is_lost);
        is_exact.then_some((ray, image))
    }
}
