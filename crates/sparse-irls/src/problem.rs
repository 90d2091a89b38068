use illposed_linalg::Operator;

/// Minimise `Σ wⱼ·|xⱼ|` subject to `‖Ax − b‖₂ ≤ σ`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The measurement matrix: dense, sparse or matrix-free. Its rows may be dependent.
    pub a: &'a dyn Operator,
    /// The measurements.
    pub b: &'a [f64],
    /// The noise bound σ. Default 0.
    pub sigma: f64,
    /// The weights, where 0 leaves a coefficient free. Default all 1.
    pub weights: Option<&'a [f64]>,
}

illposed_core::setters!(<'a> Problem<'a> { sigma: f64, weights: Option<&'a [f64]> });

impl<'a> Problem<'a> {
    /// Basis pursuit: minimise ‖x‖₁ subject to `Ax = b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, sigma: 0.0, weights: None }
    }

    pub(crate) fn for_engine(&self) -> illposed_l1::Problem<'a> {
        let mut problem = illposed_l1::Problem::new(self.a, self.b);
        problem.weights = self.weights;
        problem
    }
}
