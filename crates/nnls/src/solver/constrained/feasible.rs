//! The feasible set: a box, or its slice where the sum is one.

use illposed_core::{Error, check};
use illposed_linalg::compensated::Sum;

use crate::Settings;

/// A sum this close to one is one, so that 49 shares of 1/49 will do.
pub(super) const SUM_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Newton steps and bisections in a projection, which usually takes fewer than ten.
const MOST_PROJECTION_STEPS: usize = 200;

/// `1 − Σx`. The error of a plain sum of many shares would show in the slopes.
pub(super) fn shortfall(x: &[f64]) -> Sum {
    let mut missing = Sum::new(1.0);
    x.iter().filter(|&&x| x != 0.0).for_each(|x| missing.add(-x));
    missing
}

#[derive(Clone, Copy)]
pub(super) struct Feasible {
    pub sum_to_one: bool,
    /// Infinite if there is no bound, or if the sum implies it.
    pub upper: f64,
}

impl Feasible {
    pub fn new(settings: &Settings, cols: usize) -> Result<Self, Error> {
        settings.upper.map_or(Ok(()), |upper| check::positive("upper", upper))?;
        let (sum_to_one, upper) = (settings.sum_to_one, settings.upper.unwrap_or(f64::INFINITY));
        if sum_to_one && upper.min(1.0) * (cols as f64) < 1.0 - SUM_ROUNDING {
            let reason =
                format!("is too small: {cols} coefficients of at most {upper} cannot sum to one");
            return Err(Error::invalid("upper", reason));
        }
        Ok(Self {
            sum_to_one,
            upper: if sum_to_one && upper >= 1.0 { f64::INFINITY } else { upper },
        })
    }

    pub fn is_inside(self, x: f64) -> bool {
        0.0 < x && x < self.upper
    }

    /// The nearest value within the bounds; 0 for NaN.
    pub fn clamp(self, x: f64) -> f64 {
        if x > 0.0 { x.min(self.upper) } else { 0.0 }
    }

    /// How far a coefficient is from optimal, given the rate at which raising it would help.
    pub fn violation(self, x: f64, descent: f64) -> f64 {
        match (x < self.upper, x > 0.0) {
            (true, true) => descent.abs(),
            (true, false) => descent,
            (false, _) => -descent,
        }
    }

    /// Makes the sum one by changing these coefficients, each as far as it can go, in this order.
    pub fn fill(self, x: &mut [f64], order: impl Iterator<Item = usize>) {
        let mut missing = shortfall(x);
        for j in order {
            if missing.value().abs() <= SUM_ROUNDING {
                break;
            }
            missing.add(x[j]);
            x[j] = self.clamp(missing.value());
            missing.add(-x[j]);
        }
    }

    /// The nearest feasible point, in the norm `Σ xⱼ²/weightⱼ`.
    pub fn project(self, x: &mut [f64], weights: &[f64]) {
        let level = if self.sum_to_one { self.level(x, weights) } else { 0.0 };
        x.iter_mut().zip(weights).for_each(|(x, weight)| *x = self.clamp(*x - level * weight));
    }

    /// The multiplier of the sum in a projection: the root of a falling, piecewise linear function.
    fn level(self, x: &[f64], weights: &[f64]) -> f64 {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (x, weight) in x.iter().zip(weights) {
            (low, high) = (low.min((x - self.upper.min(1.0)) / weight), high.max(x / weight));
        }
        let mut level = 0.0_f64.max(low).min(high);
        for _ in 0..MOST_PROJECTION_STEPS {
            let (mut excess, mut rate) = (Sum::new(-1.0), 0.0);
            for (x, weight) in x.iter().zip(weights) {
                let moved = x - level * weight;
                excess.add(self.clamp(moved));
                rate += if self.is_inside(moved) { *weight } else { 0.0 };
            }
            let excess = excess.value();
            *(if excess > 0.0 { &mut low } else { &mut high }) = level;
            let newton = level + excess / rate;
            let next = if low < newton && newton < high { newton } else { low.midpoint(high) };
            if excess.abs() <= f64::EPSILON || newton == level || next == level {
                break;
            }
            level = next;
        }
        level
    }
}
