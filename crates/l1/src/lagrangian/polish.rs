//! Turning a nearly optimal pair into one that can be certified, with products alone.
//!
//! A first-order method meets equations only to its tolerance, which proves nothing where A is
//! ill-conditioned. Conjugate gradients either meets them to rounding, or shows that it cannot.

use illposed_core::Deadline;
use illposed_linalg::vector::{self, support};

use crate::Fit;
use crate::certificate::{Dual, PRODUCT_ROUNDING, Primal, SUM_ROUNDING};
use crate::least_squares::{self, ORTHOGONAL};
use crate::run::Run;
use crate::scaled::Scaled;

/// A correction aims this far below the rounding that it must reach.
const MARGIN: f64 = 0.01;

/// Whether the pair would be optimal, were its equations met exactly.
pub(super) fn is_worthwhile(run: &Run<'_, '_>, primal: &Primal, dual: &Dual) -> bool {
    let (mut primal, mut dual) = (primal.clone(), dual.clone());
    if nearly_interpolates(run, &primal) {
        primal.residual.fill(0.0);
    }
    for index in unpenalized(run) {
        if dual.correlations[index].abs() > run.tolerance * dual.norm {
            return nearly_interpolates(run, &primal) && run.fit.lambda() == 0.0;
        }
        dual.correlations[index] = 0.0;
    }
    run.pair(&primal, &dual).certificate().verdict.is_some()
}

/// The pair with `y` orthogonal to the unpenalised columns, and `x` as sparse as can be certified.
pub(super) fn polished(run: &Run<'_, '_>, primal: Primal, mut dual: Dual) -> (Primal, Dual) {
    let (data, deadline, free) = (run.data, run.monitor.deadline(), unpenalized(run));
    if !free.is_empty() {
        dual = Dual::new(
            data,
            least_squares::orthogonal(data, &free, &dual.y, deadline).residual,
            SUM_ROUNDING,
        );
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
        let mut x =
            least_squares::solve(data, &support(&sparse.x), &sparse.residual, goal, deadline).x;
        vector::add_scaled(&mut x, 1.0, &sparse.x);
        sparse = correct(Primal::new(data, x));
    }
    let is_proved = run.pair(&sparse, &dual).certificate().verdict.is_some();
    (if is_proved { sparse } else { correct(primal) }, dual)
}

/// `primal` with the least step that makes it solve the equations, whose cost bounds its error.
/// Equations that contradict each other by less than the tolerance are solved by least squares.
pub(crate) fn corrected(
    data: &Scaled<'_>,
    mut primal: Primal,
    tolerance: f64,
    deadline: Deadline,
) -> Primal {
    // A step this small keeps the signs of the support, but would not keep a zero from going below.
    let columns = match data.regularizer.is_constrained() {
        true => support(&primal.x),
        false => Vec::from_iter(0..primal.x.len()),
    };
    // The first pass aims at a residual of rounding size, and the second at an orthogonal one.
    let enough = MARGIN * PRODUCT_ROUNDING * primal.scale(data);
    for least_goal in [enough, 0.0] {
        if primal.interpolates(data) {
            return primal;
        }
        let goal = least_goal.max(ORTHOGONAL * vector::norm(&primal.residual));
        let step = least_squares::solve(data, &columns, &primal.residual, goal, deadline);
        primal.correction += data.regularizer.size(&step.x);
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

fn nearly_interpolates(run: &Run<'_, '_>, primal: &Primal) -> bool {
    let asks_for_noise = matches!(run.fit, Fit::Within(sigma) if sigma >= primal.residual_norm);
    !asks_for_noise && primal.residual_norm <= run.tolerance * run.data.b_norm
}

fn unpenalized(run: &Run<'_, '_>) -> Vec<usize> {
    match run.fit.lambda() {
        0.0 => Vec::from_iter(0..run.data.shape().1),
        _ => run.data.unpenalized.clone(),
    }
}
