use illposed_core::{Error, check};
use illposed_linalg::Operator;

/// Minimise `‖Ax − b‖₂` subject to `x ≥ 0`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The matrix: dense, sparse or matrix-free, of any shape and rank.
    pub a: &'a dyn Operator,
    /// The right-hand side.
    pub b: &'a [f64],
}

impl<'a> Problem<'a> {
    /// The problem for `a` and `b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b }
    }

    pub(crate) fn check_b(&self) -> Result<(), Error> {
        check::length("b", self.b.len(), self.a.shape().0, "the rows of A")?;
        check::finite("b", self.b)
    }
}
