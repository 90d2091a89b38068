use illposed_core::{Error, Limits, Threads, check};

use super::{Penalty, Projection};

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
    pub(super) fn at(self, step: usize) -> f64 {
        let tolerance = match self {
            Self::Geometric { first, ratio } => first.min(ratio.powf(step as f64)),
            Self::Harmonic { first } => first / step as f64,
        };
        // Rounding would keep ADMM from meeting less.
        tolerance.max(1e-13)
    }

    pub(super) fn check(self) -> Result<(), Error> {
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
    /// For the problem's products and the Cholesky factorisation. Default one.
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
