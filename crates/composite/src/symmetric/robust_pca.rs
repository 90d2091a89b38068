//! Robust PCA with the entrywise ℓ₁ norm (section 5.7.2).

use illposed_core::{Error, Threads};
use illposed_linalg::dense::multiply_into;
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};

use super::factor::Factors;
use crate::{Composite, Linearization, Loss};

/// Minimises `Σ|XXᵀ − W|`, (5.46). The outliers in `W` need not lie symmetrically.
#[derive(Clone, Debug)]
pub struct RobustPca {
    /// `−W`, by columns, as residuals are.
    negated: Vec<f64>,
    cols: usize,
    pub(super) factors: Factors,
}

impl RobustPca {
    /// The problem for a factor with `rank` columns.
    pub fn new(data: MatRef<'_, f64>, rank: usize) -> Self {
        let negated = data.col_iter().flat_map(|col| col.iter()).map(|w| -w).collect();
        let factors = Factors { size: data.nrows(), rank, row_bound: None };
        Self { negated, cols: data.ncols(), factors }
    }

    /// Keeps the norm of each row of `X` within `radius`.
    #[must_use]
    pub fn row_bound(mut self, radius: f64) -> Self {
        self.factors.row_bound = Some(radius);
        self
    }

    pub(super) fn at<'a>(&self, x: &'a [f64]) -> Product<'a> {
        let (factors, mut residual) = (self.factors, self.negated.clone());
        let out = MatMut::from_column_major_slice_mut(&mut residual, factors.size, factors.size);
        let factor = factors.view(x);
        multiply_into(out, Accum::Add, factor, factor.transpose(), 1.0, Threads::ONE);
        Product { factors, x, residual }
    }
}

impl Composite for RobustPca {
    fn dimension(&self) -> usize {
        self.factors.dimension()
    }

    fn loss(&self) -> Loss {
        Loss::L1
    }

    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        Box::new(self.at(x))
    }

    fn project(&self, x: &mut [f64]) {
        self.factors.project(x);
    }

    fn check(&self) -> Result<(), Error> {
        self.factors.check(self.cols)?;
        let Some(cell) = self.negated.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let position = format!("({}, {})", cell % self.factors.size, cell / self.factors.size);
        Err(Error::NotFinite { name: "the matrix", position, value: -self.negated[cell] })
    }
}

/// `XXᵀ − W` and its Jacobian `Z ↦ XZᵀ + ZXᵀ`.
pub(super) struct Product<'a> {
    pub factors: Factors,
    x: &'a [f64],
    pub residual: Vec<f64>,
}

impl Linearization for Product<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        let (x, z, size) = (self.factors.view(self.x), self.factors.view(step), self.factors.size);
        for (accumulate, left, right) in [(Accum::Replace, x, z), (Accum::Add, z, x)] {
            let out = MatMut::from_column_major_slice_mut(&mut *out, size, size);
            multiply_into(out, accumulate, left, right.transpose(), 1.0, Threads::ONE);
        }
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        let Factors { size, rank, .. } = self.factors;
        let weights = MatRef::from_column_major_slice(weights, size, size);
        // By columns, with its long side contiguous, the product vectorises at any rank.
        let both = Mat::from_fn(size, size, |i, j| weights[(i, j)] + weights[(j, i)]);
        let mut product = Mat::zeros(size, rank);
        let x = self.factors.view(self.x);
        multiply_into(product.as_mut(), Accum::Replace, both.as_ref(), x, 1.0, Threads::ONE);
        MatMut::from_row_major_slice_mut(out, size, rank).copy_from(&product);
    }

    fn gram(&self) -> Option<Mat<f64>> {
        let size = self.factors.size;
        Some(self.factors.gram(self.x, (0..size * size).map(|cell| (cell % size, cell / size))))
    }
}
