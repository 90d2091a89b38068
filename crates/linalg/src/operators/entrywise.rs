//! Operators that scale or pick entries.

use bytemuck::cast_slice_mut;
use faer::c64;
use illposed_core::{Error, Threads};

use crate::Operator;
use crate::complex::as_numbers;

/// A diagonal matrix of `f64` or of `c64`, such as a window or a coil's sensitivity.
#[derive(Clone, Debug)]
pub struct Diagonal<T>(pub Vec<T>);

impl Operator for Diagonal<f64> {
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), self.0.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        out.iter_mut().zip(self.0.iter().zip(x)).for_each(|(out, (entry, x))| *out = entry * x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.apply(out, y, threads);
    }
}

impl Diagonal<c64> {
    fn multiply(&self, out: &mut [f64], x: &[f64], factor: impl Fn(&c64) -> c64) {
        let terms = cast_slice_mut::<_, c64>(out).iter_mut().zip(self.0.iter().zip(as_numbers(x)));
        terms.for_each(|(out, (entry, x))| *out = factor(entry) * x);
    }
}

impl Operator for Diagonal<c64> {
    fn shape(&self) -> (usize, usize) {
        (2 * self.0.len(), 2 * self.0.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        self.multiply(out, x, |entry| *entry);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        self.multiply(out, y, c64::conj);
    }
}

/// Some entries of a vector.
#[derive(Clone, Debug)]
pub struct Restriction {
    len: usize,
    kept: Vec<usize>,
}

impl Restriction {
    /// The entries at `kept`, in that order, of a vector of length `len`.
    pub fn new(len: usize, kept: Vec<usize>) -> Result<Self, Error> {
        match kept.iter().find(|&&index| index >= len) {
            Some(index) => {
                Err(Error::invalid("kept", format!("holds {index}, which is not below {len}")))
            }
            None => Ok(Self { len, kept }),
        }
    }
}

impl Operator for Restriction {
    fn shape(&self) -> (usize, usize) {
        (self.kept.len(), self.len)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        out.iter_mut().zip(&self.kept).for_each(|(out, &index)| *out = x[index]);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        out.fill(0.0);
        self.kept.iter().zip(y).for_each(|(&index, y)| out[index] += y);
    }
}
