//! The report of basis pursuit.

use illposed_core::{Error, Progress, Status};
use illposed_linalg::complex::moduli;
use illposed_linalg::vector;
use illposed_sparse_irls::{Problem, Solution, irls};
use serde::Serialize;

use super::severity;
use crate::{Names, Report, Warning};

/// What basis pursuit found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// The columns in use, summed over right-hand sides that were solved alone.
    pub nonzeros: usize,
    /// ‖Ax − b‖₂ for each of those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub residual_norms: Option<Vec<f64>>,
}

/// How well x fits, and how near its norm is to the least.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The relative duality gap; `None` if no x fits.
    pub gap: Option<f64>,
    /// ‖Ax − b‖₂.
    pub residual_norm: f64,
    /// That over ‖b‖₂.
    pub relative_residual: f64,
    /// Its bound.
    pub sigma: f64,
}

/// The report of the default solver.
pub fn report(problem: &Problem<'_>, solution: &Solution) -> Report<Findings> {
    let Solution { x, method, status, progress, residual_norm, .. } = solution;
    of_point(problem, sizes(problem, x), *residual_norm, method, *status, *progress)
}

/// The report of right-hand sides that were solved alone, which `sides` names. It has the worst
/// status and gap, the sum of the objectives, and the Frobenius norm of the residuals.
pub fn report_of_many(
    problem: &Problem<'_>,
    solutions: &[Solution],
    sides: Names<'_>,
) -> Result<Report<Findings>, Error> {
    let badness = |found: &Solution| {
        (
            severity(found.status),
            found.status == Status::Infeasible,
            found.progress.gap.map(f64::to_bits),
        )
    };
    let (place, worst) = (solutions.iter().enumerate().max_by_key(|(_, found)| badness(found)))
        .ok_or_else(|| Error::invalid("b", "has no right-hand side"))?;
    let mut report = report(problem, worst);
    let residual_norms: Vec<f64> = solutions.iter().map(|found| found.residual_norm).collect();
    let certificate = &mut report.findings.certificate;
    certificate.residual_norm = vector::norm(&residual_norms);
    certificate.relative_residual =
        certificate.residual_norm / vector::norm(problem.b).max(f64::MIN_POSITIVE);
    report.findings.residual_norms = Some(residual_norms);
    report.findings.nonzeros =
        solutions.iter().map(|found| vector::support(&sizes(problem, &found.x)).len()).sum();
    report.objective = solutions.iter().map(|found| found.progress.objective).sum();
    report.iterations = solutions.iter().map(|found| found.progress.iterations).sum();
    report.seconds = solutions.iter().map(|found| found.progress.seconds).sum();
    let (count, unfinished) =
        (solutions.len(), solutions.iter().filter(|found| found.status != Status::Optimal).count());
    if unfinished > 0 {
        report.warnings.insert(
            0,
            Warning::UnfinishedSides { unfinished, count, worst: sides.describe(place) },
        );
    }
    Ok(report)
}

/// The report of the published method, with ‖x‖₁ in place of its smoothed objective.
pub fn report_of_irls(problem: &Problem<'_>, solution: &irls::Solution) -> Report<Findings> {
    let (mut progress, sizes) = (solution.progress, sizes(problem, &solution.x));
    progress.objective = vector::norm_l1(&sizes);
    let residual_norm = progress.residual * vector::norm(problem.b);
    of_point(problem, sizes, residual_norm, "irls", solution.status, progress)
}

/// For each column, the norm of its coefficients in all the right-hand sides that `x` holds.
pub fn sizes(problem: &Problem<'_>, x: &[f64]) -> Vec<f64> {
    let each = x.chunks(problem.a.shape().1).map(|x| moduli(x, problem.complex));
    each.reduce(|all, next| all.iter().zip(next).map(|(all, next)| all.hypot(next)).collect())
        .unwrap_or_default()
}

fn of_point(
    &Problem { sigma, .. }: &Problem<'_>,
    sizes: Vec<f64>,
    residual_norm: f64,
    method: &'static str,
    status: Status,
    progress: Progress,
) -> Report<Findings> {
    let is_infeasible = status == Status::Infeasible;
    let gap = progress.gap.filter(|_| !is_infeasible);
    let certificate =
        Certificate { gap, residual_norm, relative_residual: progress.residual, sigma };
    let warnings = Vec::from_iter(
        is_infeasible.then_some(Warning::NoiseBoundTooSmall { sigma, residual_norm }),
    );
    let findings =
        Findings { certificate, nonzeros: vector::support(&sizes).len(), residual_norms: None };
    Report::new(method, status, progress, findings, warnings)
}
