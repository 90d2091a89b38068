//! Turning a nearly optimal pair into one that can be certified, with products alone.
//!
//! A first-order method meets equations only to its tolerance, which proves nothing where A is
//! ill-conditioned. Conjugate gradients either meets them to rounding, or shows that it cannot.

use illposed_core::Deadline;
use illposed_linalg::{cg, vector};

use super::Fit;
use super::dual::{Dual, SUM_ROUNDING};
use super::primal::{PRODUCT_ROUNDING, Primal};
use super::run::Run;
use super::scaled::Scaled;

/// As many as an inner solve of the augmented Lagrangian method may take.
const MOST_STEPS: usize = 1000;
/// The correlation, relative to the vector fitted, that conjugate gradients aims for.
const ORTHOGONAL: f64 = 1e-15;

/// Whether the pair would be optimal, were its equations met exactly.
pub(super) fn is_worthwhile(run: &Run<'_, '_>, primal: &Primal, dual: &Dual) -> bool {
    let (mut primal, mut dual) = (primal.clone(), dual.clone());
    if nearly_interpolates(run, &primal) {
        primal.residual.fill(0.0);
    }
    for index in unpenalized(run) {
        if dual.correlations[index].abs() > run.tolerance * dual.norm {
            return nearly_interpolates(run, &primal) && run.fit.penalty() == 0.0;
        }
        dual.correlations[index] = 0.0;
    }
    run.pair(&primal, &dual).certificate().verdict.is_some()
}

/// The pair with `y` orthogonal to the unpenalised columns, and `x` as sparse as can be certified.
pub(super) fn polished(run: &Run<'_, '_>, primal: Primal, mut dual: Dual) -> (Primal, Dual) {
    let (data, deadline, free) = (run.data, run.monitor.deadline(), unpenalized(run));
    if !free.is_empty() {
        let goal = ORTHOGONAL * dual.norm;
        dual = Dual::new(data, fit(data, &free, &dual.y, goal, deadline).residual, SUM_ROUNDING);
    }
    let noise = run.tolerance * vector::norm_max(&primal.x);
    let x = primal.x.iter().map(|&x| if x.abs() > noise { x } else { 0.0 }).collect();
    let mut sparse = Primal::new(data, x);
    let is_exact = nearly_interpolates(run, &primal);
    let correct = |point| match is_exact {
        true => corrected(data, point, run.tolerance, deadline),
        false => point,
    };
    if is_exact {
        let goal = ORTHOGONAL * data.b_norm;
        let mut x = fit(data, &support(&sparse.x), &sparse.residual, goal, deadline).x;
        vector::add_scaled(&mut x, 1.0, &sparse.x);
        sparse = correct(Primal::new(data, x));
    }
    let is_proved = run.pair(&sparse, &dual).certificate().verdict.is_some();
    (if is_proved { sparse } else { correct(primal) }, dual)
}

/// `primal` with the least step that makes it solve the equations, whose cost bounds its error.
/// Equations that contradict each other by less than the tolerance are solved by least squares.
pub(super) fn corrected(
    data: &Scaled<'_>,
    mut primal: Primal,
    tolerance: f64,
    deadline: Deadline,
) -> Primal {
    // A step this small keeps the signs of the support, but would not keep a zero from going below.
    let columns = match data.non_negative {
        true => support(&primal.x),
        false => Vec::from_iter(0..primal.x.len()),
    };
    // The first pass aims at a residual of rounding size, and the second at an orthogonal one.
    let enough = 0.01 * PRODUCT_ROUNDING * primal.scale(data);
    for least_goal in [enough, 0.0] {
        if primal.interpolates(data) {
            return primal;
        }
        let goal = least_goal.max(ORTHOGONAL * vector::norm(&primal.residual));
        let step = fit(data, &columns, &primal.residual, goal, deadline);
        primal.correction += data.weighted_norm(&step.x);
        primal.residual = step.residual;
    }
    let misfit = Dual::new(data, primal.residual.clone(), SUM_ROUNDING);
    if misfit.is_orthogonal(data)
        && primal.beyond_rounding() <= primal.tolerated_misfit(data, tolerance)
    {
        primal.residual.fill(0.0);
    }
    primal
}

/// The least-squares fit of b by some columns, and its residual.
pub(super) fn fit_columns(
    data: &Scaled<'_>,
    indices: &[usize],
    deadline: Deadline,
) -> (Vec<f64>, Vec<f64>) {
    let LeastSquares { x, residual } =
        fit(data, indices, &data.b, ORTHOGONAL * data.b_norm, deadline);
    // The residual is orthogonal beside b, but must be so beside itself to be a dual point.
    let goal = ORTHOGONAL * vector::norm(&residual);
    let mut second = fit(data, indices, &residual, goal, deadline);
    vector::add_scaled(&mut second.x, 1.0, &x);
    (second.x, second.residual)
}

struct LeastSquares {
    x: Vec<f64>,
    residual: Vec<f64>,
}

/// Fits `target` by some columns, until their correlations with the residual have the norm `goal`.
fn fit(
    data: &Scaled<'_>,
    indices: &[usize],
    target: &[f64],
    goal: f64,
    deadline: Deadline,
) -> LeastSquares {
    let restricted = |y: &[f64]| {
        let correlations = data.correlate(y);
        indices.iter().map(|&j| correlations[j]).collect::<Vec<f64>>()
    };
    let spread = |values: &[f64]| {
        let mut x = vec![0.0; data.shape().1];
        indices.iter().zip(values).for_each(|(&j, &value)| x[j] = value);
        x
    };
    // A product of zero has no curvature, which ends conjugate gradients.
    let normal = |out: &mut Vec<f64>, values: &Vec<f64>| match deadline.has_passed() {
        true => out.fill(0.0),
        false => *out = restricted(&data.apply(&spread(values))),
    };
    let (mut values, mut gradient) = (vec![0.0; indices.len()], restricted(target));
    let settings = cg::Settings::new((goal / vector::norm(&gradient)).min(1.0), MOST_STEPS);
    cg::solve(&mut values, &mut gradient, normal, Vec::clone_from, settings);
    let x = spread(&values);
    LeastSquares { residual: data.columns.residual(target, &x), x }
}

fn nearly_interpolates(run: &Run<'_, '_>, primal: &Primal) -> bool {
    let asks_for_noise = matches!(run.fit, Fit::Within(sigma) if sigma >= primal.residual_norm);
    !asks_for_noise && primal.residual_norm <= run.tolerance * run.data.b_norm
}

fn unpenalized(run: &Run<'_, '_>) -> Vec<usize> {
    match run.fit.penalty() {
        0.0 => Vec::from_iter(0..run.data.shape().1),
        _ => run.data.unpenalized(),
    }
}

fn support(x: &[f64]) -> Vec<usize> {
    (0..x.len()).filter(|&j| x[j] != 0.0).collect()
}
