//! The cones in which the rays of Farkas's lemma lie.

use illposed_linalg::vector;

use crate::model::{Bounds, Model, holding_bound, multiplier_range, recession_range, within};
use crate::real::Real;
use crate::vectors::Vectors;

/// The largest relative change in entries of `A` that a ray may need to be exact.
pub(super) const EXACT: f64 = 1e-14;

/// A candidate's product with the matrix.
pub(super) struct Image {
    pub values: Vec<f64>,
    /// The sum of the magnitudes of each value's terms.
    pub sizes: Vec<f64>,
    /// The largest value of a forbidden sign, over its size.
    pub violation: f64,
}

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

    /// Drops entries of a forbidden sign and brings the largest near 1. `None` if nothing is left.
    pub(super) fn normalized(&self, mut ray: Vec<f64>) -> Option<Vec<f64>> {
        ray.iter().all(|value| value.is_finite()).then_some(())?;
        ray.iter_mut()
            .enumerate()
            .for_each(|(k, value)| *value = within(*value, self.range(k)) + 0.0);
        let magnitude = vector::magnitude(&ray);
        vector::scale(&mut ray, 1.0 / magnitude);
        ray.iter().any(|&value| value != 0.0).then_some(ray)
    }

    pub(super) fn image(&self, ray: &[f64]) -> Image {
        let vectors = self.vectors();
        let ray: Vec<_> = ray.iter().map(|value| value.extended()).collect();
        let products = (0..vectors.count()).map(|k| vectors.dot_and_size(k, &ray));
        let (values, sizes): (Vec<_>, Vec<_>) =
            products.map(|(value, size)| (value.rounded(), size)).unzip();
        let violations = values.iter().zip(&sizes).enumerate().map(|(k, (&value, &size))| {
            if size.is_finite() { self.excess(k, value) / size } else { f64::INFINITY }
        });
        Image { violation: violations.fold(0.0, f64::max), values, sizes }
    }

    pub(super) fn value(&self, ray: &[f64], image: &[f64]) -> f64 {
        if self.dual {
            self.model.farkas_value(ray, image)
        } else {
            -vector::dot(&self.model.cost, ray)
        }
    }

    /// The rows or columns whose products with a ray make its image.
    pub(super) fn vectors(&self) -> &'a Vectors {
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

impl Model {
    /// The value of a dual ray, leaving out what its violations would make infinite.
    fn farkas_value(&self, y: &[f64], image: &[f64]) -> f64 {
        let rows = y.iter().zip(&self.row_bounds).map(|(&y, &bounds)| y * holding_bound(y, bounds));
        let columns = image.iter().zip(&self.column_bounds);
        let columns = columns.map(|(&dual_activity, &bounds)| {
            -dual_activity * holding_bound(-dual_activity, bounds)
        });
        rows.chain(columns).filter(|term| term.is_finite()).sum()
    }
}
