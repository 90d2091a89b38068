//! The report of basis pursuit.

use illposed_core::{Progress, Status};
use illposed_linalg::vector;
use illposed_sparse_irls::{Problem, Solution, irls};
use serde::Serialize;

use crate::{Report, Warning};

/// What basis pursuit found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// In x.
    pub nonzeros: usize,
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
    of_point(problem.sigma, x, *residual_norm, method, *status, *progress)
}

/// The report of the published method, with ‖x‖₁ in place of its smoothed objective.
pub fn report_of_irls(problem: &Problem<'_>, solution: &irls::Solution) -> Report<Findings> {
    let mut progress = solution.progress;
    progress.objective = vector::norm_l1(&solution.x);
    let residual_norm = progress.residual * vector::norm(problem.b);
    of_point(problem.sigma, &solution.x, residual_norm, "irls", solution.status, progress)
}

fn of_point(
    sigma: f64,
    x: &[f64],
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
    let findings = Findings { certificate, nonzeros: vector::support(x).len() };
    Report::new(method, status, progress, findings, warnings)
}
