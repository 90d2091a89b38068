//! The dense weighted least-squares problems behind [`crate::schatten`] and [`crate::girls`].

mod equations;
mod weight;

use illposed_core::{Error, check};
use illposed_linalg::faer::MatRef;

pub(crate) use self::equations::Equations;
pub(crate) use self::weight::Weight;

/// Cholesky factors fail when the weights span much more than this ratio.
const LEAST_RATIO: f64 = 1e-13;

/// The least ε that is safe beside the magnitude `largest`.
pub(crate) fn least_epsilon(largest: f64, p: f64) -> f64 {
    largest * LEAST_RATIO.powf(1.0 / (2.0 - p.min(1.0)))
}

/// The Frobenius distance.
pub(crate) fn distance(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> f64 {
    (a - b).norm_l2()
}

/// The columns, one after another.
pub(crate) fn stacked(x: MatRef<'_, f64>) -> Vec<f64> {
    x.col_iter().flat_map(|column| column.iter().copied()).collect()
}

pub(crate) fn check_start(
    start: Option<MatRef<'_, f64>>,
    (rows, cols): (usize, usize),
) -> Result<(), Error> {
    let Some(start) = start else { return Ok(()) };
    check::length("a column of the warm start", start.nrows(), rows, "the rows of the matrix")?;
    check::length("a row of the warm start", start.ncols(), cols, "the columns of the matrix")?;
    check::finite("the warm start", &stacked(start))
}

/// The error for data whose first iterate overflows.
pub(crate) fn out_of_range() -> Error {
    Error::invalid("the matrix", "is too large in norm for double precision; scale it down")
}
