use illposed_core::{Limits, Threads};

/// How to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Accelerated proximal gradient, which finds its own step length and takes any dictionaries.
    #[default]
    Accelerated,
    /// Algorithm 1, which minimises exactly over each term in turn. A dictionary that is not
    /// orthonormal is an error.
    Alternating,
}

/// The settings of both methods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Accelerated unless set.
    pub method: Method,
    /// The duality gap at which to stop, relative to the objective: 10⁻⁶.
    pub tolerance: f64,
    /// The iteration limit is 20,000 unless set.
    pub limits: Limits,
    /// Threads share out the frames. One unless set.
    pub threads: Threads,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: 1e-6,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

illposed_core::setters!(Settings {
    method: Method,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});
