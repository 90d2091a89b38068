//! The normal matrix of a dense A, which all right-hand sides share.

use std::ops::Range;

use illposed_core::{Deadline, Threads};
use illposed_linalg::dense;
use illposed_linalg::faer::{Mat, MatRef};

/// Columns are nearly orthogonal if the mean size of their cosines is below this.
const INCOHERENT: f64 = 0.15;
/// A sample of the cosines is enough for that mean, and keeps its pass cheap.
const SAMPLE_STRIDE: usize = 16;
/// The product of two columns of such scales neither overflows nor underflows.
const SAFE_SCALES: Range<f64> = 1e-100..1e100;

/// The cosines between the columns.
pub(super) struct Gram {
    pub cosines: Mat<f64>,
    pub is_incoherent: bool,
}

impl Gram {
    /// `None` if the products of the entries could overflow or underflow, or if time runs out.
    pub fn new(
        a: MatRef<'_, f64>,
        scales: &[f64],
        threads: Threads,
        deadline: Deadline,
    ) -> Option<Self> {
        if !scales.iter().all(|&scale| scale == 0.0 || SAFE_SCALES.contains(&scale)) {
            return None;
        }
        let (mut cosines, mut total) = (dense::gram_until(a, threads, deadline).ok()?, 0.0);
        for (j, &scale) in scales.iter().enumerate() {
            let column = cosines.col_as_slice_mut(j);
            column.iter_mut().zip(scales).for_each(|(value, other)| *value *= scale * other);
            total += column.iter().step_by(SAMPLE_STRIDE).map(|value| value.abs()).sum::<f64>();
        }
        let mean = total / (scales.len() * scales.len().div_ceil(SAMPLE_STRIDE)) as f64;
        Some(Self { cosines, is_incoherent: mean < INCOHERENT })
    }
}
