//! Algorithms 2 and 3 of Kadkhodaie Elyaderani (2017), at a fixed penalty τ.
//!
//! If `f` and `g` are strongly convex with moduli σ₁ and σ₂, and τ³ ≤ σ₁σ₂²/(‖A‖²‖B‖⁴), A2DM2's dual
//! error falls as 1/k². The thesis's Theorem 1 prints σ₂ for the σ₂² that its proof needs. With a
//! larger τ a run may end [`Status::Diverged`](crate::Status::Diverged).
//!
//! The thesis gives no stopping rule; ours is that of the [default solver](crate::solve).

use illposed_core::{Error, Limits, Monitor, Observer, check, unobserved};

use crate::iteration::Iteration;
use crate::run::{DEFAULT_ITERATIONS, run};
use crate::{Point, Solution, TwoBlock};

/// A variant of ADMM.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Minimise in `x`, then in `y`, then move the multiplier.
    Admm,
    /// Also extrapolate the multiplier, and start from `y`'s best response to it.
    A2dm2,
    /// A2DM2 that drops its momentum whenever the combined residual fails to fall.
    A2dm2Restart,
}

impl Method {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Admm => "ADMM",
            Self::A2dm2 => "A2DM2",
            Self::A2dm2Restart => "A2DM2 restart",
        }
    }
}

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
}

illposed_core::setters!(Settings { restart_ratio: f64, tolerance: f64, limits: Limits });

impl Settings {
    /// `method` at the given penalty.
    pub fn new(method: Method, penalty: f64) -> Self {
        Self { method, penalty, restart_ratio: 0.999, tolerance: 1e-8, limits: Limits::default() }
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
    let step = Iteration::new(problem, start.map(Solution::point), settings.penalty)?
        .with_method(settings.method, settings.restart_ratio)?;
    Ok(run(step, settings.tolerance, monitor, |_| None))
}
