use illposed_core::Limits;

/// The settings of [`solve`](crate::solve).
///
/// The tolerances multiply |f(x)|, or the range of the values seen if that is smaller. Where f(x)
/// is zero for all purposes, they multiply the decrease from the start. Neither asks for less
/// than rounding allows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Bounds the predicted decrease, and so the linearisation error. The default is 1e-8.
    pub tolerance: f64,
    /// Bounds the aggregate subgradient's norm times the certificate's `radius`. The default is 1e-6.
    pub slope_tolerance: f64,
    /// The most cuts kept. The default is twice the unknowns, but from 50 to 500.
    pub cuts: Option<usize>,
    /// An iteration is one oracle call after the first. The default limit is 10,000.
    pub limits: Limits,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, slope_tolerance: 1e-6, cuts: None, limits: Limits::default() }
    }
}

illposed_core::setters!(Settings {
    tolerance: f64,
    slope_tolerance: f64,
    cuts: Option<usize>,
    limits: Limits,
});
