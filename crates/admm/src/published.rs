//! Algorithms 2 and 3 of Kadkhodaie Elyaderani (2017), at a fixed penalty τ.
//!
//! If `f` and `g` are strongly convex with moduli σ₁ and σ₂, and τ³ ≤ σ₁σ₂²/(‖A‖²‖B‖⁴), A2DM2's dual
//! error falls as 1/k². The thesis's Theorem 1 prints σ₂ for the σ₂² that its proof needs. With a
//! larger τ a run may end [`Status::Diverged`](crate::Status::Diverged).
//!
//! The thesis gives no stopping rule; ours is that of the [default solver](crate::solve).

use illposed_core::{Error, Limits, Monitor, Observer, Threads, check, unobserved};

use crate::iteration::Iteration;
pub use crate::method::Method;
use crate::run::{DEFAULT_ITERATIONS, prepared, run};
use crate::{Point, Solution, TwoBlock};

/// A method and its parameters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The variant.
    pub method: Method,
    /// τ.
    pub penalty: f64,
    /// η: a restart follows each step that leaves more than this share of the combined residual.
    /// Default 0.999.
    pub restart_ratio: f64,
    /// The relative gap, or for a problem without one the residual, at which to stop. Default 1e-8.
    pub tolerance: f64,
    /// By default 10,000 iterations.
    pub limits: Limits,
    /// For the problem's products and factorisations. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    restart_ratio: f64,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});

impl Settings {
    /// `method` at the given penalty.
    pub fn new(method: Method, penalty: f64) -> Self {
        Self {
            method,
            penalty,
            restart_ratio: 0.999,
            tolerance: 1e-8,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

/// Runs the method from zero.
pub fn solve(problem: &impl TwoBlock, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with an observer, from the point of an earlier solution.
pub fn solve_with(
    problem: &impl TwoBlock,
    settings: &Settings,
    start: Option<&Solution>,
    mut observer: impl Observer<Point>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::non_negative("tolerance", settings.tolerance)?;
    prepared(problem, settings.threads, |problem| {
        let iteration = Iteration::new(problem, start.map(Solution::point), settings.penalty)?
            .with_method(settings.method, settings.restart_ratio)?;
        Ok(run(iteration, settings.tolerance, monitor, |_| None))
    })
}
