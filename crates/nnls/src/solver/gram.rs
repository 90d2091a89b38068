//! The normal matrix of a dense A, which all right-hand sides share.

use illposed_core::{Deadline, Threads};
use illposed_linalg::dense;
use illposed_linalg::faer::{Mat, MatRef};

/// Columns are nearly orthogonal if the mean size of their cosines is below this.
const INCOHERENT: f64 = 0.15;
/// A sample of the cosines is enough for that mean, and keeps its pass cheap.
const SAMPLE_STRIDE: usize = 16;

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
        let cosines = dense::scaled_gram(a, scales, threads, deadline).ok()??;
        let sampled = |j| {
            cosines
                .col_as_slice(j)
                .iter()
                .step_by(SAMPLE_STRIDE)
                .map(|value| value.abs())
                .sum::<f64>()
        };
        let total: f64 = (0..scales.len()).map(sampled).sum();
        let mean = total / (scales.len() * scales.len().div_ceil(SAMPLE_STRIDE)) as f64;
        Some(Self { cosines, is_incoherent: mean < INCOHERENT })
    }
}
