use illposed_core::{Limits, Threads};

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The relative gap, or for a problem without one the residual, at which to stop. Default 1e-8.
    pub tolerance: f64,
    /// By default 10,000 iterations.
    pub limits: Limits,
    /// For the problem's products and factorisations. Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, limits: Limits::default(), threads: Threads::ONE }
    }
}
