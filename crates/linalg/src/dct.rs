//! The orthonormal discrete cosine transform (DCT-II), or some of its rows, in O(n log n).
//!
//! With the even entries first and the odd ones reversed after them, each cosine coefficient is
//! the real part of one rotated Fourier coefficient. So one real FFT of the same length suffices.

use std::f64::consts::PI;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use illposed_core::{Error, Threads, check};
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use crate::Operator;

/// Chosen rows of the matrix `C[k, j] = cₖ · cos(π·k·(j + ½)/len)`, whose rows are orthonormal.
///
/// ```
/// use illposed_core::Threads;
/// use illposed_linalg::{Operator, dct::SubsampledDct};
///
/// let mut out = [0.0; 2];
/// SubsampledDct::new(4, vec![0, 3])?.apply(&mut out, &[1.0; 4], Threads::ONE);
/// assert!((out[0] - 2.0).abs() < 1e-15 && out[1].abs() < 1e-15);
/// # Ok::<(), illposed_core::Error>(())
/// ```
pub struct SubsampledDct {
    rows: Vec<Row>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// Kept between products, since mapping fresh pages costs as much as a long transform.
    spare: Mutex<Vec<Buffers>>,
}

/// A cosine coefficient is the real part of `rotation · spectrum[bin]`.
struct Row {
    bin: usize,
    rotation: Complex64,
}

struct Buffers {
    signal: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl SubsampledDct {
    /// The given rows, in the given order, of the transform of length `len`.
    pub fn new(len: usize, rows: Vec<usize>) -> Result<Self, Error> {
        check::at_least_one("len", len)?;
        check::setting("len", len as f64, u32::try_from(len).is_ok(), "below 2³²")?;
        if let Some(row) = rows.iter().find(|&&row| row >= len) {
            return Err(Error::invalid(
                "rows",
                format!("must be below the length {len}, but include {row}"),
            ));
        }
        let mut planner = RealFftPlanner::new();
        Ok(Self {
            rows: rows.into_iter().map(|row| Row::new(row, len)).collect(),
            forward: planner.plan_fft_forward(len),
            inverse: planner.plan_fft_inverse(len),
            spare: Mutex::default(),
        })
    }

    /// The whole transform, whose transpose is its inverse.
    pub fn full(len: usize) -> Result<Self, Error> {
        let empty = Self::new(len, Vec::new())?;
        Ok(Self { rows: (0..len).map(|row| Row::new(row, len)).collect(), ..empty })
    }

    fn with_buffers(&self, task: impl FnOnce(&mut Buffers)) {
        let spare = || self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = spare().pop();
        let mut buffers = reused.unwrap_or_else(|| Buffers {
            signal: self.forward.make_input_vec(),
            spectrum: self.forward.make_output_vec(),
            scratch: vec![
                Complex64::ZERO;
                self.forward.get_scratch_len().max(self.inverse.get_scratch_len())
            ],
        });
        task(&mut buffers);
        spare().push(buffers);
    }
}

impl Row {
    fn new(row: usize, len: usize) -> Self {
        let scale = (if row == 0 { 1.0 } else { 2.0 } / len as f64).sqrt();
        let rotation = Complex64::from_polar(scale, -0.5 * PI * row as f64 / len as f64);
        // The upper half of a real signal's spectrum mirrors the lower, and is not stored.
        if 2 * row <= len {
            Self { bin: row, rotation }
        } else {
            Self { bin: len - row, rotation: rotation.conj() }
        }
    }
}

impl Operator for SubsampledDct {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.forward.len())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        assert_eq!((out.len(), x.len()), self.shape());
        self.with_buffers(|Buffers { signal, spectrum, scratch }| {
            let (evens, odds) = signal.split_at_mut(x.len().div_ceil(2));
            let (pairs, rest) = x.as_chunks::<2>();
            evens[pairs.len()..].copy_from_slice(rest);
            for ((even, odd), pair) in evens.iter_mut().zip(odds.iter_mut().rev()).zip(pairs) {
                [*even, *odd] = *pair;
            }
            self.forward
                .process_with_scratch(signal, spectrum, scratch)
                .expect("the buffers fit the plan");
            out.iter_mut()
                .zip(&self.rows)
                .for_each(|(out, row)| *out = (row.rotation * spectrum[row.bin]).re);
        });
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        assert_eq!((y.len(), out.len()), self.shape());
        self.with_buffers(|Buffers { signal, spectrum, scratch }| {
            spectrum.fill(Complex64::ZERO);
            for (&Row { bin, rotation }, value) in self.rows.iter().zip(y) {
                // The inverse FFT counts a bin twice, unless it is its own mirror image.
                if bin == 0 || 2 * bin == out.len() {
                    spectrum[bin].re += rotation.re * value;
                } else {
                    spectrum[bin] += rotation.conj() * (0.5 * value);
                }
            }
            self.inverse
                .process_with_scratch(spectrum, signal, scratch)
                .expect("the buffers fit the plan, and the end bins are real");
            let (evens, odds) = signal.split_at(out.len().div_ceil(2));
            let (pairs, rest) = out.as_chunks_mut::<2>();
            rest.copy_from_slice(&evens[pairs.len()..]);
            for ((even, odd), pair) in evens.iter().zip(odds.iter().rev()).zip(pairs) {
                *pair = [*even, *odd];
            }
        });
    }
}

impl fmt::Debug for SubsampledDct {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SubsampledDct")
            .field("shape", &self.shape())
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;

    use super::*;
    use crate::{random, vector};

    fn products(a: &dyn Operator, x: &[f64], y: &[f64]) -> Vec<f64> {
        let (mut image, mut back) = (vec![0.0; y.len()], vec![0.0; x.len()]);
        a.apply(&mut image, x, Threads::ONE);
        a.apply_transpose(&mut back, y, Threads::ONE);
        [image, back].concat()
    }

    #[test]
    fn products_equal_those_of_the_cosine_matrix() {
        let mut rng = random::seeded(0);
        for len in (1..20).chain([64, 97, 250]) {
            let some: Vec<_> = (0..len).rev().step_by(3).chain([len / 2, len / 2]).collect();
            let cases = [
                (SubsampledDct::full(len), (0..len).collect()),
                (SubsampledDct::new(len, some.clone()), some),
            ];
            for (fast, rows) in cases {
                let matrix = Mat::from_fn(rows.len(), len, |i, j| {
                    let weight = if rows[i] == 0 { 1.0 } else { 2.0 };
                    (weight / len as f64).sqrt()
                        * (PI * rows[i] as f64 * (j as f64 + 0.5) / len as f64).cos()
                });
                let (x, y) =
                    (random::normals(len, &mut rng), random::normals(rows.len(), &mut rng));
                let mut error = products(&fast.unwrap(), &x, &y);
                vector::add_scaled(&mut error, -1.0, &products(&matrix, &x, &y));
                assert!(vector::norm(&error) < 1e-11, "length {len}");
            }
        }
    }

    #[test]
    fn bad_sizes_are_refused() {
        assert!(SubsampledDct::full(0).unwrap_err().to_string().starts_with("len"));
        assert!(SubsampledDct::new(4, vec![4]).unwrap_err().to_string().starts_with("rows"));
    }
}
