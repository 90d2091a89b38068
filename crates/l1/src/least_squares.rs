//! Least squares on some of the columns, by conjugate gradients.

use illposed_core::Deadline;
use illposed_linalg::{cg, vector};

use crate::scaled::Scaled;

/// As many as an inner solve of the augmented Lagrangian method may take.
const MOST_STEPS: usize = 1000;
/// The correlation, relative to the vector fitted, that conjugate gradients aims for.
pub(crate) const ORTHOGONAL: f64 = 1e-15;

pub(crate) struct LeastSquares {
    pub x: Vec<f64>,
    pub residual: Vec<f64>,
}

/// Fits `target` by some columns, until their correlations with the residual have the norm `goal`.
pub(crate) fn solve(
    data: &Scaled<'_>,
    indices: &[usize],
    target: &[f64],
    goal: f64,
    deadline: Deadline,
) -> LeastSquares {
    let restricted = |y: &[f64]| vector::gather(&data.correlate(y), indices);
    let scattered = |values: &[f64]| vector::scatter(values, indices, data.shape().1);
    // A product of zero has no curvature, which ends conjugate gradients.
    let normal = |out: &mut Vec<f64>, values: &Vec<f64>| match deadline.has_passed() {
        true => out.fill(0.0),
        false => *out = restricted(&data.apply(&scattered(values))),
    };
    let (mut values, mut gradient) = (vec![0.0; indices.len()], restricted(target));
    let settings = cg::Settings::new((goal / vector::norm(&gradient)).min(1.0), MOST_STEPS);
    cg::solve(&mut values, &mut gradient, normal, Vec::clone_from, settings);
    let x = scattered(&values);
    LeastSquares { residual: data.columns.residual(target, &x), x }
}

/// [`solve`], until the residual is orthogonal to the columns to the rounding of `target`.
pub(crate) fn orthogonal(
    data: &Scaled<'_>,
    indices: &[usize],
    target: &[f64],
    deadline: Deadline,
) -> LeastSquares {
    solve(data, indices, target, ORTHOGONAL * vector::norm(target), deadline)
}
