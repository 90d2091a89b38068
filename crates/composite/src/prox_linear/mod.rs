//! The prox-linear method: Algorithm 4 of Díaz (2021), and its variants (5.42) and (5.47).
//!
//! Each step z minimises h(F(x) + Jz) + penalty(z) by graph-splitting ADMM (Parikh and Boyd, 2014).
//! With the quadratic penalty and exact steps, it converges quadratically near a sharp minimum.
//!
//! Departures from the thesis:
//! - ADMM starts from the multipliers of the previous step.
//! - The constraint holds for x + z, not for z. It is imposed by projecting after the penalty's
//!   proximal map, which is exact for the quadratic penalty, and for the others while it is slack.

mod admm;
mod graph;
mod penalty;
mod settings;

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::vector;

use self::admm::Admm;
pub use self::graph::Projection;
pub use self::penalty::Penalty;
pub use self::settings::{Accuracy, Settings};
use crate::run::{Run, checked, feasible_start};
use crate::{Composite, Solution};

const DEFAULT_ITERATIONS: usize = 50;

/// Minimises `problem` from `start`.
pub fn solve(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
) -> Result<Solution, Error> {
    solve_with(problem, settings, start, unobserved)
}

/// [`solve`], with an observer that sees the start and each iterate.
pub fn solve_with(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    checked(problem, || iterate(problem, settings, start, monitor))
}

fn iterate(
    problem: &dyn Composite,
    settings: &Settings,
    start: &[f64],
    monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    settings.penalty.check(problem.dimension())?;
    settings.accuracy.check()?;
    settings.rho.map_or(Ok(()), |rho| check::positive("rho", rho))?;
    check::at_least_one("inner_iterations", settings.inner_iterations)?;
    let mut run = Run::new(monitor, 0.0, settings.tolerance)?;
    let mut x = feasible_start(problem, start)?;
    let (mut admm, mut has_settled) = (Admm::new(problem, settings), false);

    let status = loop {
        let model = problem.linearize_in_parallel(&x, settings.threads);
        match run.visit(&x, problem.loss().value(model.residual()))? {
            Some(Status::Diverged) => break Status::Diverged,
            _ if has_settled => break Status::Converged,
            Some(status) => break status,
            None => {}
        }
        let (step, accurate) = admm.step(&x, &*model, &mut run);
        drop(model);
        let length = vector::norm(&step);
        // No step at all from the start means a critical point, such as zero, and not a solution.
        if length == 0.0 && run.monitor.progress.iterations == 0 {
            break Status::Stalled;
        }
        has_settled = accurate && length <= settings.tolerance * vector::norm(&x);
        vector::add_scaled(&mut x, 1.0, &step);
        problem.project(&mut x);
    };
    Ok(run.finish(problem, x, status))
}
