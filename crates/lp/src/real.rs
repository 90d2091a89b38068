//! The two precisions in which a basis is solved and a point is measured.

use std::fmt::Debug;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use illposed_linalg::vector;

/// Double-double arithmetic, which holds 31 digits.
pub(crate) use illposed_linalg::faer::fx128 as Extended;

pub(crate) trait Real:
    Copy
    + Debug
    + Send
    + Sync
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + AddAssign
    + SubAssign
{
    const ZERO: Self;
    /// The relative spacing of the numbers.
    const EPSILON: f64;
    /// The time of an operation, as a multiple of that in `f64`.
    const COST: usize;

    fn rounded(self) -> f64;
    fn extended(self) -> Extended;
    fn from_extended(value: Extended) -> Self;

    #[inline]
    fn magnitude(self) -> f64 {
        self.rounded().abs()
    }

    #[inline]
    fn is_zero(self) -> bool {
        self.rounded() == 0.0
    }

    #[inline]
    fn times(self, factor: f64) -> Self {
        self * Self::from(factor)
    }

    /// `self − bound`, rounded only after the subtraction. The bound may be infinite.
    #[inline]
    fn less(self, bound: f64) -> f64 {
        let plain = self.rounded() - bound;
        if plain.is_finite() { (self - Self::from(bound)).rounded() } else { plain }
    }

    /// `out += factor·x`.
    fn add_scaled(out: &mut [Self], factor: Self, x: &[Self]) {
        out.iter_mut().zip(x).for_each(|(out, &x)| *out += factor * x);
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const EPSILON: f64 = f64::EPSILON;
    const COST: usize = 1;

    #[inline]
    fn rounded(self) -> f64 {
        self
    }

    #[inline]
    fn extended(self) -> Extended {
        self.into()
    }

    #[inline]
    fn from_extended(value: Extended) -> Self {
        value.0
    }

    #[inline]
    fn less(self, bound: f64) -> f64 {
        self - bound
    }

    fn add_scaled(out: &mut [Self], factor: Self, x: &[Self]) {
        vector::add_scaled(out, factor, x);
    }
}

impl Real for Extended {
    const ZERO: Self = Self::ZERO;
    const EPSILON: f64 = f64::EPSILON * f64::EPSILON;
    const COST: usize = 4;

    #[inline]
    fn rounded(self) -> f64 {
        self.0
    }

    #[inline]
    fn extended(self) -> Extended {
        self
    }

    #[inline]
    fn from_extended(value: Extended) -> Self {
        value
    }
}

/// The values, each rounded to `f64`. Adding zero turns −0 into 0.
pub(crate) fn rounded<T: Real>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.rounded() + 0.0).collect()
}

/// The largest magnitude, or NaN if there is one.
pub(crate) fn largest<T: Real>(values: &[T]) -> f64 {
    values.iter().map(|value| value.magnitude()).max_by(f64::total_cmp).unwrap_or(0.0)
}
