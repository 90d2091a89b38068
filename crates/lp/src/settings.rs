use illposed_core::{Limits, Threads};

pub(crate) const USUAL_TOLERANCE: f64 = 1e-8;

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The largest relative [violations](crate::Violations) that count as optimal. A vertex is
    /// exact whatever it is, and so are the proofs of infeasibility and unboundedness. Default 1e-8.
    pub tolerance: f64,
    /// Default [`Method::Auto`].
    pub method: Method,
    /// Whether to shift out offsets, and remove rows and columns that need no solving. Default true.
    pub presolve: bool,
    /// By default 10 million iterations, of all methods together, and no limit on the time.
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
            tolerance: USUAL_TOLERANCE,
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
    /// The simplex method, an interior-point method and [`Halpern`](Self::Halpern), each where its
    /// estimated cost is least. The answer is a vertex, unless the model is too large for a basis.
    #[default]
    Auto,
    /// Restarted Halpern PDHG with reflection alone, which factorises nothing.
    Halpern,
}
