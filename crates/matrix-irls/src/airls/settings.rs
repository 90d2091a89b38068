use illposed_core::{Limits, Threads};

use crate::log_det::Schedule;
use crate::measurements::DEFAULT_MEMORY;

/// The settings of AIRLS-p.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The exponent, in [0, 1]. Default 0, the log-determinant.
    pub p: f64,
    /// R, the number of columns in each factor. By default [`rank_bound`](super::rank_bound).
    pub rank: Option<usize>,
    /// The weight of the penalty, relative to the mean square of Φ's nonzero entries. Default 1.
    pub c: f64,
    /// By default the ladder from ν = 1.2, with at most 6 reruns.
    pub schedule: Schedule,
    /// Over all runs. By default 10⁷ sweeps, or 10⁵ where a run waits for the iterate to stop
    /// moving, and no time limit.
    pub limits: Limits,
    /// A problem that needs more bytes than this is refused. Default 2 GiB.
    pub max_memory: usize,
    /// Default one.
    pub threads: Threads,
    /// Seeds the start's partial SVD. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    p: f64,
    rank: Option<usize>,
    c: f64,
    schedule: Schedule,
    limits: Limits,
    max_memory: usize,
    threads: Threads,
    seed: u64,
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            p: 0.0,
            rank: None,
            c: 1.0,
            schedule: Schedule::default().reruns(6),
            limits: Limits::default(),
            max_memory: DEFAULT_MEMORY,
            threads: Threads::ONE,
            seed: 0,
        }
    }
}
