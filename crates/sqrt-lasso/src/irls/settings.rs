use illposed_core::{Error, Limits, Threads, check};

use super::Smoothing;

/// The settings of IRLS for the square-root LASSO.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The weight of the penalty, above zero.
    pub lambda: f64,
    /// By default [`Smoothing::Gap`].
    pub smoothing: Smoothing,
    /// The relative duality gap that counts as optimal. Default 1e-8.
    pub tolerance: f64,
    /// By default 1000 iterations, and no time limit.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    smoothing: Smoothing,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});

impl Settings {
    /// The defaults, for the given λ.
    pub fn new(lambda: f64) -> Self {
        Self {
            lambda,
            smoothing: Smoothing::Gap,
            tolerance: 1e-8,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check::positive("lambda", self.lambda)?;
        check::positive("tolerance", self.tolerance)?;
        self.smoothing.check()
    }
}
