//! The two-dimensional Fourier transform in either precision, of an image held as separate planes.

use std::sync::Arc;

use illposed_core::Threads;
use illposed_linalg::parallel;
pub(crate) use rustfft::num_complex::Complex;
use rustfft::{Fft, FftPlanner};

use crate::real::{Real, vectorized};

/// Lines that are transformed together, so that their transpose fills whole cache lines.
const BAND: usize = 8;
/// The vector operations of a transform for each number, roughly.
const COST_OF_NUMBER: usize = 2;

/// The orthonormal transform. An image is a plane of real parts and, unless it is real, one of
/// imaginary parts, row after row. Its spectrum is stored column after column.
pub(crate) struct Transform<T> {
    shape: [usize; 2],
    /// Down the columns and along the rows.
    forward: [Arc<dyn Fft<T>>; 2],
    inverse: [Arc<dyn Fft<T>>; 2],
    rows: Vec<Complex<T>>,
    parts: usize,
}

impl<T: Real> Transform<T> {
    pub fn new(shape: [usize; 2], threads: Threads) -> Self {
        let (mut planner, pixels) = (FftPlanner::new(), shape[0] * shape[1]);
        Self {
            shape,
            forward: shape.map(|len| planner.plan_fft_forward(len)),
            inverse: shape.map(|len| planner.plan_fft_inverse(len)),
            rows: vec![Complex::default(); pixels],
            parts: parallel::parts(threads, COST_OF_NUMBER * pixels),
        }
    }

    pub fn forward(&mut self, spectrum: &mut [Complex<T>], image: &[T]) {
        let ([height, width], [down, along]) = (self.shape, &self.forward);
        let (scale, (re, im)) = (self.scale(), image.split_at(height * width));
        let share = height.div_ceil(self.parts) * width;
        parallel::run(self.rows.chunks_mut(share).enumerate(), |(part, rows)| {
            let mut scratch = scratch(&**along);
            for (band, rows) in rows.chunks_mut(BAND * width).enumerate() {
                let first = part * share + band * BAND * width;
                pack(rows, &re[first..], im.get(first..).unwrap_or_default(), scale);
                transform(&**along, rows, &mut scratch);
            }
        });
        let (rows, share) = (&self.rows, width.div_ceil(self.parts));
        parallel::run(spectrum.chunks_mut(share * height).enumerate(), |(part, columns)| {
            let mut scratch = scratch(&**down);
            for (band, columns) in columns.chunks_mut(BAND * height).enumerate() {
                transpose(columns, rows, width, part * share + band * BAND);
                transform(&**down, columns, &mut scratch);
            }
        });
    }

    /// Overwrites `spectrum` too.
    pub fn inverse(&self, image: &mut [T], spectrum: &mut [Complex<T>]) {
        let ([height, width], [down, along]) = (self.shape, &self.inverse);
        parallel::run(spectrum.chunks_mut(width.div_ceil(self.parts) * height), |columns| {
            transform(&**down, columns, &mut scratch(&**down));
        });
        let (re, im) = image.split_at_mut(height * width);
        let (spectrum, share) = (&*spectrum, height.div_ceil(self.parts));
        let im = im.chunks_mut(share * width).chain(std::iter::repeat_with(Default::default));
        parallel::run(re.chunks_mut(share * width).zip(im).enumerate(), |(part, (re, im))| {
            let mut scratch = scratch(&**along);
            let mut rows = vec![Complex::default(); BAND.min(height) * width];
            for (band, re) in re.chunks_mut(BAND * width).enumerate() {
                let rows = &mut rows[..re.len()];
                transpose(rows, spectrum, height, part * share + band * BAND);
                transform(&**along, rows, &mut scratch);
                unpack(
                    re,
                    im.get_mut(band * BAND * width..).unwrap_or_default(),
                    rows,
                    self.scale(),
                );
            }
        });
    }

    fn scale(&self) -> T {
        T::of((self.rows.len() as f64).sqrt().recip())
    }
}

fn scratch<T: Real>(fft: &dyn Fft<T>) -> Vec<Complex<T>> {
    vec![Complex::default(); fft.get_inplace_scratch_len()]
}

fn transform<T: Real>(fft: &dyn Fft<T>, lines: &mut [Complex<T>], scratch: &mut [Complex<T>]) {
    if fft.len() > 1 {
        fft.process_with_scratch(lines, scratch);
    }
}

fn pack<T: Real>(out: &mut [Complex<T>], re: &[T], im: &[T], scale: T) {
    vectorized!({
        if im.is_empty() {
            for (out, &re) in out.iter_mut().zip(re) {
                *out = Complex::new(re * scale, T::zero());
            }
        }
        for ((out, &re), &im) in out.iter_mut().zip(re).zip(im) {
            *out = Complex::new(re * scale, im * scale);
        }
    })
}

fn unpack<T: Real>(re: &mut [T], im: &mut [T], numbers: &[Complex<T>], scale: T) {
    vectorized!({
        if im.is_empty() {
            for (re, number) in re.iter_mut().zip(numbers) {
                *re = number.re * scale;
            }
        }
        for ((re, im), number) in re.iter_mut().zip(im).zip(numbers) {
            (*re, *im) = (number.re * scale, number.im * scale);
        }
    })
}

/// Fills the lines of `out` with the columns of `from`, which has `width` of them, from `left` on.
fn transpose<T: Copy>(out: &mut [T], from: &[T], width: usize, left: usize) {
    let height = from.len() / width;
    let count = out.len() / height;
    if count == BAND {
        let mut lines = out.chunks_exact_mut(height);
        let mut lines: [&mut [T]; BAND] = std::array::from_fn(|_| lines.next().unwrap_or_default());
        for (i, row) in from.chunks_exact(width).enumerate() {
            for (line, &value) in lines.iter_mut().zip(&row[left..left + BAND]) {
                line[i] = value;
            }
        }
        return;
    }
    for (i, row) in from.chunks_exact(width).enumerate() {
        for (j, &value) in row[left..left + count].iter().enumerate() {
            out[j * height + i] = value;
        }
    }
}

/// Where index `at` of a centred side lies once the centre is moved to 0.
pub(crate) fn uncentered(at: usize, len: usize) -> usize {
    if at >= len / 2 { at - len / 2 } else { at + len.div_ceil(2) }
}

/// Where a [`Transform`] keeps each cell of a centred spectrum, row after row.
pub(crate) fn spectrum_places([height, width]: [usize; 2]) -> impl Iterator<Item = usize> {
    (0..height).flat_map(move |row| {
        (0..width).map(move |column| uncentered(column, width) * height + uncentered(row, height))
    })
}

/// Where a [`Transform`] keeps each pixel of a centred image, row after row.
pub(crate) fn pixel_places([height, width]: [usize; 2]) -> impl Iterator<Item = usize> {
    (0..height).flat_map(move |row| {
        (0..width).map(move |column| uncentered(row, height) * width + uncentered(column, width))
    })
}

impl Transform<f64> {
    /// The centred image of the centred spectrum whose cells, counted row after row, `cell` gives.
    pub fn centered_image(&self, cell: impl Fn(usize) -> Complex<f64>) -> Vec<Complex<f64>> {
        let pixels = self.rows.len();
        let (mut spectrum, mut image) = (vec![Complex::default(); pixels], vec![0.0; 2 * pixels]);
        spectrum_places(self.shape).enumerate().for_each(|(at, place)| spectrum[place] = cell(at));
        self.inverse(&mut image, &mut spectrum);
        pixel_places(self.shape).map(|at| Complex::new(image[at], image[pixels + at])).collect()
    }
}
