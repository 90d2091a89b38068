use illposed_core::{Limits, Threads};

/// The weight μ in the objective `‖Ax − b‖² + μ‖x‖²`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ridge {
    /// This μ, which is finite and not negative.
    Fixed(f64),
    /// For each right-hand side, the μ whose squared misfit is 2% above the least: the rule of
    /// relaxometry.
    ///
    /// An exact fit gets μ = 0. Some data are so noisy that even the limit of a large μ, which is
    /// `x = 0` or equal shares, fits within 2%. They get a μ that brings `x` within about 1e-8 of
    /// that limit, or 0 if the best fit is the limit already.
    Auto,
}

impl Default for Ridge {
    fn default() -> Self {
        Self::Fixed(0.0)
    }
}

impl From<f64> for Ridge {
    fn from(mu: f64) -> Self {
        Self::Fixed(mu)
    }
}

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The largest [KKT residual](crate::Solution::kkt_residual) that counts as optimal. The
    /// first-order route must also come near it in each column's own scale, and the factorising routes go
    /// on to rounding level whatever it is. Default 1e-11.
    pub tolerance: f64,
    /// Among many solutions, return one of least ℓ₁ norm. Default false. It is an error beside an
    /// upper bound or [`Ridge::Auto`], unless the sum is one. With that sum or a positive ridge,
    /// there is nothing to choose.
    pub least_l1: bool,
    /// Require `Σx = 1`, as for abundances. Default false.
    pub sum_to_one: bool,
    /// A positive bound on every coefficient. Default none.
    pub upper: Option<f64>,
    /// Adds `μ‖x‖²` to `‖Ax − b‖²`. Default 0.
    pub ridge: Ridge,
    /// By default 100,000 iterations for each right-hand side, and no limit on the total time.
    pub limits: Limits,
    /// Default one. Many right-hand sides are shared out, with the same results at any count.
    pub threads: Threads,
    /// Seeds the probe that measures a matrix-free operator. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    tolerance: f64,
    least_l1: bool,
    sum_to_one: bool,
    upper: Option<f64>,
    limits: Limits,
    threads: Threads,
    seed: u64
});

impl Settings {
    /// Sets [`ridge`](field@Self::ridge), from a [`Ridge`] or a number.
    #[must_use]
    pub fn ridge(mut self, ridge: impl Into<Ridge>) -> Self {
        self.ridge = ridge.into();
        self
    }

    pub(crate) fn has_ridge(&self) -> bool {
        self.ridge != Ridge::default()
    }

    /// Whether `x ≥ 0` is all that is asked.
    pub(crate) fn is_plain(&self) -> bool {
        !self.sum_to_one && self.upper.is_none() && !self.has_ridge()
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-11,
            least_l1: false,
            sum_to_one: false,
            upper: None,
            ridge: Ridge::default(),
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}
