//! The two-dimensional discrete Fourier transform.

use std::fmt;
use std::sync::Arc;

use faer::c64;
use illposed_core::Threads;
use rustfft::{Fft, FftPlanner};

use crate::parallel;

/// Rows that are transformed together, so that their transpose fills whole cache lines.
const BAND: usize = 8;
/// The vector operations of a transform for each number, roughly.
const COST_OF_NUMBER: usize = 4;

/// The transform of images of one shape, without normalisation: there and back multiplies by the
/// number of pixels.
///
/// An image is stored row after row, and its spectrum column after column, which saves two
/// transpositions on the way there and back.
#[derive(Clone)]
pub struct Fft2 {
    shape: (usize, usize),
    /// Along the rows and down the columns.
    forward: [Arc<dyn Fft<f64>>; 2],
    inverse: [Arc<dyn Fft<f64>>; 2],
}

impl Fft2 {
    /// For images of this height and width.
    pub fn new((height, width): (usize, usize)) -> Self {
        let mut planner = FftPlanner::new();
        let forward = [width, height].map(|len| planner.plan_fft_forward(len));
        let inverse = [width, height].map(|len| planner.plan_fft_inverse(len));
        Self { shape: (height, width), forward, inverse }
    }

    /// The height and the width.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// Where a spectrum holds the frequencies `(down, across)`, which count from 0 as in NumPy's `fft2`.
    pub fn place(&self, (down, across): (usize, usize)) -> usize {
        across * self.shape.0 + down
    }

    /// Writes the spectrum of `image`, which is overwritten.
    pub fn forward(&self, spectrum: &mut [c64], image: &mut [c64], threads: Threads) {
        transform(spectrum, image, [&*self.forward[0], &*self.forward[1]], threads);
    }

    /// Writes the image of `spectrum`, which is overwritten.
    pub fn inverse(&self, image: &mut [c64], spectrum: &mut [c64], threads: Threads) {
        transform(image, spectrum, [&*self.inverse[1], &*self.inverse[0]], threads);
    }
}

impl fmt::Debug for Fft2 {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Fft2").field("shape", &self.shape).finish_non_exhaustive()
    }
}

/// The least length from `len` on that has no prime factor above 5, and so a fast transform.
pub fn fast_length(len: usize) -> usize {
    let without = |mut rest: usize, prime: usize| {
        while rest.is_multiple_of(prime) {
            rest /= prime;
        }
        rest
    };
    (len.max(1)..).find(|&len| [2, 3, 5].into_iter().fold(len, without) == 1).unwrap_or(len)
}

/// Transforms the rows of `from`, and writes the transforms of its columns as the rows of `to`.
fn transform(
    to: &mut [c64],
    from: &mut [c64],
    [first, second]: [&dyn Fft<f64>; 2],
    threads: Threads,
) {
    let (width, height) = (first.len(), second.len());
    assert_eq!((to.len(), from.len()), (width * height, width * height));
    let parts = parallel::parts(threads, COST_OF_NUMBER * to.len());
    let scratch = |fft: &dyn Fft<f64>| vec![c64::ZERO; fft.get_inplace_scratch_len()];
    parallel::run(from.chunks_mut(height.div_ceil(parts) * width), |rows| {
        first.process_with_scratch(rows, &mut scratch(first));
    });
    let (from, share) = (&*from, width.div_ceil(parts));
    parallel::run(to.chunks_mut(share * height).enumerate(), |(part, columns)| {
        let mut scratch = scratch(second);
        for (band, columns) in columns.chunks_mut(BAND * height).enumerate() {
            let (left, count) = (part * share + band * BAND, columns.len() / height);
            for (i, row) in from.chunks_exact(width).enumerate() {
                for (j, &value) in row[left..left + count].iter().enumerate() {
                    columns[j * height + i] = value;
                }
            }
            second.process_with_scratch(columns, &mut scratch);
        }
    });
}
