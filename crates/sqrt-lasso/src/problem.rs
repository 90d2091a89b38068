use illposed_core::{Error, check};
use illposed_linalg::Operator;

/// A regression of `b` on the columns of `A`, which may be dense, sparse or matrix-free.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The predictors, one in each column.
    pub a: &'a dyn Operator,
    /// The response.
    pub b: &'a [f64],
    /// Multiplies each coefficient's penalty; 0 leaves it unpenalised. Default all 1.
    pub weights: Option<&'a [f64]>,
    /// Fits an unpenalised constant, which is the same as centring `b` and the columns. A constant
    /// column then gets the coefficient 0. `A` is not copied. Default false.
    pub intercept: bool,
    /// Penalises as if each column had unit Euclidean norm, after centring if there is an
    /// intercept. λ and the objective then belong to that problem, while the coefficients stay in
    /// the caller's units. Measuring a matrix-free `A` takes min(rows, columns) products. Default false.
    pub standardize: bool,
}

illposed_core::setters!(<'a> Problem<'a> { weights: Option<&'a [f64]>, intercept: bool, standardize: bool });

impl<'a> Problem<'a> {
    /// The data as given: no intercept, no standardising, and every weight 1.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, weights: None, intercept: false, standardize: false }
    }

    /// Checks all but the entries of `A`, which are checked by whatever first reads them.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let mut problem = illposed_l1::Problem::new(self.a, self.b);
        problem.weights = self.weights;
        problem.check()
    }

    pub(crate) fn check_start(&self, start: Option<&[f64]>) -> Result<(), Error> {
        let Some(start) = start else { return Ok(()) };
        check::length("start", start.len(), self.a.shape().1, "the columns of A")?;
        check::finite("start", start)
    }
}
