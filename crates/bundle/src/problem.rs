//! The caller's function, counted and checked.

use illposed_core::{Error, check};

/// Given `x` and a vector of zeros, writes a subgradient at `x` into the vector and returns f(x).
/// Any closure of this shape is an oracle.
pub trait Oracle: FnMut(&[f64], &mut [f64]) -> f64 {}

impl<F: FnMut(&[f64], &mut [f64]) -> f64> Oracle for F {}

/// A point with the oracle's answer there.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    pub x: Vec<f64>,
    pub value: f64,
    pub slope: Vec<f64>,
}

pub(crate) struct Counted<'a> {
    oracle: &'a mut dyn Oracle,
    pub calls: usize,
}

impl<'a> Counted<'a> {
    /// Also evaluates the start, where the value must be finite.
    pub fn start(oracle: &'a mut dyn Oracle, start: &[f64]) -> Result<(Self, Sample), Error> {
        check::at_least_one("the length of start", start.len())?;
        check::finite("start", start)?;
        let mut counted = Self { oracle, calls: 0 };
        let first = counted.sample(start.to_vec())?;
        if first.value.is_infinite() {
            let reason = format!("returned the value {} at the start", first.value);
            return Err(Error::invalid("the oracle", reason));
        }
        Ok((counted, first))
    }

    /// An infinite value is passed on, and its slope means nothing.
    pub fn sample(&mut self, x: Vec<f64>) -> Result<Sample, Error> {
        let mut slope = vec![0.0; x.len()];
        let value = (self.oracle)(&x, &mut slope);
        self.calls += 1;
        let fault = match slope.iter().position(|entry| !entry.is_finite()) {
            _ if value.is_nan() => "the value NaN".to_owned(),
            Some(index) if value.is_finite() => {
                format!("{} at index {index} of the subgradient", slope[index])
            }
            _ => return Ok(Sample { x, value, slope }),
        };
        Err(Error::invalid("the oracle", format!("returned {fault} on call {}", self.calls)))
    }
}
