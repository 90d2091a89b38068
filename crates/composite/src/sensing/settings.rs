use illposed_core::{Limits, Threads};

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The typical residual, beside a typical measurement, of an exact fit. Default 1e-10.
    pub tolerance: f64,
    /// By default 5000 iterations over all starts, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the starts. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads, seed: u64 });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-10, limits: Limits::default(), threads: Threads::ONE, seed: 0 }
    }
}
