//! Cyclic coordinate ascent on the dual.

use illposed_core::{Monitor, Status, Threads};
use illposed_linalg::vector;

use super::{Problem, Solution};

pub(super) const DEFAULT_ITERATIONS: usize = 100_000;

pub(super) fn run(
    problem: &Problem,
    tolerance: f64,
    start: Option<&[f64]>,
    mut monitor: Monitor<[f64]>,
) -> Solution {
    let Problem { samples, labels, lambda } = *problem;
    let (count, mut x, mut slope) = (labels.len(), problem.zeros(), problem.zeros());
    let products = |i: usize| {
        let mut column = vec![0.0; count];
        column[i] = 1.0;
        samples.apply_transpose(&mut x, &column, Threads::ONE);
        samples.apply(&mut column, &x, Threads::ONE);
        column
    };
    let gram: Vec<_> = (0..count).map(products).collect();
    // w = Σ cᵢxᵢ, with yᵢcᵢ between 0 and 1/(λn).
    let (mut coefficients, bound) = (vec![0.0; count], (lambda * count as f64).recip());
    if let Some(start) = start {
        samples.apply(&mut coefficients, start, Threads::ONE);
        for (score, label) in coefficients.iter_mut().zip(labels) {
            *score = if label * *score < 1.0 { label * bound } else { 0.0 };
        }
    }
    // Zero weights leave a hinge of 1 on every sample.
    let mut last = problem.zeros();
    monitor.progress.objective = 1.0;
    loop {
        samples.apply_transpose(&mut x, &coefficients, Threads::ONE);
        let primal = problem.evaluate(&x, &mut slope);
        if !primal.is_finite() {
            return Solution { x: last, status: Status::Diverged, progress: monitor.snapshot() };
        }
        last.copy_from_slice(&x);
        let dual = lambda * (vector::norm_l1(&coefficients) - 0.5 * vector::dot(&x, &x));
        let gap = ((primal - dual) / primal).abs();
        (monitor.progress.objective, monitor.progress.gap) = (primal, Some(gap));
        if let Some(status) = (gap <= tolerance).then_some(Status::Optimal).or(monitor.observe(&x))
        {
            return Solution { x, status, progress: monitor.snapshot() };
        }
        for (i, (column, label)) in gram.iter().zip(labels).enumerate() {
            let shortfall = 1.0 - label * vector::dot(column, &coefficients);
            let size = label * coefficients[i] + shortfall / column[i];
            coefficients[i] = label * size.clamp(0.0, bound);
        }
        monitor.progress.iterations += 1;
    }
}
