use illposed_core::Limits;

/// How to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Cyclic coordinate ascent on the dual, for at most 100,000 sweeps by default. It forms the
    /// samples' n × n Gram matrix, so it suits few samples of many features.
    #[default]
    DualCoordinateAscent,
    /// Full-batch Pegasos: subgradient steps of length 1/(λk), 2000 by default, with no stopping
    /// rule. The thesis's formula reverses the hinge's indicator and drops 1/n; this does not.
    Pegasos,
}

/// The settings of both methods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Dual coordinate ascent unless set.
    pub method: Method,
    /// The relative duality gap at which the dual method stops. Default 1e-8.
    pub tolerance: f64,
    /// Each [`Method`] states its default.
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::default(), tolerance: 1e-8, limits: Limits::default() }
    }
}

illposed_core::setters!(Settings { method: Method, tolerance: f64, limits: Limits });
