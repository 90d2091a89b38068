use illposed_linalg::Operator;

/// Labelled samples and the weight of the regulariser.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// One sample a row: dense, sparse or matrix-free.
    pub features: &'a dyn Operator,
    /// Two distinct values, such as ±1 or 0 and 1. The larger marks the positives.
    pub labels: &'a [f64],
    /// The weight τ of the regulariser, in the features' units squared.
    pub lambda: f64,
}

impl<'a> Problem<'a> {
    /// The problem for these samples and τ.
    pub fn new(features: &'a dyn Operator, labels: &'a [f64], lambda: f64) -> Self {
        Self { features, labels, lambda }
    }
}
