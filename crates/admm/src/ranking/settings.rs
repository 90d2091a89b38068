use illposed_core::{Limits, Threads};

/// The settings of the default solver and of TopPush.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The relative duality gap that counts as optimal. Default 1e-8.
    pub tolerance: f64,
    /// By default 300 iterations, or 10,000 of TopPush.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, limits: Limits::default(), threads: Threads::ONE }
    }
}
