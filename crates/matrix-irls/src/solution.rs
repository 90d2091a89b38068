use illposed_core::{Error, Progress, Status, Threads, check};
use illposed_linalg::{Entries, LowRank};

use crate::{Warning, warning};

/// A completed matrix, and how far to trust it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The estimate of the whole matrix.
    pub estimate: LowRank,
    /// The rank given or found, without the offsets.
    pub rank: usize,
    /// Whether `estimate` includes row and column offsets, which add two to its own rank.
    pub offsets: bool,
    /// The error on entries that were set aside while the rank or penalty was chosen. The final fit
    /// uses them too, so it tends to do a little better. `None` if none were set aside.
    pub held_out: Option<HeldOut>,
    /// The method that made the final fit.
    pub method: &'static str,
    /// Why the run ended. The problem is not convex, so success is [`Status::Converged`].
    pub status: Status,
    /// Measured at `estimate` on the known entries: `objective` is half the sum of squared errors,
    /// and `residual` is the norm of the errors over that of the entries.
    pub progress: Progress,
    /// The root mean square error of `estimate` on the known entries.
    pub rms: f64,
    /// The penalty given or chosen; 0 if the data was found to be exact.
    pub lambda: f64,
    /// Where the known entries cannot determine the answer.
    pub warnings: Vec<Warning>,
}

impl Solution {
    /// The result of a method that has no λ or offsets, and holds nothing out.
    pub(crate) fn unpenalised(
        entries: &Entries,
        estimate: LowRank,
        method: &'static str,
        status: Status,
        mut progress: Progress,
    ) -> Self {
        let (rank, rms) = (estimate.rank(), entries.rms_error(&estimate, Threads::ONE));
        progress.objective = 0.5 * rms * rms * entries.len() as f64;
        Self {
            estimate,
            rank,
            offsets: false,
            held_out: None,
            method,
            status,
            progress,
            rms,
            lambda: 0.0,
            warnings: warning::diagnose(entries.pattern(), rank),
        }
    }
}

/// The error of a fit on known entries that it did not see.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HeldOut {
    /// The root mean square error.
    pub rms: f64,
    /// How many entries.
    pub entries: usize,
}

/// Refuses a success whose residual has overflowed, or whose objective means nothing.
pub(crate) fn check_progress(status: Status, progress: &Progress) -> Result<(), Error> {
    if !status.is_conclusive() {
        return Ok(());
    }
    // The objective alone may be infinite, since it can be in the data's units squared.
    check::in_range("the fit", &[progress.residual, progress.objective.signum()])
}
