use std::fmt;
use std::sync::Arc;

use bytemuck::cast_slice_mut;
use illposed_core::{Error, Threads, check};
use rustfft::{Fft, FftPlanner};

use crate::Operator;

/// The first columns of the m × m matrix `F[k, j] = exp(−2πi·k·j/m)`, in O(m log m): the spectrum
/// of a short filter. The columns are orthogonal, with squared norm m.
///
/// ```
/// use illposed_core::Threads;
/// use illposed_linalg::{Operator, complex::PartialDft};
///
/// let mut spectrum = [0.0; 4];
/// PartialDft::new(2, 2)?.apply(&mut spectrum, &[3.0, 0.0, 0.0, 1.0], Threads::ONE);
/// assert_eq!(spectrum, [3.0, 1.0, 3.0, -1.0]);
/// # Ok::<(), illposed_core::Error>(())
/// ```
#[derive(Clone)]
pub struct PartialDft {
    columns: usize,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

impl PartialDft {
    /// The first `columns` columns of the transform of `len` complex numbers.
    pub fn new(len: usize, columns: usize) -> Result<Self, Error> {
        check::at_least_one("columns", columns)?;
        check::setting("columns", columns as f64, columns <= len, "at most the length")?;
        check::setting("len", len as f64, u32::try_from(len).is_ok(), "below 2³²")?;
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
        Ok(Self { columns, forward, inverse })
    }
}

impl Operator for PartialDft {
    fn shape(&self) -> (usize, usize) {
        (2 * self.forward.len(), 2 * self.columns)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        assert_eq!((out.len(), x.len()), self.shape());
        let (filter, padding) = out.split_at_mut(x.len());
        filter.copy_from_slice(x);
        padding.fill(0.0);
        self.forward.process(cast_slice_mut(out));
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        assert_eq!((y.len(), out.len()), self.shape());
        let mut signal = y.to_vec();
        self.inverse.process(cast_slice_mut(&mut signal));
        out.copy_from_slice(&signal[..out.len()]);
    }
}

impl fmt::Debug for PartialDft {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("PartialDft").field("shape", &self.shape()).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use faer::{Mat, c64};

    use super::*;
    use crate::complex::ComplexMatrix;
    use crate::{random, vector};

    #[test]
    fn the_fast_transform_equals_its_matrix_and_has_orthogonal_columns() {
        let mut rng = random::seeded(0);
        for (len, columns) in [(1, 1), (7, 3), (64, 64), (97, 20), (250, 31)] {
            let entry = |k: usize, j: usize| c64::cis(-TAU * (k * j % len) as f64 / len as f64);
            let matrix = ComplexMatrix::from(Mat::from_fn(len, columns, entry));
            let fast = PartialDft::new(len, columns).unwrap();
            let (x, y) =
                (random::normals(2 * columns, &mut rng), random::normals(2 * len, &mut rng));
            let images = [&fast as &dyn Operator, &matrix].map(|a| {
                let (mut image, mut back) = (vec![f64::NAN; y.len()], vec![f64::NAN; x.len()]);
                a.apply(&mut image, &x, Threads::ONE);
                a.apply_transpose(&mut back, &y, Threads::ONE);
                assert!((vector::dot(&image, &y) - vector::dot(&x, &back)).abs() < 1e-10);
                a.apply_transpose(&mut back, &image, Threads::ONE);
                vector::add_scaled(&mut back, -(len as f64), &x);
                assert!(vector::norm(&back) < 1e-10, "length {len}");
                image
            });
            assert!(vector::distance(&images[0], &images[1]) < 1e-11, "length {len}");
        }
    }

    #[test]
    fn bad_sizes_are_refused() {
        for (len, columns) in [(4, 0), (4, 5), (0, 1)] {
            assert!(PartialDft::new(len, columns).unwrap_err().to_string().starts_with("columns"));
        }
    }
}
