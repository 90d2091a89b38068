//! Problems with known answers.

use illposed_linalg::random;
use illposed_matrix_irls::faer::Mat;
use illposed_matrix_irls::{Entries, Measurements};

pub fn gaussian(rows: usize, cols: usize, seed: u64) -> Mat<f64> {
    let mut rng = random::seeded(seed);
    Mat::from_fn(rows, cols, |_, _| random::normal(&mut rng))
}

pub fn low_rank(rows: usize, cols: usize, rank: usize, seed: u64) -> Mat<f64> {
    gaussian(rows, rank, seed) * gaussian(rank, cols, seed + 100)
}

/// `x` with only the cells that `keep` accepts.
pub fn masked(x: &Mat<f64>, keep: impl Fn(usize, usize) -> bool) -> Mat<f64> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| if keep(i, j) { x[(i, j)] } else { 0.0 })
}

pub fn stacked(x: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(x.nrows() * x.ncols(), 1, |cell, _| x[(cell % x.nrows(), cell / x.nrows())])
}

pub fn error(x: &Mat<f64>, truth: &Mat<f64>) -> f64 {
    (x - truth).norm_l2() / truth.norm_l2()
}

pub fn never_grows(values: impl Iterator<Item = f64>) -> bool {
    values.collect::<Vec<_>>().windows(2).all(|pair| pair[1] <= pair[0] + 1e-10 * pair[0].abs())
}

pub struct Linear {
    pub shape: (usize, usize),
    pub a: Mat<f64>,
    pub y: Vec<f64>,
}

impl Linear {
    pub fn new(a: Mat<f64>, truth: &Mat<f64>) -> Self {
        Self { shape: truth.shape(), y: (&a * stacked(truth)).col_as_slice(0).to_vec(), a }
    }

    pub fn gaussian(count: usize, truth: &Mat<f64>) -> Self {
        Self::new(gaussian(count, truth.nrows() * truth.ncols(), 7777), truth)
    }

    /// The known entries as general measurements.
    pub fn picking(entries: &Entries) -> Self {
        let shape = entries.shape();
        let mut a = Mat::zeros(entries.len(), shape.0 * shape.1);
        entries.iter().enumerate().for_each(|(k, (i, j, _))| a[(k, i + j * shape.0)] = 1.0);
        Self { shape, a, y: entries.values().to_vec() }
    }

    pub fn measurements(&self) -> Measurements<'_> {
        Measurements::linear(self.shape, &self.a, &self.y)
    }

    /// The relative residual of `x`.
    pub fn misfit(&self, x: &Mat<f64>) -> f64 {
        error(&(&self.a * stacked(x)), &Mat::from_fn(self.y.len(), 1, |k, _| self.y[k]))
    }

    /// The share of `x` that lies in the kernel of `a`.
    pub fn kernel_share(&self, x: &Mat<f64>) -> f64 {
        let (basis, x) = (self.a.transpose().qr().compute_thin_Q(), stacked(x));
        error(&(&basis * (basis.transpose() * &x)), &x)
    }
}

/// `(x·xᵀ + ε²·I)^exponent`.
pub fn power(x: &Mat<f64>, epsilon: f64, exponent: f64) -> Mat<f64> {
    let svd = (x * x.transpose()).svd().unwrap();
    let value = |k: usize| (svd.S()[k] + epsilon * epsilon).powf(exponent);
    Mat::from_fn(x.nrows(), x.nrows(), |i, k| svd.U()[(i, k)] * value(k)) * svd.U().transpose()
}
