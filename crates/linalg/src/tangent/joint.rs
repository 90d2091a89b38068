//! Conjugate gradients on both unknowns at once, in memory linear in the rank.

use super::{Problem, Step, negated};
use crate::{Factor, Pattern, cg};

type Pair = (Factor, Factor);

pub(super) fn solve(
    pattern: &Pattern,
    problem: &Problem<'_>,
    residual: &mut [f64],
    settings: cg::Settings,
) -> Step {
    let (Problem { u, v, left, right, .. }, threads) = (*problem, settings.threads);
    let add_samples = |values: &mut [f64], scale: f64, (a, b): &Pair| {
        pattern.add_samples(values, scale, a, v, threads);
        pattern.add_samples(values, scale, u, b, threads);
    };
    let adjoint = |out: &mut Pair, values: &[f64], u: &Factor, v: &Factor| {
        pattern.multiply(&mut out.0, values, v, threads);
        pattern.multiply_transpose(&mut out.1, values, u, threads);
    };

    let mut samples = vec![1.0; pattern.len()];
    let squared = |factor: &Factor| {
        Factor::from_fn(factor.nrows(), factor.ncols(), |i, k| factor.row(i)[k].powi(2))
    };
    let mut diagonal = Pair::default();
    adjoint(&mut diagonal, &samples, &squared(u), &squared(v));
    let precondition = |out: &mut Pair, x: &Pair| {
        divide(&mut out.0, &x.0, &diagonal.0, left.ridge);
        divide(&mut out.1, &x.1, &diagonal.1, right.ridge);
    };
    let apply = |out: &mut Pair, x: &Pair| {
        samples.fill(0.0);
        add_samples(&mut samples, 1.0, x);
        adjoint(out, &samples, u, v);
        out.0.add_scaled_columns(&x.0, left.ridge, threads);
        problem.add_right_curvature(&mut out.1, &x.1, threads);
    };

    let mut rhs = Pair::default();
    adjoint(&mut rhs, residual, u, v);
    rhs.0.add_scaled_columns(u, &negated(left.pull), threads);
    rhs.1.add_scaled_columns(v, &negated(right.pull), threads);
    let mut step = (Factor::zeros(u.nrows(), u.ncols()), Factor::zeros(v.nrows(), v.ncols()));
    let outcome = cg::solve(&mut step, &mut rhs, apply, precondition, settings);
    add_samples(residual, -1.0, &step);
    Step { a: step.0, b: step.1, outcome }
}

fn divide(out: &mut Factor, x: &Factor, diagonal: &Factor, ridge: &[f64]) {
    for i in 0..x.nrows() {
        let weights = diagonal.row(i).iter().zip(ridge).map(|(diagonal, ridge)| diagonal + ridge);
        for ((out, x), weight) in out.row_mut(i).iter_mut().zip(x.row(i)).zip(weights) {
            *out = if weight > 0.0 { x / weight } else { 0.0 };
        }
    }
}
