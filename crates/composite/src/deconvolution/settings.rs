use illposed_core::{Limits, Threads};

/// Settings of the default solver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The residual at which a fit counts as exact. Default 1e-10.
    pub tolerance: f64,
    /// By default 20,000 iterations, over all starts.
    pub limits: Limits,
    /// For the products with L and R. Default one.
    pub threads: Threads,
    /// Seeds the starts. Default 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-10, limits: Limits::default(), threads: Threads::ONE, seed: 0 }
    }
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads, seed: u64 });
