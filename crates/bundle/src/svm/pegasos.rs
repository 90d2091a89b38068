//! Full-batch Pegasos.

use illposed_core::{Monitor, Status};
use illposed_linalg::vector;

use super::{Problem, Solution};

pub(super) const DEFAULT_ITERATIONS: usize = 2000;

/// Returns the best iterate.
pub(super) fn run(
    problem: &Problem,
    start: Option<&[f64]>,
    mut monitor: Monitor<[f64]>,
) -> Solution {
    let mut w = start.map_or_else(|| problem.zeros(), <[f64]>::to_vec);
    let (mut slope, mut x) = (problem.zeros(), w.clone());
    monitor.progress.objective = f64::INFINITY;
    loop {
        let value = problem.evaluate(&w, &mut slope);
        if value < monitor.progress.objective {
            monitor.progress.objective = value;
            x.copy_from_slice(&w);
        }
        let failed = problem.samples.failure().map(|_| Status::Diverged);
        if let Some(status) = failed.or_else(|| monitor.observe(&w)) {
            return Solution { x, status, progress: monitor.snapshot() };
        }
        monitor.progress.iterations += 1;
        let step = (problem.lambda * monitor.progress.iterations as f64).recip();
        vector::add_scaled(&mut w, -step, &slope);
    }
}
