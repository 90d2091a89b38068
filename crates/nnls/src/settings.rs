use illposed_core::{Limits, Threads};

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The largest [KKT residual](crate::Solution::kkt_residual) that counts as optimal. The
    /// first-order route must also come near it in each column's own scale, and the factorising routes go
    /// on to rounding level whatever it is. Default 1e-11.
    pub tolerance: f64,
    /// Among many solutions, return one of least ℓ₁ norm. Default false.
    pub least_l1: bool,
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
    limits: Limits,
    threads: Threads,
    seed: u64
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-11,
            least_l1: false,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}
