use illposed_core::{Error, Limits, Threads, check};

use super::{Penalty, Smoothing};

/// How the weighted least-squares problem is solved. All forms give the same iterates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Whichever system is the smaller at each iteration.
    #[default]
    Auto,
    /// The rows × rows system `A·W⁻¹·Aᵀ`, whose condition number grows as ε falls.
    Direct,
    /// Algorithm 2: conjugate gradients on a well-conditioned system with an unknown for each
    /// entry above ε. Under [`Penalty::Hyperbolic`] it has one for every nonzero entry.
    Woodbury,
}

/// The settings of IRLS.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rule for ε.
    pub smoothing: Smoothing,
    /// The exponent, in [0, 1]. The default, 1, is basis pursuit.
    pub p: f64,
    /// Default [`Penalty::Huber`].
    pub penalty: Penalty,
    /// Default [`Step::Auto`].
    pub step: Step,
    /// The bound on the relative residual, and on the relative duality gap for p = 1 or the
    /// relative step for p < 1. Default 1e-8.
    pub tolerance: f64,
    /// By default 1000 iterations, and no time limit.
    pub limits: Limits,
    /// The factor by which conjugate gradients must reduce the residual of its warm start. The gap
    /// cannot fall far below it. Default 1e-10.
    pub inner_tolerance: f64,
    /// Most conjugate gradient steps for one system. Default 1000.
    pub inner_iterations: usize,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    p: f64,
    penalty: Penalty,
    step: Step,
    tolerance: f64,
    limits: Limits,
    inner_tolerance: f64,
    inner_iterations: usize,
    threads: Threads,
});

impl Settings {
    /// The defaults, with the given rule for ε. With [`Smoothing::Tail`] they are Algorithm 1.
    pub fn new(smoothing: Smoothing) -> Self {
        Self {
            smoothing,
            p: 1.0,
            penalty: Penalty::default(),
            step: Step::default(),
            tolerance: 1e-8,
            limits: Limits::default(),
            inner_tolerance: 1e-10,
            inner_iterations: 1000,
            threads: Threads::ONE,
        }
    }

    pub(super) fn check(&self, unknowns: usize) -> Result<(), Error> {
        self.smoothing.check(unknowns)?;
        check::setting("p", self.p, (0.0..=1.0).contains(&self.p), "in [0, 1]")?;
        check::positive("tolerance", self.tolerance)?;
        check::setting(
            "inner_tolerance",
            self.inner_tolerance,
            (0.0..1.0).contains(&self.inner_tolerance),
            "in [0, 1)",
        )?;
        check::at_least_one("inner_iterations", self.inner_iterations)
    }
}
