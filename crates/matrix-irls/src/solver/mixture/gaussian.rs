//! One multivariate normal distribution, and what the known cells of a row say under it.
//!
//! With the precision matrix P, the unknown cells u of a row have the covariance (Pᵤᵤ)⁻¹, so a row
//! costs the cube of its gaps and not of its length.

use illposed_core::Threads;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

#[derive(Clone)]
pub(super) struct Gaussian {
    pub mean: Vec<f64>,
    pub precision: Mat<f64>,
    log_det_precision: f64,
}

/// The distribution of a row's known cells alone, at those cells.
#[derive(Clone, Copy, Default)]
pub(super) struct Marginal {
    /// The squared Mahalanobis distance from the mean.
    pub distance: f64,
    pub log_det_precision: f64,
}

/// Each known cell of a row, predicted from its other known cells.
pub(super) struct LeaveOneOut {
    /// The cell minus its prediction, and NaN where it is unknown.
    pub errors: Vec<f64>,
    /// The variance of each error, for a row at a usual distance.
    pub variances: Vec<f64>,
    pub distance: f64,
    pub known: usize,
}

impl Gaussian {
    pub fn standard(size: usize) -> Self {
        Self { mean: vec![0.0; size], precision: Mat::identity(size, size), log_det_precision: 0.0 }
    }

    /// `None` unless `covariance` is positive definite.
    pub fn new(mean: Vec<f64>, covariance: Mat<f64>) -> Option<Self> {
        let (size, cholesky) = (mean.len(), Cholesky::new(covariance, Threads::ONE)?);
        let mut inverse = Mat::identity(size, size);
        cholesky.solve_lower(inverse.as_mut());
        let log_det: f64 = (0..size).map(|j| 2.0 * cholesky.lower()[(j, j)].ln()).sum();
        let precision = dense::gram(inverse.as_ref(), Threads::ONE);
        Some(Self { mean, precision, log_det_precision: -log_det })
    }

    /// Writes `row` minus the mean, with 0 for NaN.
    pub fn center(&self, out: &mut [f64], row: &[f64]) {
        for ((out, value), mean) in out.iter_mut().zip(row).zip(&self.mean) {
            *out = if value.is_nan() { 0.0 } else { value - mean };
        }
    }

    /// Puts the conditional means into the `unknown` cells of a `centered` row, and writes their
    /// covariance. `gradient` is the precision matrix times that row.
    pub fn condition(
        &self,
        centered: &mut [f64],
        covariance: &mut [f64],
        gradient: &[f64],
        unknown: &[usize],
    ) -> Marginal {
        // Loops of a known length are unrolled, which for a few gaps halves the time.
        macro_rules! with_length {
            ($($gaps:literal)*) => {
                match unknown.len() {
                    $($gaps => self.condition_on(centered, covariance, gradient, &unknown[..$gaps]),)*
                    _ => self.condition_on(centered, covariance, gradient, unknown),
                }
            };
        }
        with_length!(1 2 3 4 5 6 7 8)
    }

    #[inline(always)]
    fn condition_on(
        &self,
        centered: &mut [f64],
        covariance: &mut [f64],
        gradient: &[f64],
        unknown: &[usize],
    ) -> Marginal {
        let covariance = &mut covariance[..unknown.len().pow(2)];
        let mut distance: f64 = centered.iter().zip(gradient).map(|(a, b)| a * b).sum();
        let gaps = unknown.len();
        if gaps == 0 {
            return Marginal { distance, log_det_precision: self.log_det_precision };
        }
        for (of_gap, &a) in covariance.chunks_exact_mut(gaps).zip(unknown) {
            let column = self.precision.col_as_slice(a);
            of_gap.iter_mut().zip(unknown).for_each(|(entry, &b)| *entry = column[b]);
        }
        let log_det_unknown = invert(covariance, gaps);
        for (of_gap, &a) in covariance.chunks_exact(gaps).zip(unknown) {
            centered[a] = -of_gap.iter().zip(unknown).map(|(c, &b)| c * gradient[b]).sum::<f64>();
            distance += centered[a] * gradient[a];
        }
        let log_det_precision = self.log_det_precision - log_det_unknown;
        Marginal { distance: distance.max(0.0), log_det_precision }
    }

