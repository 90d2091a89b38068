//! The loop that the default and the published methods share: measure, keep the best, stop.

use illposed_core::{Error, Monitor, Progress, Status, Threads};
use illposed_linalg::vector;

use crate::iteration::{Iteration, Step};
use crate::{Point, Solution, TwoBlock};

pub(crate) const DEFAULT_ITERATIONS: usize = 10_000;
/// Where a residual's own scale vanishes at the solution, this share of a related one stands in.
const FLOOR: f64 = 1e-3;
/// A change in the objective below this share of its size may be rounding.
const ROUNDING: f64 = 1e-12;

/// The residuals of a step, free of units.
#[derive(Clone, Copy)]
pub(crate) struct Residuals {
    pub primal: f64,
    pub dual: f64,
}

impl Residuals {
    /// The objective's slope from zero to here is a typical size for the multiplier.
    fn of<P: TwoBlock>(iteration: &Iteration<'_, P>, at_zero: f64, here: f64) -> Self {
        let (penalty, size) = (iteration.penalty(), iteration.size);
        let dual_norm = vector::norm(&iteration.point.dual);
        let rounding = ROUNDING * (at_zero.abs() + here.abs());
        let rise = ((here - at_zero).abs() - rounding).max(0.0);
        // With no objective at all, the penalty has no effect on the iterates.
        let typical_dual_norm = if rounding > 0.0 { rise / size } else { penalty * size };
        // Under a huge penalty y's moves are lost in rounding, which must not pass for convergence.
        let moved = vector::norm(&iteration.change) + f64::EPSILON * size;
        let ratio = |part: f64, whole: f64| if part == 0.0 { 0.0 } else { part / whole };
        Self {
            primal: ratio(iteration.infeasibility, size.max(FLOOR * dual_norm / penalty)),
            dual: ratio(penalty * moved, dual_norm.max(FLOOR * typical_dual_norm)),
        }
    }
}

/// `‖Ax + By − c‖` over the largest of its terms.
fn infeasibility(problem: &impl TwoBlock, point: &Point) -> f64 {
    let c = problem.c();
    let (mut sum, mut image_y) = (vec![0.0; c.len()], vec![0.0; c.len()]);
    problem.apply_a(&mut sum, &point.x);
    problem.apply_b(&mut image_y, &point.y);
    let size = vector::norm(&sum).max(vector::norm(&image_y)).max(vector::norm(c));
    vector::add_scaled(&mut sum, 1.0, &image_y);
    vector::distance(&sum, c) / size.max(f64::MIN_POSITIVE)
}

/// The best iterate so far.
struct Incumbent {
    point: Point,
    penalty: f64,
    progress: Progress,
}

impl Incumbent {
    fn new<P: TwoBlock>(iteration: &Iteration<'_, P>, progress: Progress) -> Self {
        Self { point: iteration.point.clone(), penalty: iteration.penalty(), progress }
    }
}

/// Runs `solve` on the problem with its threads. An operator's error overrides the outcome.
pub(crate) fn prepared<P: TwoBlock>(
    problem: &P,
    threads: Threads,
    solve: impl FnOnce(&P) -> Result<Solution, Error>,
) -> Result<Solution, Error> {
    let parallel = problem.in_parallel(threads);
    let problem = parallel.as_ref().unwrap_or(problem);
    let outcome = solve(problem);
    problem.failure().map_or(outcome, Err)
}

/// Iterates until `tolerance` is met. `retune` gives a factor for the penalty, or `None` to keep it.
pub(crate) fn run<P: TwoBlock>(
    mut iteration: Iteration<'_, P>,
    tolerance: f64,
    mut monitor: Monitor<'_, Point>,
    mut retune: impl FnMut(Residuals) -> Option<f64>,
) -> Solution {
    let problem = iteration.problem;
    let or_zero = |objective: f64| if objective.is_finite() { objective } else { 0.0 };
    let (x, y) = problem.sizes();
    let at_zero = or_zero(problem.objective(&vec![0.0; x], &vec![0.0; y]));
    let merit = |progress: &Progress| progress.gap.unwrap_or(progress.residual);

    monitor.progress.objective = problem.objective(&iteration.point.x, &iteration.point.y);
    monitor.progress.gap = problem.gap(&iteration.point);
    // Only a gap can vouch for the start, since the dual residual takes a step to measure.
    let is_optimal = monitor.progress.gap.is_some_and(|gap| gap <= tolerance);
    monitor.progress.residual =
        if is_optimal { infeasibility(problem, &iteration.point) } else { f64::INFINITY };
    let mut best = Incumbent::new(&iteration, monitor.progress);
    let mut stop = monitor.limit_reached();
    let status = loop {
        if merit(&best.progress) <= tolerance {
            break if best.progress.gap.is_some() { Status::Optimal } else { Status::Converged };
        }
        if let Some(status) = stop {
            break status;
        }
        monitor.progress.iterations += 1;
        if iteration.advance() == Step::Diverged {
            break Status::Diverged;
        }
        let objective = problem.objective(&iteration.point.x, &iteration.point.y);
        let residuals = Residuals::of(&iteration, at_zero, or_zero(objective));
        monitor.progress.objective = objective;
        monitor.progress.residual = residuals.primal.max(residuals.dual);
        monitor.progress.gap = problem.gap(&iteration.point);
        if merit(&monitor.progress) <= merit(&best.progress) || merit(&best.progress).is_nan() {
            best = Incumbent::new(&iteration, monitor.progress);
        }
        stop = monitor.observe(&iteration.point);
        if let Some(factor) = retune(residuals) {
            iteration.set_penalty(factor * iteration.penalty());
        }
    };
    let Incumbent { point: Point { x, y, dual }, penalty, mut progress } = best;
    progress.iterations = monitor.progress.iterations;
    progress.seconds = monitor.snapshot().seconds;
    Solution { x, y, dual, penalty, status, progress }
}
