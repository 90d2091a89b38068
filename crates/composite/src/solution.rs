use illposed_core::{Progress, Status};

/// Where a method for a [`Composite`](crate::Composite) problem ended.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The last point if the run converged or was interrupted, and otherwise the best.
    pub x: Vec<f64>,
    /// Why the run ended. The problems are not convex, so success is [`Status::Converged`].
    pub status: Status,
    /// `residual` is the objective's excess over the optimum (zero unless given), as a share of
    /// that at the start.
    pub progress: Progress,
    /// Operator products, at the problem's `products_per_pass` for each linearisation and each
    /// product with a Jacobian. A problem's own way to its Gram matrix is not counted.
    pub products: usize,
}