    /// The regression of one cell on all others: its coefficients, and the variance that is left.
    pub fn regression(&self, j: usize) -> (Vec<f64>, f64) {
        let variance = self.precision[(j, j)].recip();
        let mut coefficients: Vec<f64> =
            self.precision.col(j).iter().map(|it| -it * variance).collect();
        coefficients[j] = 0.0;
        (coefficients, variance)
    }

    pub fn leave_one_out(&self, row: &[f64]) -> LeaveOneOut {
        let size = row.len();
        let unknown: Vec<usize> = (0..size).filter(|&j| row[j].is_nan()).collect();
        let (mut centered, mut gradient) = (vec![0.0; size], vec![0.0; size]);
        self.center(&mut centered, row);
        let column = |j: usize| self.precision.col_as_slice(j);
        vector::add_combination(&mut gradient, (0..size).map(|j| (centered[j], column(j))));
        let mut covariance = vec![0.0; unknown.len().pow(2)];
        let marginal = self.condition(&mut centered, &mut covariance, &gradient, &unknown);
        vector::add_combination(&mut gradient, unknown.iter().map(|&j| (centered[j], column(j))));

        // The diagonal of the known cells' own precision matrix, a Schur complement.
        let mut precisions: Vec<f64> = (0..size).map(|j| column(j)[j]).collect();
        for (of_gap, &a) in covariance.chunks_exact(unknown.len().max(1)).zip(&unknown) {
            centered.fill(0.0);
            let terms = of_gap.iter().zip(&unknown).map(|(&c, &b)| (c, column(b)));
            vector::add_combination(&mut centered, terms);
            for ((precision, left), right) in precisions.iter_mut().zip(column(a)).zip(&centered) {
                *precision -= left * right;
            }
        }
        let variance = |j: usize| precisions[j].max(f64::EPSILON * column(j)[j]).recip();
        let error = |j: usize| if row[j].is_nan() { f64::NAN } else { gradient[j] * variance(j) };
        LeaveOneOut {
            errors: (0..size).map(error).collect(),
            variances: (0..size).map(variance).collect(),
            distance: marginal.distance,
            known: size - unknown.len(),
        }
    }
}

/// Inverts a small positive definite matrix in place, by Gauss–Jordan elimination, and returns the
/// logarithm of its determinant.
#[inline(always)]
fn invert(matrix: &mut [f64], size: usize) -> f64 {
    // The pivots are multiplied up, since a logarithm of each would cost more than the rest.
    let (mut log_det, mut product) = (0.0, 1.0);
    for k in 0..size {
        let (above, rest) = matrix.split_at_mut(k * size);
        let (pivot_row, below) = rest.split_at_mut(size);
        let pivot = std::mem::replace(&mut pivot_row[k], 1.0).max(1e-30);
        let scale = pivot.recip();
        pivot_row.iter_mut().for_each(|entry| *entry *= scale);
        for rows in [above, below] {
            for row in rows.chunks_exact_mut(size) {
                let factor = std::mem::take(&mut row[k]);
                row.iter_mut().zip(&*pivot_row).for_each(|(entry, own)| *entry -= factor * own);
            }
        }
        product *= pivot;
        if !(1e-100..1e100).contains(&product) {
            log_det += std::mem::replace(&mut product, 1.0).ln();
        }
    }
    log_det + product.ln()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditioning_agrees_with_the_regression_formulas() {
        // Unit variances and a correlation of ½ between any two cells.
        let covariance = Mat::from_fn(4, 4, |i, j| if i == j { 1.0 } else { 0.5 });
        let gaussian = Gaussian::new(vec![1.0; 4], covariance).unwrap();
        let found = gaussian.leave_one_out(&[3.0, f64::NAN, 0.0, f64::NAN]);
        assert!((found.errors[0] - 2.5).abs() < 1e-12 && (found.errors[2] + 2.0).abs() < 1e-12);
        assert!((found.variances[0] - 0.75).abs() < 1e-12);
        assert!((found.distance - 7.0 / 0.75).abs() < 1e-12);
    }
}
