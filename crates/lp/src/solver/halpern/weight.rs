//! The primal weight, under the proportional-integral control of cuPDLPx.

use illposed_linalg::vector;

use crate::model::{Model, Point, finite_extent};

/// The gains of the controller, which acts on the logarithm of the weight.
const PROPORTIONAL_GAIN: f64 = 0.99;
const INTEGRAL_GAIN: f64 = 0.01;
/// The share of the integral that is kept at each restart, so that early errors are forgotten.
const INTEGRAL_DECAY: f64 = 0.3;
/// A side that moved by less than this share of itself has converged to rounding, and says nothing
/// about the balance.
const ROUNDING: f64 = 1e-13;
/// The weight stays within these multiples of its first value, so that neither step is lost in
/// rounding.
const LEAST_FACTOR: f64 = 1e-10;
const MOST_FACTOR: f64 = 1e10;

/// The ratio of the dual to the primal step is its square. A controller keeps it near the ratio of
/// the distances that the dual and the primal point move in an epoch.
pub(super) struct Weight {
    pub value: f64,
    first: f64,
    integral: f64,
}

impl Weight {
    pub fn new(model: &Model, start: &Point) -> Self {
        let bounds: Vec<_> = model.row_bounds.iter().copied().map(finite_extent).collect();
        let ratios = [
            vector::norm(&start.y) / vector::norm(&start.x),
            vector::norm(&model.cost) / vector::norm(&bounds),
        ];
        let value = ratios.into_iter().find(|ratio| ratio.is_normal()).unwrap_or(1.0);
        Self { value, first: value, integral: 0.0 }
    }

    pub fn update(&mut self, moved: &Point, point: &Point) {
        let (primal, dual) = (vector::norm(&moved.x), vector::norm(&moved.y));
        let (x, y) = (vector::norm(&point.x), vector::norm(&point.y));
        if primal <= ROUNDING * x || dual <= ROUNDING * y {
            if (y / x).is_normal() {
                self.value = (self.value * y / x).sqrt();
            }
            self.integral = 0.0;
            return;
        }
        let error = (dual / primal / self.value).ln();
        self.integral = INTEGRAL_DECAY * self.integral + error;
        let change = (PROPORTIONAL_GAIN * error + INTEGRAL_GAIN * self.integral).exp();
        self.value =
            (self.value * change).clamp(LEAST_FACTOR * self.first, MOST_FACTOR * self.first);
    }
}
