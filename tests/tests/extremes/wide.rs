//! Arithmetic that neither overflows nor underflows, in which answers are checked.

use std::cmp::Ordering;
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

/// `mantissa · 2^exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

pub fn wide(value: f64) -> Wide {
    Wide::new(value, 0)
}

fn shifted(value: f64, by: i32) -> f64 {
    let by = by.clamp(-2000, 2000);
    value * f64::from(by / 2).exp2() * f64::from(by - by / 2).exp2()
}

impl Wide {
    fn new(value: f64, exponent: i32) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self { mantissa: value, exponent: if value == 0.0 { -100_000 } else { 0 } };
        }
        let shift = value.abs().log2().floor() as i32;
        Self { mantissa: shifted(value, -shift), exponent: exponent + shift }
    }

    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    pub fn sqrt(self) -> Self {
        let mantissa = shifted(self.mantissa, self.exponent.rem_euclid(2)).sqrt();
        Self::new(mantissa, self.exponent.div_euclid(2))
    }

    pub fn rounded(self) -> f64 {
        shifted(self.mantissa, self.exponent)
    }
}

impl Add for Wide {
    type Output = Self;
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the exponents are aligned first")]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| shifted(term.mantissa, term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }
}

impl Sub for Wide {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(other * -1.0)
    }
}

impl Mul for Wide {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;
    fn mul(self, other: f64) -> Self {
        self * wide(other)
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(wide(0.0), Add::add)
    }
}

impl PartialEq for Wide {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Wide {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (*self - *other).mantissa.partial_cmp(&0.0)
    }
}

pub fn length(values: impl IntoIterator<Item = Wide>) -> Wide {
    values.into_iter().map(|value| value * value).sum::<Wide>().sqrt()
}

pub fn norm(values: &[f64]) -> Wide {
    length(values.iter().copied().map(wide))
}

/// The inner product, and the sum of the sizes of its terms.
pub fn dot(a: &[f64], b: &[f64]) -> (Wide, Wide) {
    let terms = || a.iter().zip(b).map(|(&a, &b)| wide(a) * b);
    (terms().sum(), terms().map(Wide::abs).sum())
}

#[test]
fn it_holds_beyond_double_precision() {
    for scale in [5e-324, 1e-300, 1.0, 1e300] {
        assert!((norm(&[3.0 * scale, -4.0 * scale]).rounded() / scale - 5.0).abs() < 1e-14);
    }
    assert!(wide(1e300) * 1e300 > wide(f64::MAX) && wide(1e-300) * 1e-300 > wide(0.0));
    assert_eq!((wide(1e300) * 1e300).rounded(), f64::INFINITY);
}
