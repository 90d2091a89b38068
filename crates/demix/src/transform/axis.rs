//! The cosine transform along one side: tables for short sides, FFTs for long ones.

use std::f64::consts::PI;

use illposed_core::{Error, Threads};
use illposed_linalg::Operator;
use illposed_linalg::dct::SubsampledDct;
use illposed_linalg::faer::Mat;

/// Tables cost `len` operations an entry, but at full vector width and only for entries in use.
const LONGEST_TABLE: usize = 768;
/// From here on, an FFT beats the whole table on a full row.
const SHORTEST_FFT: usize = 256;
/// The outputs that a sparse row sums in registers at a time.
pub const STRIP: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    ToFrequencies,
    ToPixels,
}

#[derive(Debug)]
pub struct Axis {
    pub len: usize,
    /// For each direction, column `i` holds the transform of the `i`-th unit vector, then zeros.
    tables: Option<[Mat<f64>; 2]>,
    fft: Option<SubsampledDct>,
}

impl Axis {
    pub fn new(len: usize) -> Result<Self, Error> {
        let fft = (len >= SHORTEST_FFT).then(|| SubsampledDct::full(len)).transpose()?;
        Ok(Self { len, tables: (len <= LONGEST_TABLE).then(|| tables(len)), fft })
    }

    pub fn table(&self, direction: Direction) -> Option<&Mat<f64>> {
        self.tables.as_ref().map(|tables| &tables[direction as usize])
    }

    pub fn has_fft(&self) -> bool {
        self.fft.is_some()
    }

    pub fn by_fft(&self, direction: Direction, out: &mut [f64], values: &[f64]) {
        let fft = self.fft.as_ref().expect("the caller saw that this side is long");
        match direction {
            Direction::ToFrequencies => fft.apply(out, values, Threads::ONE),
            Direction::ToPixels => fft.apply_transpose(out, values, Threads::ONE),
        }
    }
}

/// Room for whole strips, and one cache line more, so that columns do not share cache sets.
pub fn padded(len: usize) -> usize {
    len.next_multiple_of(STRIP) + 8
}

fn tables(len: usize) -> [Mat<f64>; 2] {
    let (period, scale) = (4 * len, (2.0 / len as f64).sqrt());
    let wave: Vec<_> =
        (0..period).map(|i| scale * (0.5 * PI * i as f64 / len as f64).cos()).collect();
    let mut to_pixels = Mat::zeros(padded(len), len);
    to_pixels.col_as_slice_mut(0)[..len].fill((len as f64).sqrt().recip());
    for frequency in 1..len {
        let mut phase = frequency;
        for entry in &mut to_pixels.col_as_slice_mut(frequency)[..len] {
            *entry = wave[phase];
            phase += 2 * frequency;
            phase -= if phase >= period { period } else { 0 };
        }
    }
    let mut to_frequencies = Mat::zeros(padded(len), len);
    to_frequencies.subrows_mut(0, len).copy_from(to_pixels.subrows(0, len).transpose());
    [to_frequencies, to_pixels]
}
