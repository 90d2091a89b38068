use illposed_core::{Limits, Threads};

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The largest relative [violations](crate::Violations) that count as optimal. It has no
    /// bearing on the proofs of infeasibility and unboundedness. Default 1e-8.
    pub tolerance: f64,
    /// Default [`Method::Auto`].
    pub method: Method,
    /// Whether to remove rows and columns that need no solving. Default true.
    pub presolve: bool,
    /// By default 10 million iterations, of both methods together, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    tolerance: f64,
    method: Method,
    presolve: bool,
    limits: Limits,
    threads: Threads
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            method: Method::Auto,
            presolve: true,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

/// The methods of the default solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`Halpern`](Self::Halpern), and an interior-point method where its factorisation is cheap
    /// and within a fixed multiple of the model's size.
    #[default]
    Auto,
    /// Restarted Halpern PDHG with reflection alone, which factorises nothing.
    Halpern,
}
