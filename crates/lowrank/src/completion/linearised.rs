//! The least-squares problem that R2RILS and GNMR share: fit `A·Vᵀ + U·Bᵀ` to the known entries.
//!
//! Their authors run LSQR from zero. By default this runs preconditioned conjugate gradients from a
//! guess, and then takes the least of the pairs that give the same matrix.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank, tangent};
use illposed_linalg::cg::Vector;
use illposed_linalg::faer::Mat;
use illposed_linalg::{cg, dense, vector};

use super::problem::{Fit, Problem};
use super::step::Outcome;

/// The factors `U` and `V`, or the unknowns `A` and `B`.
pub(super) type Pair = (Factor, Factor);

/// Adds to `guess` the correction that best fits `residual`, and gives the solution of least norm
/// with the steps that it took.
pub(super) fn correct(
    problem: &Problem,
    (u, v): &Pair,
    guess: Pair,
    residual: &[f64],
) -> Option<(Pair, usize)> {
    let (settings, threads, none) = (&problem.settings, problem.threads, vec![0.0; u.ncols()]);
    let system = tangent::Problem::new(u, v, tangent::Penalty { ridge: &none, slope: &none });
    let effort =
        cg::Settings::new(settings.inner_tolerance, settings.inner_iterations).threads(threads);
    let step =
        tangent::Solver::new(problem.pattern(), problem.threads).solve(&system, residual, effort);
    let (mut a, mut b) = guess;
    a.combine(1.0, 1.0, &step.a, threads);
    b.combine(1.0, 1.0, &step.b, threads);
    Some((least_norm((u, v), (a, b), threads)?, step.outcome.steps))
}

/// Fits `left` by Paige and Saunders's LSQR, from zero. Unlike [`cg::solve`], it never forms the
/// residual of the normal equations, which would square the condition number's effect on the
/// accuracy.
pub(super) fn lsqr(problem: &Problem, (u, v): &Pair, mut left: Vec<f64>) -> (Pair, usize) {
    let (settings, threads, pattern) = (&problem.settings, problem.threads, problem.pattern());
    let mut found = (Factor::zeros(u.nrows(), u.ncols()), Factor::zeros(v.nrows(), v.ncols()));
    let (mut right, mut pulled, mut steps) = (found.clone(), found.clone(), 0);
    pattern.sample_and_multiply(&mut right, (&mut left, 1.0), &found, (u, v));
    // The bidiagonal's vectors are `left / beta` and `right / length`, to save passes over them.
    let (mut beta, mut length) = (vector::norm(&left), right.dot(&right, threads).sqrt());
    let (mut alpha, mut misfit, mut slope) = (length / beta, beta, length);
    let (mut diagonal, mut direction) = (alpha, found.clone());
    let (goal, mut momentum) = (settings.inner_tolerance.max(f64::EPSILON) * slope, 0.0);
    while slope > goal && steps < settings.inner_iterations {
        direction.combine(momentum, 1.0 / length, &right, threads);
        let keep = -alpha * length / beta;
        pattern.sample_and_multiply(&mut pulled, (&mut left, keep), &right, (u, v));
        let size = vector::norm(&left);
        let below = size / length;
        let pivot = diagonal.hypot(below);
        let (cosine, sine) = (diagonal / pivot, below / pivot);
        found.combine(1.0, cosine * misfit / pivot, &direction, threads);
        steps += 1;
        if size == 0.0 {
            break;
        }
        right.combine(-below / length, 1.0 / size, &pulled, threads);
        (beta, length) = (size, right.dot(&right, threads).sqrt());
        (alpha, misfit) = (length, sine * misfit);
        (momentum, diagonal) = (-sine * alpha / pivot, -cosine * alpha);
        slope = misfit * diagonal.abs();
    }
    (found, steps)
}

/// `(A − U·R, B + V·Rᵀ)` is the same matrix for every `R`. The least of these pairs solves
/// `UᵀU·R + R·VᵀV = UᵀA − BᵀV`, which is diagonal in the eigenvectors of the Gram matrices.
fn least_norm((u, v): (&Factor, &Factor), (mut a, mut b): Pair, threads: Threads) -> Option<Pair> {
    let left = dense::svd(u.inner(u, threads).as_ref())?;
    let right = dense::svd(v.inner(v, threads).as_ref())?;
    let product = |x: &Mat<f64>, y: &Mat<f64>| dense::product(x.as_ref(), y.as_ref(), Threads::ONE);
    let imbalance = u.inner(&a, threads) - b.inner(v, threads);
    let rotated = product(&left.u.transpose().to_owned(), &product(&imbalance, &right.u));
    let floor = (f64::EPSILON * (left.s[0] + right.s[0])).max(f64::MIN_POSITIVE);
    let solved = Mat::from_fn(u.ncols(), u.ncols(), |i, j| {
        rotated[(i, j)] / (left.s[i] + right.s[j]).max(floor)
    });
    let shift = product(&left.u, &product(&solved, &right.u.transpose().to_owned()));
    a.add_product(-1.0, u, shift.as_ref(), threads);
    b.add_product(1.0, v, shift.transpose(), threads);
    Some((a, b))
}

/// Replaces `estimate` and `fit` by the best approximation of `A·Vᵀ + U·Bᵀ` at the wanted rank.
pub(super) fn publish(
    problem: &Problem,
    ((u, v), (a, b)): (&Pair, &Pair),
    estimate: &mut LowRank,
    fit: &mut Fit,
    inner_iterations: usize,
) -> Option<Outcome> {
    let whole = LowRank::from_product(&a.beside(u), &v.beside(b), problem.threads).ok()?;
    let previous = std::mem::replace(estimate, whole.truncated(u.ncols()));
    *fit = Fit::balanced(problem, estimate);
    let settled = estimate.distance(&previous) <= problem.settings.tolerance * previous.norm();
    Some(Outcome { inner_iterations, settled })
}

#[cfg(test)]
mod tests {
    use illposed_linalg::random;

    use super::*;

    #[test]
    fn the_least_pair_is_the_same_matrix_and_orthogonal_to_every_shift() {
        let mut rng = random::seeded(0);
        let [u, a, v, b] = [9, 9, 7, 7].map(|rows| Factor::gaussian(rows, 3, &mut rng));
        let matrix = |a: &Factor, b: &Factor| {
            a.as_mat() * v.as_mat().transpose() + u.as_mat() * b.as_mat().transpose()
        };
        let before = matrix(&a, &b);
        let (a, b) = least_norm((&u, &v), (a, b), Threads::ONE).unwrap();
        assert!((matrix(&a, &b) - before).norm_max() < 1e-12);
        assert!((u.inner(&a, Threads::ONE) - b.inner(&v, Threads::ONE)).norm_max() < 1e-12);
    }
}
