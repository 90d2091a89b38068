use illposed_core::{Error, Progress, Status, Threads, check};
use illposed_factor::{Entries, LowRank};

use crate::{Intervals, Uncertainty, Warning, warning};

/// A completed matrix, and how far to trust it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The estimate of the whole matrix.
    pub estimate: LowRank,
    /// The estimate of the columns that the settings call indicators. All else here is about the
    /// other columns.
    pub indicators: Option<LowRank>,
    /// The rank given or found, without the offsets. A table that is not of low rank has that of its
    /// shorter side.
    pub rank: usize,
    /// Whether `estimate` includes row and column offsets, which add two to its own rank.
    pub offsets: bool,
    /// The error on entries that were set aside while the rank or penalty was chosen. The final fit
    /// uses them too, so it tends to do a little better. `None` if none were set aside.
    pub held_out: Option<HeldOut>,
    /// The root mean square error to expect over the unknown cells. `None` if there are none, or if
    /// the held-out entries cannot speak for them.
    pub expected_rms: Option<f64>,
    /// The error to expect in each cell. `None` for the published methods.
    pub uncertainty: Option<Uncertainty>,
    /// Whether the fit took all columns to have one unit and one noise level. If not, an error over
    /// all cells is mostly that of the widest column.
    pub shares_units: bool,
    /// The known entries that the others contradict, which the fit leaves out. In order.
    pub outliers: Vec<Outlier>,
    /// The method that made the final fit.
    pub method: &'static str,
    /// Why the run ended. The problem is not convex, so success is [`Status::Converged`].
    pub status: Status,
    /// Measured at `estimate` on the known entries: `objective` is half the sum of squared errors,
    /// and `residual` is the norm of the errors over that of the entries.
    pub progress: Progress,
    /// The root mean square error of `estimate` on the known entries.
    pub rms: f64,
    /// The penalty given or chosen; 0 if the data was found to be exact. Where each column has its own
    /// noise, this is the mean of their variances.
    pub lambda: f64,
    /// Where the known entries cannot determine the answer.
    pub warnings: Vec<Warning>,
    pub(crate) is_exact: bool,
}

impl Solution {
    /// The estimate of one cell, but never past a limit of its column by rounding alone. A constant
    /// comes back exactly, and 0 not as −1e-17.
    pub fn value(&self, row: usize, column: usize) -> f64 {
        let value = self.estimate.entry(row, column);
        self.uncertainty.as_ref().map_or(value, |it| it.bounds(column).snap(value))
    }

    /// Whether the data was found to be exactly of low rank, but for its outliers.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// An interval for each cell that holds its true value with probability `level`.
    pub fn intervals(&self, level: f64) -> Result<Intervals<'_>, Error> {
        let uncertainty = self.uncertainty.as_ref();
        let none = || {
            Error::invalid("the solution", "is that of a published method, and has no intervals")
        };
        Intervals::new(&self.estimate, uncertainty.ok_or_else(none)?, level)
    }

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
            is_exact: false,
            indicators: None,
            expected_rms: None,
            uncertainty: None,
            shares_units: true,
            outliers: Vec::new(),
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
    /// The same, with each error divided by the standard deviation of its column.
    pub standardized: f64,
    /// How many entries.
    pub entries: usize,
}

/// A known entry that seems wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outlier {
    /// Its row, counted from 0.
    pub row: usize,
    /// Its column, counted from 0.
    pub column: usize,
    /// The value given.
    pub value: f64,
    /// The value that the other entries suggest.
    pub estimate: f64,
}

/// Refuses a fit whose residual has overflowed, and a success whose objective means nothing.
pub(crate) fn check_progress(status: Status, progress: &Progress) -> Result<(), Error> {
    // The objective alone may be infinite, since it can be in the data's units squared.
    let objective = if status.is_conclusive() { progress.objective.signum() } else { 0.0 };
    check::in_range("the fit", &[progress.residual, objective])
}
