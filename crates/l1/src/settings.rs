use illposed_core::{Limits, Threads};

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Bound on the relative duality gap, with what rounding could add to it, and on the excess of
    /// ‖Ax − b‖ over σ relative to ‖b‖. For σ = 0 the equations hold to rounding. Default 1e-8.
    pub tolerance: f64,
    /// By default 500 iterations, each ending with a certificate, and no time limit.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the probes that measure a matrix-free operator. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads, seed: u64 });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, limits: Limits::default(), threads: Threads::ONE, seed: 0 }
    }
}
