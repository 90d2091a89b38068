//! The reports of sparse regression: one fit, a path, or a cross-validation.

use std::collections::BTreeSet;

use illposed_core::{Error, Status};
use illposed_sqrt_lasso::{CrossValidation, Interval, Intervals, Problem, Settings, Solution};
use serde::Serialize;

use super::{by_name, severity};
use crate::{LeftOut, Names, Regression, Report, Warning};

/// What one fit found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// Given or chosen.
    pub lambda: f64,
    /// Its estimated standard deviation.
    pub noise: Option<f64>,
    /// The columns that were chosen.
    pub nonzeros: usize,
    /// Whether their coefficients are those of least squares.
    pub refit: bool,
    /// If the problem has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intercept: Option<f64>,
    /// The chosen columns, if the problem has an intercept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coefficients: Option<Vec<Coefficient>>,
    /// If λ was chosen by cross-validation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cv: Option<Validation>,
    /// If they were asked for: one for every column, in order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<Vec<NamedInterval>>,
    /// If the data was a table.
    #[serde(flatten)]
    pub table: Option<TableFindings>,
}

/// How near the penalised fit is to the best one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The relative duality gap.
    pub gap: Option<f64>,
    /// ‖Ax + intercept − b‖₂.
    pub residual_norm: f64,
    /// The weight of the penalty.
    pub lambda: f64,
}

/// A chosen column.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// Its name or number.
    pub name: String,
    /// In the units of the data.
    pub value: f64,
}

/// The held-out error at each λ. See [`CrossValidation`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// The largest first.
    pub lambdas: Vec<f64>,
    /// Mean squared errors.
    pub errors: Vec<f64>,
    /// Of those means.
    pub standard_errors: Vec<f64>,
    /// The largest λ whose error is within one standard error of the least.
    pub sparsest_lambda: f64,
}

/// What a path found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PathFindings {
    /// That of its last fit.
    pub certificate: Certificate,
    /// The largest λ first.
    pub path: Vec<Step>,
    /// If the data was a table.
    #[serde(flatten)]
    pub table: Option<TableFindings>,
}

/// One fit of a path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// The weight of the penalty.
    pub lambda: f64,
    /// Why the fit ended.
    #[serde(serialize_with = "by_name")]
    pub status: Status,
    /// With the penalty.
    pub objective: f64,
    /// The relative duality gap.
    pub gap: Option<f64>,
    /// ‖Ax + intercept − b‖₂.
    pub residual_norm: f64,
    /// The columns in use.
    pub nonzeros: usize,
    /// The names of those that no earlier fit used.
    pub entering: Vec<String>,
    /// The same columns, counted from 0.
    #[serde(skip)]
    pub indices: Vec<usize>,
}

/// See [`Interval`]. An infinite end is `null` in JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct NamedInterval {
    /// The column's name or number.
    pub name: String,
    /// Debiased.
    pub estimate: f64,
    /// The lower end.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// For a coefficient of 0.
    pub p_value: f64,
}

/// How a table became a regression.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TableFindings {
    /// The column that is predicted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
    /// Those with no unknown or wrong cell.
    pub rows_used: usize,
    /// Those with an unknown cell.
    pub dropped_rows: usize,
    /// The columns that are no predictors.
    pub left_out: Vec<LeftOut>,
    /// For each category, the level that the others are compared with, as `column=level`.
    pub baselines: Vec<String>,
}

impl TableFindings {
    /// Those of `regression`.
    pub fn of(regression: &Regression<'_>) -> Self {
        let baseline = |variable: &crate::variable::Variable| {
            Some(format!("{}={}", variable.name, variable.levels.first()?.name))
        };
        Self {
            target: regression.target.clone(),
            rows_used: regression.rows.len(),
            dropped_rows: regression.dropped_rows,
            left_out: regression.left_out.clone(),
            baselines: regression.variables.iter().filter_map(baseline).collect(),
        }
    }
}

impl Report<Findings> {
    /// Adds intervals. If a limit cut them short, that is the report's status.
    pub fn add_intervals(&mut self, intervals: &Intervals, columns: Names<'_>) {
        let named = |(j, &Interval { estimate, lower, upper, p_value, .. })| NamedInterval {
            name: columns.name(j),
            estimate,
            lower,
            upper,
            p_value,
        };
        self.findings.intervals = Some(intervals.columns.iter().enumerate().map(named).collect());
        let unbounded: Vec<String> = (0..intervals.columns.len())
            .filter(|&j| intervals.columns[j].lower.is_infinite())
            .map(|j| columns.describe(j))
            .collect();
        if !intervals.status.is_conclusive() {
            if self.status.is_conclusive() {
                self.status = intervals.status;
                self.warnings.push(Warning::Unfinished(intervals.status));
            }
        } else if intervals.noise.is_none() {
            self.warnings.push(Warning::Saturated);
        } else if !unbounded.is_empty() {
            self.warnings.push(Warning::Collinear(unbounded));
        }
    }
}

/// The report of one fit.
pub fn report(
    problem: &Problem<'_>,
    settings: &Settings,
    fit: &Solution,
    columns: Names<'_>,
) -> Report<Findings> {
    let support = fit.support();
    let coefficient = |&j: &usize| Coefficient { name: columns.name(j), value: fit.x[j] };
    let findings = Findings {
        certificate: certificate(fit),
        lambda: fit.lambda,
        noise: fit.noise,
        nonzeros: support.len(),
        refit: settings.refit,
        intercept: problem.intercept.then_some(fit.intercept),
        coefficients: problem.intercept.then(|| support.iter().map(coefficient).collect()),
        cv: None,
        intervals: None,
        table: None,
    };
    Report::new(fit.method, fit.status, fit.progress, findings, Vec::new())
}

/// The report of the fit that cross-validation chose.
pub fn report_of_validation(
    problem: &Problem<'_>,
    settings: &Settings,
    found: &CrossValidation,
    columns: Names<'_>,
) -> Report<Findings> {
    let mut report = report(problem, settings, &found.solution, columns);
    report.findings.cv = Some(Validation {
        lambdas: found.lambdas.clone(),
        errors: found.errors.clone(),
        standard_errors: found.standard_errors.clone(),
        sparsest_lambda: found.lambdas[found.sparsest],
    });
    report
}

/// The report of a path. Its status is the worst.
pub fn report_of_path(
    fits: &[Solution],
    columns: Names<'_>,
) -> Result<Report<PathFindings>, Error> {
    let last = fits.last().ok_or_else(|| Error::invalid("the path", "is empty"))?;
    let status = fits.iter().map(|fit| fit.status).max_by_key(|&status| severity(status));
    let mut progress = last.progress;
    progress.iterations = fits.iter().map(|fit| fit.progress.iterations).sum();
    let mut seen = BTreeSet::new();
    let step = |fit: &Solution| {
        let support = fit.support();
        let indices: Vec<usize> = support.iter().copied().filter(|&j| seen.insert(j)).collect();
        Step {
            lambda: fit.lambda,
            status: fit.status,
            objective: fit.progress.objective,
            gap: fit.progress.gap,
            residual_norm: fit.residual_norm,
            nonzeros: support.len(),
            entering: indices.iter().map(|&j| columns.name(j)).collect(),
            indices,
        }
    };
    let findings = PathFindings {
        certificate: certificate(last),
        path: fits.iter().map(step).collect(),
        table: None,
    };
    Ok(Report::new(last.method, status.unwrap_or(last.status), progress, findings, Vec::new()))
}

fn certificate(fit: &Solution) -> Certificate {
    Certificate { gap: fit.progress.gap, residual_norm: fit.residual_norm, lambda: fit.lambda }
}
