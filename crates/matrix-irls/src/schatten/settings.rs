use illposed_core::{Error, Limits, Threads, check};

use super::Weighting;
use crate::measurements::DEFAULT_MEMORY;
use crate::{Penalty, Smoothing};

/// The settings of Schatten-p IRLS.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank sought, below the shorter side of the matrix.
    pub rank: usize,
    /// Default [`Weighting::Harmonic`].
    pub weighting: Weighting,
    /// The exponent, in [0, 1]. Default 0.01.
    pub p: f64,
    /// The rule for ε, applied to the singular values. By default ε falls to the first one beyond
    /// the rank.
    pub smoothing: Option<Smoothing>,
    /// The least ε, in the data's units. By default ε stops where the weights span 13 decades. With
    /// a value, two-sided weightings solve by pivoted LU, which is slower but accepts wider weights.
    pub least_epsilon: Option<f64>,
    /// Default [`Penalty::Hyperbolic`].
    pub penalty: Penalty,
    /// The run has converged when the iterate and ε both change by less than this, relative to the
    /// iterate's norm. Default 1e-10.
    pub tolerance: f64,
    /// By default 1000 iterations, and no time limit.
    pub limits: Limits,
    /// A problem that needs more bytes than this is refused. Default 2 GiB.
    pub max_memory: usize,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    weighting: Weighting,
    p: f64,
    smoothing: Option<Smoothing>,
    least_epsilon: Option<f64>,
    penalty: Penalty,
    tolerance: f64,
    limits: Limits,
    max_memory: usize,
    threads: Threads,
});

impl Settings {
    /// HM-IRLS, for a matrix of the given rank.
    pub fn new(rank: usize) -> Self {
        Self {
            rank,
            weighting: Weighting::default(),
            p: 0.01,
            smoothing: None,
            least_epsilon: None,
            penalty: Penalty::Hyperbolic,
            tolerance: 1e-10,
            limits: Limits::default(),
            max_memory: DEFAULT_MEMORY,
            threads: Threads::ONE,
        }
    }

    pub(super) fn rule(&self) -> Smoothing {
        self.smoothing.unwrap_or(Smoothing::Proportional { sparsity: self.rank, factor: 1.0 })
    }

    pub(super) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        let side = rows.min(cols);
        let range = format!("at least 1 and below {side} for a {rows} × {cols} matrix");
        check::setting("rank", self.rank as f64, (1..side).contains(&self.rank), &range)?;
        self.rule().check(side)?;
        self.least_epsilon.map_or(Ok(()), |least| check::positive("least_epsilon", least))?;
        check::setting("p", self.p, (0.0..=1.0).contains(&self.p), "in [0, 1]")?;
        check::positive("tolerance", self.tolerance)
    }
}
