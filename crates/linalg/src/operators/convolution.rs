use faer::c64;
use illposed_core::{Error, Threads, check};

use crate::fft::{Fft2, fast_length};
use crate::{ColumnSource, Layout, Operator, vector};

/// What lies beyond the edges of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Zeros, as in SciPy's `convolve(x, kernel, mode="same")`.
    Zero,
    /// The signal again.
    Periodic,
}

/// The convolution of a real signal or image with a kernel, which keeps its size. The entry
/// `(k − 1) / 2` of a kernel of length k stays in place.
///
/// Products use the Fourier transform, and solvers can also read the columns, which are sparse.
#[derive(Clone, Debug)]
pub struct Convolution {
    shape: (usize, usize),
    boundary: Boundary,
    /// How far down and across each nonzero of the kernel moves a pixel, and its value.
    taps: Vec<(isize, isize, f64)>,
    fft: Fft2,
    /// The kernel's spectrum, over its length.
    response: Vec<c64>,
}

impl Convolution {
    /// `kernel` has the shape `extent`, which may not exceed that of the images.
    pub fn new(
        shape: (usize, usize),
        kernel: &[f64],
        extent: (usize, usize),
        boundary: Boundary,
    ) -> Result<Self, Error> {
        super::count("shape", shape)?;
        check::length("kernel", kernel.len(), super::count("the kernel", extent)?, "its shape")?;
        check::finite("kernel", kernel)?;
        if extent.0 > shape.0 || extent.1 > shape.1 {
            let reason = format!(
                "is {} × {}, but the data only {} × {}",
                extent.0, extent.1, shape.0, shape.1
            );
            return Err(Error::invalid("the kernel", reason));
        }
        let offset = |at: usize, len: usize| at.cast_signed() - ((len - 1) / 2).cast_signed();
        let tap = |at: usize| {
            (offset(at / extent.1, extent.0), offset(at % extent.1, extent.1), kernel[at])
        };
        let taps: Vec<_> = vector::support(kernel).into_iter().map(tap).collect();
        let (height, width) = match boundary {
            Boundary::Zero => {
                (fast_length(shape.0 + extent.0 / 2), fast_length(shape.1 + extent.1 / 2))
            }
            Boundary::Periodic => shape,
        };
        let [mut image, mut response] = [(); 2].map(|()| vec![c64::ZERO; height * width]);
        for &(down, across, value) in &taps {
            image[wrapped(down, height) * width + wrapped(across, width)].re +=
                value / (height * width) as f64;
        }
        let fft = Fft2::new((height, width));
        fft.forward(&mut response, &mut image, Threads::ONE);
        Ok(Self { shape, boundary, taps, fft, response })
    }

    fn filter(&self, out: &mut [f64], x: &[f64], gain: impl Fn(&c64) -> c64, threads: Threads) {
        let [mut image, mut spectrum] = [(); 2].map(|()| vec![c64::ZERO; self.response.len()]);
        let (width, padded) = (self.shape.1, self.fft.shape().1);
        for (row, x) in image.chunks_mut(padded).zip(x.chunks(width)) {
            row.iter_mut().zip(x).for_each(|(pixel, &x)| pixel.re = x);
        }
        self.fft.forward(&mut spectrum, &mut image, threads);
        spectrum
            .iter_mut()
            .zip(&self.response)
            .for_each(|(value, response)| *value *= gain(response));
        self.fft.inverse(&mut image, &mut spectrum, threads);
        for (out, row) in out.chunks_mut(width).zip(image.chunks(padded)) {
            out.iter_mut().zip(row).for_each(|(out, pixel)| *out = pixel.re);
        }
    }

    /// Overwrites `entries` with the rows and values of one column, from the top down.
    fn column(&self, entries: &mut Vec<(usize, f64)>, col: usize) {
        let (height, width) = self.shape;
        let moved = |from: usize, by: isize, len: usize| match from.checked_add_signed(by) {
            Some(to) if to < len => Some(to),
            _ => {
                (self.boundary == Boundary::Periodic).then(|| wrapped(from.cast_signed() + by, len))
            }
        };
        let (i, j) = (col / width, col % width);
        entries.clear();
        entries.extend(self.taps.iter().filter_map(|&(down, across, value)| {
            Some((moved(i, down, height)? * width + moved(j, across, width)?, value))
        }));
        entries.sort_unstable_by_key(|entry| entry.0);
    }

    /// Whether the column holds the whole kernel.
    fn is_whole(&self, col: usize, reach: (usize, usize)) -> bool {
        let is_inside = |at: usize, reach: usize, len: usize| at >= reach && at + reach < len;
        is_inside(col / self.shape.1, reach.0, self.shape.0)
            && is_inside(col % self.shape.1, reach.1, self.shape.1)
    }
}

fn wrapped(index: isize, len: usize) -> usize {
    index.rem_euclid(len.cast_signed()).cast_unsigned()
}

impl Operator for Convolution {
    fn shape(&self) -> (usize, usize) {
        (self.shape.0 * self.shape.1, self.shape.0 * self.shape.1)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        self.filter(out, x, |response| *response, threads);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.filter(out, y, c64::conj, threads);
    }

    fn layout(&self) -> Layout<'_> {
        Layout::Columns(self)
    }
}

impl ColumnSource for Convolution {
    fn norms(&self, _: Threads) -> Vec<f64> {
        let widen = |(i, j): (usize, usize), tap: &(isize, isize, f64)| {
            (i.max(tap.0.unsigned_abs()), j.max(tap.1.unsigned_abs()))
        };
        let (reach, mut entries) = (self.taps.iter().fold((0, 0), widen), Vec::new());
        let whole = vector::norm(&self.taps.iter().map(|tap| tap.2).collect::<Vec<_>>());
        let norm = |col| {
            if self.is_whole(col, reach) {
                return whole;
            }
            self.column(&mut entries, col);
            vector::norm(&entries.iter().map(|entry| entry.1).collect::<Vec<_>>())
        };
        (0..self.shape().1).map(norm).collect()
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        self.for_each_entry(&[col], &mut |_, row, value| out[row] += weight * value);
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        let mut entries = Vec::with_capacity(self.taps.len());
        for (place, &col) in cols.iter().enumerate() {
            self.column(&mut entries, col);
            entries.iter().for_each(|&(row, value)| visit(place, row, value));
        }
    }

    fn product_cost(&self) -> usize {
        self.shape().1 * self.taps.len()
    }

    fn column_cost(&self) -> usize {
        self.taps.len()
    }
}
