//! A cutting plane, held relative to a centre.

use illposed_linalg::vector;

use crate::problem::Sample;

/// The minorant y ↦ f(centre) − error + ⟨slope, y − centre⟩.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub slope: Vec<f64>,
    pub norm: f64,
    pub error: f64,
    /// The size of the terms that were summed into `error`, which bounds its rounding.
    pub magnitude: f64,
    /// The multiplier in the last proximal step.
    pub weight: f64,
    /// Steps since it last had weight.
    pub idle: usize,
}

impl Cut {
    /// The cut that touches f at `sample`.
    pub fn new(sample: &Sample, centre: &Sample) -> Self {
        let (slope, norm) = (sample.slope.clone(), vector::norm(&sample.slope));
        let cut = Self { slope, norm, error: 0.0, magnitude: 0.0, weight: 0.0, idle: 0 };
        let (error, magnitude) = cut.moved(&Shift::between(sample, centre));
        Self { error, magnitude, ..cut }
    }

    /// The error, raised so that rounding cannot lift a cut from far away above f.
    pub fn safe_error(&self) -> f64 {
        self.error.max(0.0) + f64::EPSILON * self.magnitude
    }

    /// The error and its magnitude at another centre.
    pub fn moved(&self, shift: &Shift) -> (f64, f64) {
        let error = self.error + shift.rise - vector::dot(&self.slope, &shift.step);
        (error, self.magnitude + shift.rise.abs() + absolute_dot(&self.slope, &shift.step))
    }
}

/// A change of centre.
pub(crate) struct Shift {
    step: Vec<f64>,
    rise: f64,
}

impl Shift {
    pub fn between(from: &Sample, to: &Sample) -> Self {
        Self { step: difference(&to.x, &from.x), rise: to.value - from.value }
    }
}

pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// Σ|aᵢbᵢ|, which bounds the rounding of ⟨a, b⟩ whatever unit each entry has.
pub(crate) fn absolute_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum()
}
