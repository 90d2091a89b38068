//! The regression as a statistician uses it: its penalties, its choice of λ, and its intervals.

mod default_lambda;
mod intervals;
mod penalties;
mod routes;

use illposed_linalg::random;
use illposed_sqrt_lasso::faer::{ColRef, Mat};
use illposed_sqrt_lasso::{Operator, Problem};

/// Columns i and j have the correlation `correlation^|i − j|`.
fn design((rows, cols): (usize, usize), correlation: f64, rng: &mut random::Rng) -> Mat<f64> {
    let mut a = Mat::zeros(rows, cols);
    for (j, i) in (0..cols).flat_map(|j| (0..rows).map(move |i| (j, i))) {
        let own = random::normal(rng);
        a[(i, j)] = if j == 0 {
            own
        } else {
            correlation * a[(i, j - 1)] + (1.0 - correlation * correlation).sqrt() * own
        };
    }
    a
}

fn response(a: &Mat<f64>, x: &[f64], noise: f64, rng: &mut random::Rng) -> Vec<f64> {
    (a * ColRef::from_slice(x)).iter().map(|value| value + noise * random::normal(rng)).collect()
}

/// The problem of a table: with an intercept, and standardised.
fn table<'a>(a: &'a dyn Operator, b: &'a [f64]) -> Problem<'a> {
    Problem::new(a, b).intercept(true).standardize(true)
}
