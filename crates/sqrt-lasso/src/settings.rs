use illposed_core::{Deadline, Error, Limits, Threads, check};

/// The settings of the square-root LASSO and of the LASSO.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The weight of the penalty; 0 gives least squares. The default starts from the pivotal value,
    /// which depends on the design and not on the noise: 1.1 times the 95% quantile of λmax for a
    /// response of pure Gaussian noise (Belloni, Chernozhukov and Wang, 2011). It goes lower only
    /// where the columns that then enter pass an F-test.
    pub lambda: Option<f64>,
    /// Undoes the shrinkage by least squares on the chosen columns. Default off.
    pub refit: bool,
    /// The relative duality gap that counts as optimal. Default 1e-8.
    pub tolerance: f64,
    /// By default 500 iterations, and no time limit.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the pivotal λ and the folds. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    lambda: Option<f64>,
    refit: bool,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64,
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            lambda: None,
            refit: false,
            tolerance: 1e-8,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}

impl Settings {
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.lambda.map_or(Ok(()), |lambda| check::non_negative("lambda", lambda))?;
        check::positive("tolerance", self.tolerance)
    }

    pub(crate) fn for_solver(&self, deadline: Deadline) -> illposed_l1::Settings {
        illposed_l1::Settings::default()
            .tolerance(self.tolerance)
            .limits(deadline.limits().iterations(self.limits.iterations))
            .threads(self.threads)
            .seed(self.seed)
    }
}
