//! What a solver found, as types that serialise to the JSON of the `illposed` command.
//!
//! Each module has a `report` that takes its solver's solution.

#[cfg(feature = "sparse-irls")]
pub mod basis_pursuit;
#[cfg(feature = "matrix-irls")]
pub mod completion;
#[cfg(feature = "demix")]
pub mod demix;
#[cfg(feature = "imaging")]
pub mod imaging;
#[cfg(feature = "lp")]
pub mod lp;
#[cfg(feature = "nnls")]
pub mod nnls;
#[cfg(feature = "sqrt-lasso")]
pub mod regression;
#[cfg(feature = "composite")]
pub mod robust_pca;

use illposed_core::{Progress, Status};
use serde::{Serialize, Serializer};

use crate::Warning;

/// How a run ended, with the `Findings` of its kind of problem.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report<Findings> {
    /// Never `Diverged`, which counts as `Stalled`.
    #[serde(serialize_with = "by_name")]
    pub status: Status,
    /// NaN, or `null` in JSON, if the problem has no optimum.
    pub objective: f64,
    /// Over all the fits that were made.
    pub iterations: usize,
    /// The solver's time.
    pub seconds: f64,
    /// The method that found the answer.
    pub method: &'static str,
    /// The certificate, and what else there is to say.
    #[serde(flatten)]
    pub findings: Findings,
    /// Reasons to doubt the answer.
    pub warnings: Vec<Warning>,
}

impl<Findings> Report<Findings> {
    /// A run that is not conclusive gets a warning, after the given ones.
    pub fn new(
        method: &'static str,
        status: Status,
        progress: Progress,
        findings: Findings,
        mut warnings: Vec<Warning>,
    ) -> Self {
        let status = if status == Status::Diverged { Status::Stalled } else { status };
        warnings.extend((!status.is_conclusive()).then_some(Warning::Unfinished(status)));
        let Progress { objective, iterations, seconds, .. } = progress;
        Self { status, objective, iterations, seconds, method, findings, warnings }
    }

    /// The same report with its findings in another form.
    pub fn map<T>(self, change: impl FnOnce(Findings) -> T) -> Report<T> {
        let Self { status, objective, iterations, seconds, method, findings, warnings } = self;
        Report {
            status,
            objective,
            iterations,
            seconds,
            method,
            findings: change(findings),
            warnings,
        }
    }
}

/// How much a status says against a set of runs: their status is that of the highest.
pub fn severity(status: Status) -> u8 {
    match status {
        _ if status.is_conclusive() => 0,
        Status::IterationLimit => 1,
        Status::TimeLimit => 2,
        Status::Interrupted => 4,
        _ => 3,
    }
}

fn by_name<S: Serializer>(status: &Status, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(status.name())
}
