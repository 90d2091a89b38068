//! The least-squares step `min ‖W^½·X‖` or `min ‖X·W^½‖` subject to `Φ(X) = y`.
//!
//! A weight on the right is a weight on the left of the transpose, so only that case is solved.

mod kronecker;
mod linear;
mod reuse;
mod sampled;
mod side;

use illposed_core::Error;
use illposed_linalg::faer::{Mat, MatMut, MatRef};

use self::linear::Linear;
pub(crate) use self::linear::gain;
use self::sampled::Sampled;
pub(crate) use self::sampled::factor_small;
pub(crate) use self::side::Side;
use crate::measurements::{Map, Measurements};

/// The measurements, prepared for many steps. Only the first step of each kind allocates.
pub(crate) enum OneSided {
    Sampled(Box<Sampled>),
    Linear(Box<Linear>),
}

impl OneSided {
    /// About how many numbers the image form holds, for `Measurements::require_room`.
    pub fn numbers(measurements: &Measurements) -> f64 {
        let (rows, cols) = (measurements.shape.0 as f64, measurements.shape.1 as f64);
        let copies = match measurements.map {
            Map::Sampled(_) => 0.0,
            Map::Linear(_) => 8.0 * measurements.b.len() as f64,
        };
        12.0 * rows.max(cols).powi(2) + (8.0 + copies) * rows * cols
    }

    /// The same, once [`Self::kernel`] has been called.
    pub fn numbers_with_kernel(measurements: &Measurements) -> f64 {
        let cells = measurements.shape.0 as f64 * measurements.shape.1 as f64;
        let is_linear = matches!(measurements.map, Map::Linear(_));
        Self::numbers(measurements) + if is_linear { 6.0 * cells * cells } else { 0.0 }
    }

    /// Prepares `Φ(X) = y/unit` from checked measurements. Only a `relaxed` step may have a ridge.
    /// Equations that contradict each other are met in the least-squares sense.
    pub fn new(measurements: &Measurements, unit: f64, relaxed: bool) -> Result<Self, Error> {
        Ok(match measurements.map {
            Map::Sampled(entries) => Self::Sampled(Box::new(Sampled::new(entries, unit))),
            Map::Linear(_) => Self::Linear(Box::new(Linear::new(measurements, unit, relaxed)?)),
        })
    }

    /// The solution of least Frobenius norm.
    pub fn least_norm(&self) -> &Mat<f64> {
        match self {
            Self::Sampled(sampled) => &sampled.zero_filled,
            Self::Linear(linear) => &linear.least_norm,
        }
    }

    /// `x ← W⁻¹Φ*(Φ·W⁻¹·Φ* + ridge·I)⁻¹y`, for a symmetric `inverse_weight`, with Φ scaled so that
    /// its nonzero entries have mean square 1.
    ///
    /// Gives `‖Φ(x) − y‖` in that scale, or `None`, with `x` spoilt, if rounding defeats the step.
    pub fn image(
        &mut self,
        x: MatMut<'_, f64>,
        side: Side,
        inverse_weight: MatRef<'_, f64>,
        ridge: f64,
    ) -> Option<f64> {
        let x = side.orient_mut(x);
        match self {
            Self::Sampled(sampled) => sampled.image(x, side, inverse_weight, ridge),
            Self::Linear(linear) => linear.image(x, side, inverse_weight, ridge),
        }
    }

    /// The same step without a ridge, from the `weight` itself: `x ← x − K(K*WK)⁻¹K*W·x`, after
    /// projecting `x` onto the constraint. It stays accurate as `x` nears a low rank.
    pub fn kernel(
        &mut self,
        x: MatMut<'_, f64>,
        side: Side,
        weight: MatRef<'_, f64>,
    ) -> Option<f64> {
        let x = side.orient_mut(x);
        match self {
            Self::Sampled(sampled) => sampled.kernel(x, side, weight),
            Self::Linear(linear) => linear.kernel(x, side, weight),
        }
    }

    /// The root mean square of Φ's nonzero entries.
    pub fn gain(&self) -> f64 {
        match self {
            Self::Sampled(_) => 1.0,
            Self::Linear(linear) => linear.gain,
        }
    }
}
