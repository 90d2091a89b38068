use illposed_core::{Error, check};
use illposed_linalg::Operator;

/// A regression of `b` on the columns of `A`, which may be dense, sparse or matrix-free.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Problem<'a> {
    pub(crate) a: &'a dyn Operator,
    pub(crate) b: &'a [f64],
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) intercept: bool,
    pub(crate) standardize: bool,
}

impl<'a> Problem<'a> {
    /// The data as given: no intercept, no standardising, and every weight 1.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, weights: None, intercept: false, standardize: false }
    }

    /// Multiplies each coefficient's penalty by its weight; 0 leaves it unpenalised.
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Fits an unpenalised constant, which is the same as centring `b` and the columns. A constant
    /// column then gets the coefficient 0. A stored `A` is copied, and a sparse one stays sparse.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { intercept, ..self }
    }

    /// Penalises as if each column had unit Euclidean norm, after centring if there is an
    /// intercept. λ and the objective then belong to that problem, while the coefficients stay in
    /// the caller's units. Measuring a matrix-free `A` takes min(rows, columns) products.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { standardize, ..self }
    }

    /// Checks all but the entries of `A`, which are checked by whatever first reads them.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let (rows, cols) = self.a.shape();
        check::length("b", self.b.len(), rows, "the rows of A")?;
        check::finite("b", self.b)?;
        let Some(weights) = self.weights else { return Ok(()) };
        check::length("weights", weights.len(), cols, "the columns of A")?;
        check::finite("weights", weights)?;
        weights.iter().try_for_each(|&weight| check::non_negative("weights", weight))
    }

    pub(crate) fn check_start(&self, start: Option<&[f64]>) -> Result<(), Error> {
        let Some(start) = start else { return Ok(()) };
        check::length("start", start.len(), self.a.shape().1, "the columns of A")?;
        check::finite("start", start)
    }
}
