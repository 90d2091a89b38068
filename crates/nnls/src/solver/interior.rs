//! Mehrotra's interior-point method on the sparse normal matrix.
//!
//! On a large, ill-conditioned problem the active-set method changes few columns for each
//! factorisation. This takes a few dozen whatever the conditioning, and leaves it the right support.

use illposed_core::Status;
use illposed_linalg::sparse_gram::{Factorization, SparseGram};
use illposed_linalg::vector;

use super::sparse_set::factorize;
use super::task::{SAME_MISFIT, Task};

const MOST_ITERATIONS: usize = 80;
/// The mean of `x·s` at which to stop, relative to its start.
const FINAL_GAP: f64 = 1e-24;
/// The share of the way to the boundary that a step may take.
const FRACTION_TO_BOUNDARY: f64 = 0.995;

/// A Newton direction, and how far one can go along it.
struct Step {
    dx: Vec<f64>,
    ds: Vec<f64>,
    length: f64,
}

/// Replaces the task's point if it finds a better one.
pub(super) fn run(task: &mut Task<'_, '_>, gram: &SparseGram) -> Result<(), Status> {
    let (columns, size) = (&task.design.columns, task.x.len());
    let level = task.b_norm / (size as f64).sqrt();
    let mut x = vec![level; size];
    // The multiplier of `x ≥ 0`.
    let mut s = vec![level; size];
    let mut factor = Factorization::new(gram);
    let mut least = task.misfit(&task.x);
    for _ in 0..MOST_ITERATIONS {
        task.begin_iteration(least)?;
        let gap = vector::dot(&x, &s) / size as f64;
        if gap <= FINAL_GAP * level * level || !factorize(&mut factor, |_| true, |j| s[j] / x[j]) {
            break;
        }
        let descent = columns.correlate(&columns.residual(&task.b, &x));
        // The Newton step that takes each product `x·s` to its target.
        let newton = |target: &dyn Fn(usize) -> f64| {
            let mut dx: Vec<f64> = (0..size).map(|j| descent[j] + target(j) / x[j]).collect();
            factor.solve(&mut dx);
            let ds: Vec<f64> =
                (0..size).map(|j| (target(j) - s[j] * dx[j]) / x[j] - s[j]).collect();
            let rates =
                dx.iter().zip(&x).chain(ds.iter().zip(&s)).map(|(change, value)| -change / value);
            let length = FRACTION_TO_BOUNDARY / rates.fold(FRACTION_TO_BOUNDARY, f64::max);
            Step { dx, ds, length }
        };
        // Predictor.
        let Step { dx, ds, length } = newton(&|_| 0.0);
        let reached: f64 =
            (0..size).map(|j| (x[j] + length * dx[j]) * (s[j] + length * ds[j])).sum();
        let center = gap * (reached / size as f64 / gap).powi(3);
        // Corrector.
        let Step { dx, ds, length } = newton(&|j| center - dx[j] * ds[j]);
        vector::add_scaled(&mut x, length, &dx);
        vector::add_scaled(&mut s, length, &ds);

        // Nothing holds the coefficient of an empty column down.
        let is_used = |j: usize| x[j] > s[j] && columns.scales()[j] > 0.0;
        let rounded: Vec<f64> = (0..size).map(|j| if is_used(j) { x[j] } else { 0.0 }).collect();
        let misfit = task.misfit(&rounded);
        if misfit <= least * SAME_MISFIT {
            (least, task.x) = (least.min(misfit), rounded);
        }
    }
    Ok(())
}
