use illposed_core::{Error, Limits, check};

use super::Model;
use super::greedy::Start;
use crate::irls::Smoothing;

/// How the objective is minimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Damped Gauss–Newton steps on `Σ(eᵢ² + ε²)^(p/2)` while ε falls from the median residual.
    /// The first has the weights of IRLS; later ones correct them by an estimate of the dual.
    #[default]
    Auto,
    /// Sigl's Algorithm 2, or Algorithm 3 if [`Settings::omega`] is positive. It starts with a
    /// least-squares fit, and is slow for p near 1.
    NrIrls,
    /// Levenberg–Marquardt on the residuals `|eᵢ|^(p/2)`: the thesis's rival.
    Direct,
}

/// The settings of a nonlinear fit.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The exponent, from 1 (the default, and the most robust) to 2 (least squares).
    pub p: f64,
    /// Default [`Method::Auto`].
    pub method: Method,
    /// NR-IRLS's rule for ε. By default each iteration multiplies ε by 0.8.
    pub smoothing: Smoothing,
    /// NR-IRLS adds `ω·‖x − xⁿ‖²` to each weighted problem. It has the data's units. Default 0.
    pub omega: f64,
    /// ε falls to this share of the median residual, and NR-IRLS stops at this relative step.
    /// `Converged` needs a stationarity residual below its square root. Default 1e-8.
    pub tolerance: f64,
    /// Most Levenberg–Marquardt steps in one iteration. Default 50.
    pub inner_iterations: usize,
    /// Where NR-IRLS starts each weighted problem. The thesis's experiments start at zero or at
    /// random, and then the objective can rise. Default [`Start::Previous`], the last iterate.
    pub inner_start: Start,
    /// By default 500 iterations, and no time limit.
    pub limits: Limits,
}

illposed_core::setters!(Settings {
    p: f64,
    method: Method,
    smoothing: Smoothing,
    omega: f64,
    tolerance: f64,
    inner_iterations: usize,
    inner_start: Start,
    limits: Limits,
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            p: 1.0,
            method: Method::default(),
            smoothing: Smoothing::Geometric { divisor: 1.5625 },
            omega: 0.0,
            tolerance: 1e-8,
            inner_iterations: 50,
            inner_start: Start::Previous,
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// Checks the settings, and that the model can be fitted in `free` of its unknowns.
    pub(super) fn check(&self, model: &dyn Model, free: usize) -> Result<(), Error> {
        let (rows, cols) = model.shape();
        check::at_least_one("the number of residuals", rows)?;
        check::at_least_one("the number of unknowns", cols)?;
        let entries = (rows.max(free) as f64 * free as f64).max(cols as f64);
        check::setting("the size of the dense system", entries, entries <= 1e9, "at most 10⁹")?;
        check::setting("p", self.p, (1.0..=2.0).contains(&self.p), "in [1, 2]")?;
        self.smoothing.check(rows)?;
        check::non_negative("omega", self.omega)?;
        let used = self.omega == 0.0 || self.method == Method::NrIrls;
        check::setting("omega", self.omega, used, "0 unless the method is NR-IRLS")?;
        self.inner_start.check()?;
        let tolerance = self.tolerance;
        check::setting("tolerance", tolerance, tolerance > 0.0 && tolerance < 1.0, "in (0, 1)")?;
        check::at_least_one("inner_iterations", self.inner_iterations)
    }
}
