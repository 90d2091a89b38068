//! Starting points from the data alone. They need only products with L and R.

use illposed_core::{Error, Threads};
use illposed_linalg::{Operator, random, vector};

use super::Problem;
use super::lanczos::{End, Search, normalise};
use crate::run::checked;
use crate::typical::typical_size;

/// The best multiple fits one measurement exactly, and rounding would pick that residual's sign.
const TIE_BREAK: f64 = 1e-9;

/// The robust spectral start of Díaz's Algorithm 6, for real problems: w, then x.
///
/// The rows with the smaller half of the measurements are nearly orthogonal to the signals, so the
/// directions are the eigenvectors of their Gram matrices with the *smallest* eigenvalues. The
/// scale minimises the loss along them. `seed` starts the Lanczos iteration that finds them.
pub fn spectral_start(problem: &Problem, seed: u64) -> Result<Vec<f64>, Error> {
    if problem.complex {
        return Err(Error::invalid("the problem", "is complex, but the spectral start is real"));
    }
    checked(problem, || {
        let directions = least_seen(problem, &mut random::seeded(seed), &|| false, Threads::ONE)?;
        let predicted = problem.predict(&directions, Threads::ONE);
        let scale = (1.0 + TIE_BREAK) * best_multiple(&predicted, problem.b);
        Ok(scaled(problem, directions, scale))
    })
}

/// The unit directions of Algorithm 6.
pub(super) fn least_seen(
    problem: &Problem,
    rng: &mut random::Rng,
    out_of_time: &dyn Fn() -> bool,
    threads: Threads,
) -> Result<Vec<f64>, Error> {
    let mut image: Vec<_> = problem.b.iter().map(|b| b.abs()).collect();
    let median = vector::lower_median(&mut image).unwrap_or(0.0);
    let search = Search { end: End::Smallest, tolerance: 1e-5, rounds: 12, out_of_time };
    let mut direction = |operator: &dyn Operator| {
        let found = search.run(random::normals(operator.shape().1, rng), |out, signal| {
            operator.apply(&mut image, signal, threads);
            for (value, b) in image.iter_mut().zip(problem.b) {
                *value = if b.abs() <= median { *value } else { 0.0 };
            }
            operator.apply_transpose(out, &image, threads);
        });
        found.ok_or_else(not_finite)
    };
    Ok([direction(problem.left)?, direction(problem.right)?].concat())
}

/// The leading singular vectors of Lᴴ·diag(t)·R, where t is b clipped at `clip`.
///
/// For isotropic rows the mean of that matrix is a multiple of w·xᴴ, and clipping bounds what an
/// outlier can add to it.
pub(super) fn most_correlated(
    problem: &Problem,
    clip: f64,
    rng: &mut random::Rng,
    out_of_time: &dyn Fn() -> bool,
    threads: Threads,
) -> Result<Vec<f64>, Error> {
    let &Problem { left, right, .. } = problem;
    let field = problem.field();
    let mut clipped = problem.b.to_vec();
    for entry in clipped.chunks_mut(field.width()) {
        let divisor = vector::norm(entry).max(clip);
        entry.iter_mut().for_each(|part| *part /= divisor);
    }
    let (mut image, mut weighted) = (vec![0.0; clipped.len()], vec![0.0; clipped.len()]);
    let mut cross = |out: &mut [f64], signal: &[f64], is_adjoint: bool| {
        let (from, to) = if is_adjoint { (left, right) } else { (right, left) };
        from.apply(&mut image, signal, threads);
        match is_adjoint {
            true => field.times_conjugate(&mut weighted, &image, &clipped),
            false => field.times(&mut weighted, &image, &clipped),
        }
        to.apply_transpose(out, &weighted, threads);
    };
    let search = Search { end: End::Largest, tolerance: 1e-2, rounds: 1, out_of_time };
    let mut w = vec![0.0; left.shape().1];
    let x = search.run(random::normals(right.shape().1, rng), |out, x| {
        cross(&mut w, x, false);
        cross(out, &w, true);
    });
    let x = x.ok_or_else(not_finite)?;
    cross(&mut w, &x, false);
    normalise(&mut w);
    Ok([w, x].concat())
}

/// Random unit directions.
pub(super) fn random_directions(problem: &Problem, rng: &mut random::Rng) -> Vec<f64> {
    let directions = [problem.left, problem.right].map(|operator| {
        let mut direction = random::normals(operator.shape().1, rng);
        normalise(&mut direction);
        direction
    });
    directions.concat()
}

/// Scales unit directions until their measurements typically have the size `size`, and the better
/// sign. Minimising the loss instead would put poor directions next to the saddle at 0.
pub(super) fn sized(
    problem: &Problem,
    directions: Vec<f64>,
    size: f64,
    threads: Threads,
) -> Vec<f64> {
    let predicted = problem.predict(&directions, threads);
    let scale = size / typical_size(&predicted, problem.field().width());
    let agreement: f64 = predicted.iter().zip(problem.b).map(|(t, b)| t * b.signum()).sum();
    scaled(problem, directions, if scale.is_finite() { scale.copysign(agreement) } else { 0.0 })
}

/// Multiplies w·xᴴ by `scale`, and w and x alike.
fn scaled(problem: &Problem, mut point: Vec<f64>, scale: f64) -> Vec<f64> {
    vector::scale(&mut point, scale.abs().sqrt());
    vector::scale(&mut point[..problem.left.shape().1], scale.signum());
    point
}

/// The β that minimises Σ|yᵢ − β·tᵢ|: the median of the ratios yᵢ/tᵢ, weighted by |tᵢ|.
fn best_multiple(t: &[f64], b: &[f64]) -> f64 {
    let ratios = t.iter().zip(b).filter(|(t, _)| **t != 0.0).map(|(t, b)| (b / t, t.abs()));
    let (mut ratios, mut left) = (ratios.collect::<Vec<_>>(), 0.5 * vector::norm_l1(t));
    ratios.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let median = ratios.into_iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    median.map_or(0.0, |(ratio, _)| ratio)
}

fn not_finite() -> Error {
    Error::invalid("L or R", "gives a product that is not finite")
}
