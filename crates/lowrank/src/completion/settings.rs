use illposed_core::{Error, Limits, Threads, check};

use super::Method;

/// The settings of a completion method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// The rank of the estimate.
    pub rank: usize,
    /// The relative residual on the known entries at which the run has converged. Default 1e-9,
    /// and 5e-10 for LMaFit.
    pub tolerance: f64,
    /// By default 4000 iterations of a first-order method or 400 of a second-order one, and no
    /// time limit.
    pub limits: Limits,
    /// Most steps of a second-order method's inner solver in an iteration. Default 500.
    pub inner_steps: usize,
    /// Default one.
    pub threads: Threads,
    /// Seeds the partial SVDs. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    tolerance: f64,
    limits: Limits,
    inner_steps: usize,
    threads: Threads,
    seed: u64,
});

impl Settings {
    /// The defaults of `method`, which are those of section 3.7.1 of C. Mayrink Verdun's doctoral
    /// thesis (TU Munich, 2023).
    pub fn new(method: Method, rank: usize) -> Self {
        Self {
            method,
            rank,
            tolerance: method.recipe().tolerance,
            limits: Limits::default(),
            inner_steps: 500,
            threads: Threads::ONE,
            seed: 0,
        }
    }

    pub(super) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        let fits = (1..=rows.min(cols)).contains(&self.rank);
        let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
        check::setting("rank", self.rank as f64, fits, &range)?;
        check::positive("tolerance", self.tolerance)?;
        check::at_least_one("inner_steps", self.inner_steps)
    }
}
