//! How users describe a residual.

use illposed_linalg::faer::{Mat, MatMut};

/// A residual `e(x)`, usually predictions less data. [`Problem`] makes one from closures.
///
/// Implement it yourself to save work in [`greedy`](super::greedy): `x` is zero outside `support`.
pub trait Model {
    /// The numbers of residuals and of unknowns.
    fn shape(&self) -> (usize, usize);

    /// Overwrites `out` with `e(x)`. NaN says that `x` lies outside the model's domain.
    fn residual(&self, out: &mut [f64], x: &[f64], support: &[usize]);

    /// Overwrites `out` with the derivatives of `e` by the unknowns in `support`, one whole column
    /// after another, and gives `true`. The default gives `false`, for finite differences.
    fn jacobian(&self, _out: &mut [f64], _x: &[f64], _support: &[usize]) -> bool {
        false
    }
}

type Residual<'a> = Box<dyn Fn(&mut [f64], &[f64]) + 'a>;
type Jacobian<'a> = Box<dyn Fn(MatMut<'_, f64>, &[f64]) + 'a>;

/// A [`Model`] made of closures.
#[must_use]
pub struct Problem<'a> {
    shape: (usize, usize),
    residual: Residual<'a>,
    jacobian: Option<Jacobian<'a>>,
}

impl<'a> Problem<'a> {
    /// `shape` counts the residuals and the unknowns, and `residual(out, x)` writes `e(x)`.
    pub fn new(shape: (usize, usize), residual: impl Fn(&mut [f64], &[f64]) + 'a) -> Self {
        Self { shape, residual: Box::new(residual), jacobian: None }
    }

    /// Replaces central differences: `jacobian(out, x)` writes `∂eᵢ/∂xⱼ` to `out[(i, j)]`, which
    /// starts at zero. Differences lose accuracy on outliers beyond 10⁸ times the other data.
    pub fn jacobian(self, jacobian: impl Fn(MatMut<'_, f64>, &[f64]) + 'a) -> Self {
        Self { jacobian: Some(Box::new(jacobian)), ..self }
    }
}

impl Model for Problem<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn residual(&self, out: &mut [f64], x: &[f64], _: &[usize]) {
        out.fill(0.0);
        (self.residual)(out, x);
    }

    fn jacobian(&self, out: &mut [f64], x: &[f64], support: &[usize]) -> bool {
        let Some(jacobian) = &self.jacobian else { return false };
        let mut whole = Mat::zeros(self.shape.0, self.shape.1);
        jacobian(whole.as_mut(), x);
        for (column, &j) in out.chunks_exact_mut(self.shape.0).zip(support) {
            column.copy_from_slice(whole.col_as_slice(j));
        }
        true
    }
}
