//! The report of non-negative least squares, for one right-hand side or many.

use illposed_core::{Error, Progress, Status};
use illposed_linalg::faer::MatRef;
use illposed_linalg::vector;
use illposed_nnls::Solution;
use serde::Serialize;

use super::severity;
use crate::{Names, Report, Warning};

/// What the fits found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// ‖Ax − b‖₂ for each right-hand side.
    pub residual_norms: Vec<f64>,
    /// The μ of each, if any has a ridge.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ridges: Option<Vec<f64>>,
    /// In all the solutions together.
    pub nonzeros: usize,
}

/// How well the optimality conditions hold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The largest over the right-hand sides.
    pub kkt_residual: f64,
    /// ‖AX − B‖ over ‖B‖, in the Frobenius norm.
    pub relative_residual: f64,
}

/// The report of one solution for each column of `b`, which `sides` names. The status is the worst.
pub fn report(
    b: MatRef<'_, f64>,
    solutions: &[Solution],
    sides: Names<'_>,
) -> Result<Report<Findings>, Error> {
    let badness = |found: &Solution| (severity(found.status), found.kkt_residual.to_bits());
    let (place, worst) = (solutions.iter().enumerate().max_by_key(|(_, found)| badness(found)))
        .ok_or_else(|| Error::invalid("b", "has no right-hand side"))?;
    let residual_norms: Vec<f64> = solutions.iter().map(|found| found.progress.objective).collect();
    let mut progress = Progress::default();
    progress.iterations = solutions.iter().map(|found| found.progress.iterations).sum();
    progress.seconds = solutions.iter().map(|found| found.progress.seconds).sum();
    progress.objective = vector::norm(&residual_norms);

    let has_diverged = solutions.iter().any(|found| found.status == Status::Diverged);
    let mut warnings = Vec::from_iter(has_diverged.then_some(Warning::Diverged));
    let (count, unfinished) =
        (solutions.len(), solutions.iter().filter(|found| !found.status.is_conclusive()).count());
    if count > 1 && unfinished > 0 {
        warnings.push(Warning::UnfinishedSides { unfinished, count, worst: sides.describe(place) });
    }
    let certificate = Certificate {
        kkt_residual: solutions.iter().map(|found| found.kkt_residual).fold(0.0, f64::max),
        relative_residual: progress.objective / b.norm_l2().max(f64::MIN_POSITIVE),
    };
    let nonzeros = solutions.iter().map(|found| vector::support(&found.x).len()).sum();
    let ridges = Some(solutions.iter().map(|found| found.ridge).collect::<Vec<_>>())
        .filter(|all| vector::norm_max(all) > 0.0);
    let findings = Findings { certificate, residual_norms, ridges, nonzeros };
    Ok(Report::new(worst.method, worst.status, progress, findings, warnings))
}
