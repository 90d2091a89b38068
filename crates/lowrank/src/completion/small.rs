//! Algebra on rank × rank matrices.

use illposed_core::Threads;
use illposed_linalg::Factor;
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::Mat;

/// `(factorᵀ · factor)⁻¹`. `None` if the columns are dependent.
pub(super) fn inverse_gram(factor: &Factor, threads: Threads) -> Option<Mat<f64>> {
    let cholesky = Cholesky::new(factor.inner(factor, threads), Threads::ONE)?;
    let mut root = Mat::identity(factor.ncols(), factor.ncols());
    cholesky.solve_lower(root.as_mut());
    Some(dense::product(root.transpose(), root.as_ref(), Threads::ONE))
}
