use illposed_core::{Limits, Threads};

/// A fit that has converged to the tolerance leaves residuals of up to this many times as much.
const EXACT_IN_TOLERANCES: f64 = 100.0;
/// Rounding keeps a fit from being more exact than this.
const LEAST_EXACT_LEVEL: f64 = 1e-11;
/// A larger residual is noise, however loose the tolerance.
const MOST_EXACT_LEVEL: f64 = 1e-2;

/// The settings of robust PCA.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank of the low-rank part; a lower one is returned if it fits exactly. By default it is
    /// found.
    pub rank: Option<usize>,
    /// The relative change of the low-rank part at which a run on exact data has converged. On noisy
    /// data it converges once the changes are far below the noise. Default 1e-10.
    pub tolerance: f64,
    /// By default 2000 sweeps over the rows and columns, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the partial SVDs and the sample that measures the residual. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    rank: Option<usize>,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64
});

impl Settings {
    /// The residual, beside a typical cell, that counts as an exact fit.
    pub(super) fn exact_level(&self) -> f64 {
        (EXACT_IN_TOLERANCES * self.tolerance).clamp(LEAST_EXACT_LEVEL, MOST_EXACT_LEVEL)
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rank: None,
            tolerance: 1e-10,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}
