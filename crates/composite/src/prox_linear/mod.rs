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

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::vector;

use self::admm::Admm;
pub use self::graph::Projection;
pub use self::penalty::Penalty;
use crate::run::{Run, feasible_start};
use crate::{Composite, Solution};

const DEFAULT_ITERATIONS: usize = 50;

/// The tolerance of ADMM in step k = 1, 2, …
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Accuracy {
    /// min(`first`, `ratio`ᵏ). Chapter 6 takes 1 and ½, which makes the last steps merely linear.
    Geometric {
        /// The loosest tolerance.
        first: f64,
        /// Above 0, and at most 1.
        ratio: f64,
    },
    /// `first`/k. The thesis takes 5e-5 for robust PCA.
    Harmonic {
        /// The loosest tolerance.
        first: f64,
    },
}

impl Accuracy {
    fn at(self, step: usize) -> f64 {
        let tolerance = match self {
            Self::Geometric { first, ratio } => first.min(ratio.powf(step as f64)),
            Self::Harmonic { first } => first / step as f64,
        };
        // Rounding would keep ADMM from meeting less.
        tolerance.max(1e-13)
    }

    fn check(self) -> Result<(), Error> {
        let (Self::Geometric { first, .. } | Self::Harmonic { first }) = self;
        if let Self::Geometric { ratio, .. } = self {
            check::setting("ratio", ratio, ratio > 0.0 && ratio <= 1.0, "above 0 and at most 1")?;
        }
        check::positive("the first accuracy", first)
    }
}

/// The settings of the prox-linear method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// What a step costs.
    pub penalty: Penalty,
    /// ADMM's parameter ρ. By default 1/m for a loss that is a mean of m terms, and otherwise 1.
    pub rho: Option<f64>,
    /// Divides ρ by ten times the median residual, once that is below 1. With a fixed ρ, ADMM takes
    /// about 1/s iterations to tell an outlier of size s from an inlier, which slows the last steps.
    /// Default false.
    pub growing_rho: bool,
    /// Starts each ADMM run from the multipliers of the last, where the authors' code starts from
    /// zero. Default true.
    pub warm_multipliers: bool,
    /// By default min(1e-4, 4⁻ᵏ).
    pub accuracy: Accuracy,
    /// Most ADMM iterations in a step. Default 500.
    pub inner_iterations: usize,
    /// How ADMM solves its linear systems.
    pub projection: Projection,
    /// A run has converged when the objective has fallen by this factor, or a step that met its
    /// accuracy is this short beside the point. Default 1e-12.
    pub tolerance: f64,
    /// By default 50 steps.
    pub limits: Limits,
    /// Threads for the Cholesky factorisation. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    rho: Option<f64>,
    growing_rho: bool,
    warm_multipliers: bool,
    accuracy: Accuracy,
    inner_iterations: usize,
    projection: Projection,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
});

impl Settings {
    /// The method with this penalty.
    pub fn new(penalty: Penalty) -> Self {
        Self {
            penalty,
            rho: None,
            growing_rho: false,
            warm_multipliers: true,
            accuracy: Accuracy::Geometric { first: 1e-4, ratio: 0.25 },
            inner_iterations: 500,
            projection: Projection::Auto,
            tolerance: 1e-12,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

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
    settings.penalty.check(problem.dimension())?;
    settings.accuracy.check()?;
    settings.rho.map_or(Ok(()), |rho| check::positive("rho", rho))?;
    check::at_least_one("inner_iterations", settings.inner_iterations)?;
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    let mut run = Run::new(monitor, 0.0, settings.tolerance)?;
    let mut x = feasible_start(problem, start)?;
    let (mut admm, mut still) = (Admm::new(problem, settings), false);

    let status = loop {
        let model = problem.linearize(&x);
        match run.visit(&x, problem.loss().value(model.residual()))? {
            Some(Status::Diverged) => break Status::Diverged,
            _ if still => break Status::Converged,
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
        still = accurate && length <= settings.tolerance * vector::norm(&x);
        vector::add_scaled(&mut x, 1.0, &step);
        problem.project(&mut x);
    };
    Ok(run.finish(problem, x, status))
}
