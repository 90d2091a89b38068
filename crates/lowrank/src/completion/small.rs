//! Algebra on rank × rank matrices.

use illposed_core::Threads;
use illposed_factor::{Factor, orthonormalize};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::random;

/// `(factorᵀ · factor)⁻¹`. `None` if the columns are dependent.
pub(super) fn inverse_gram(factor: &Factor, threads: Threads) -> Option<Mat<f64>> {
    inverse(factor.inner(factor, threads))
}

/// `None` unless `gram` is positive definite.
pub(super) fn inverse(gram: Mat<f64>) -> Option<Mat<f64>> {
    let mut root = Mat::identity(gram.ncols(), gram.ncols());
    let cholesky = Cholesky::new(gram, Threads::ONE)?;
    cholesky.solve_lower(root.as_mut());
    Some(dense::product(root.transpose(), root.as_ref(), Threads::ONE))
}

/// Orthonormal `Q` and square `R` with `factor = Q · R`.
pub(super) fn thin_qr(factor: &Factor, threads: Threads) -> (Factor, Mat<f64>) {
    let mut q = factor.clone();
    // Random directions only complete the basis; they carry no weight in the product.
    orthonormalize(&mut q, &[], &mut random::seeded(0), threads);
    let r = q.inner(factor, threads);
    (q, r)
}

/// The product of three matrices.
pub(super) fn product([first, second, third]: [MatRef<'_, f64>; 3]) -> Mat<f64> {
    dense::product(dense::product(first, second, Threads::ONE).as_ref(), third, Threads::ONE)
}
