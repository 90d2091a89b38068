use bytemuck::cast_slice_mut;
use faer::c64;
use illposed_core::{Error, Threads, check};

use crate::Operator;
use crate::complex::as_numbers;
use crate::fft::Fft2;

/// Some frequencies of the orthonormal Fourier transform of a complex signal or image. In NumPy
/// that is `fft2(x, norm="ortho")[mask]`.
#[derive(Clone, Debug)]
pub struct Fourier {
    fft: Fft2,
    /// Where the spectrum holds each kept frequency.
    places: Vec<usize>,
}

impl Fourier {
    /// Every frequency.
    pub fn new(shape: (usize, usize)) -> Result<Self, Error> {
        Self::masked(shape, &vec![true; super::count("shape", shape)?])
    }

    /// The frequencies that `mask` marks, row after row. Its first entry is the frequency 0.
    pub fn masked(shape: (usize, usize), mask: &[bool]) -> Result<Self, Error> {
        check::length("mask", mask.len(), super::count("shape", shape)?, "the shape")?;
        let (fft, kept) = (Fft2::new(shape), (0..mask.len()).filter(|&at| mask[at]));
        Ok(Self { places: kept.map(|at| fft.place((at / shape.1, at % shape.1))).collect(), fft })
    }

    fn pixels(&self) -> usize {
        self.fft.shape().0 * self.fft.shape().1
    }
}

impl Operator for Fourier {
    fn shape(&self) -> (usize, usize) {
        (2 * self.places.len(), 2 * self.pixels())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        let (mut spectrum, scale) =
            (vec![c64::ZERO; self.pixels()], (self.pixels() as f64).sqrt().recip());
        self.fft.forward(&mut spectrum, &mut as_numbers(x).to_vec(), threads);
        let kept = cast_slice_mut::<_, c64>(out).iter_mut().zip(&self.places);
        kept.for_each(|(out, &place)| *out = spectrum[place] * scale);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        let (mut spectrum, scale) =
            (vec![c64::ZERO; self.pixels()], (self.pixels() as f64).sqrt().recip());
        self.places.iter().zip(as_numbers(y)).for_each(|(&place, y)| spectrum[place] = y * scale);
        self.fft.inverse(cast_slice_mut(out), &mut spectrum, threads);
    }
}
