use illposed_linalg::Operator;

/// Optimise `objective·x + constant`, with each entry of `Ax` and of `x` between two bounds.
///
/// A bound that is absent is `f64::NEG_INFINITY` or `f64::INFINITY`; an equality has equal bounds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The matrix, which may have no rows. A matrix-free one is read entry by entry, at the cost of
    /// a product for each row or column, whichever are fewer.
    pub a: &'a dyn Operator,
    /// The cost of each column.
    pub objective: &'a [f64],
    /// The lower and upper bound of each entry of `Ax`.
    pub row_bounds: &'a [(f64, f64)],
    /// The lower and upper bound of each entry of `x`.
    pub column_bounds: &'a [(f64, f64)],
    /// The constant term of the objective. Default 0.
    pub constant: f64,
    /// Default [`Sense::Minimize`].
    pub sense: Sense,
}

impl<'a> Problem<'a> {
    /// The problem that minimises `objective·x` within the bounds.
    pub fn new(
        a: &'a dyn Operator,
        objective: &'a [f64],
        row_bounds: &'a [(f64, f64)],
        column_bounds: &'a [(f64, f64)],
    ) -> Self {
        Self { a, objective, row_bounds, column_bounds, constant: 0.0, sense: Sense::Minimize }
    }
}

illposed_core::setters!(Problem<'_> { constant: f64, sense: Sense });

/// Which way the objective is pushed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sense {
    /// Down.
    Minimize,
    /// Up.
    Maximize,
}

/// A point to start from, such as the solution of a similar problem.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Start<'a> {
    /// A value for each column; it need not be feasible.
    pub x: &'a [f64],
    /// A multiplier for each row, signed as [`Solution::dual`](crate::Solution::dual). Default zeros.
    pub dual: Option<&'a [f64]>,
}

impl<'a> Start<'a> {
    /// The start at `x`.
    pub fn new(x: &'a [f64]) -> Self {
        Self { x, dual: None }
    }
}

illposed_core::setters!(<'a> Start<'a> { dual: Option<&'a [f64]> });
