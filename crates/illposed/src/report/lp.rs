//! The report of a linear program, with the certificate of each verdict.

use illposed_linalg::{Layout, vector};
use illposed_lp::{Problem, Proof, Ray, Sense, Solution, Violations};
use serde::Serialize;

use crate::{Names, Report};

/// The most rows or columns of a ray that are listed.
const LISTED: usize = 10;

/// What the solver found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// `minimize` or `maximize`.
    pub sense: &'static str,
    /// In x, unless there is no optimum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nonzeros: Option<usize>,
}

/// The evidence for the status.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Certificate {
    /// For an optimum, or the best point of an unfinished run.
    Optimality(Optimality),
    /// No point meets the constraints.
    DualRay(DualRay),
    /// The objective has no bound.
    PrimalRay(PrimalRay),
    /// One lower bound exceeds its upper bound.
    CrossedBounds(CrossedBounds),
}

/// How well the optimality conditions hold. See [`Violations`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Optimality {
    /// Relative.
    pub primal_violation: f64,
    /// Relative.
    pub dual_violation: f64,
    /// Relative.
    pub gap: f64,
    /// Absolute.
    pub worst_primal_violation: f64,
    /// Absolute.
    pub worst_dual_violation: f64,
    /// The bound on the optimum.
    pub dual_objective: f64,
}

/// How well a [`Ray`] proves its verdict.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RayFigures {
    /// Its objective.
    pub value: f64,
    /// That over the size of its terms.
    pub margin: f64,
    /// Relative.
    pub violation: f64,
}

/// Multipliers of the rows that no point within the column bounds can satisfy.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DualRay {
    /// Its figures.
    #[serde(flatten)]
    pub ray: RayFigures,
    /// The names of up to ten rows that weigh most in it.
    pub heaviest_rows: Vec<String>,
    /// Those rows, counted from 0.
    #[serde(skip)]
    pub indices: Vec<usize>,
}

/// A feasible point, and a direction in which it gains without end.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PrimalRay {
    /// The direction's figures.
    #[serde(flatten)]
    pub ray: RayFigures,
    /// The point's, relative.
    pub primal_violation: f64,
    /// The point's, absolute.
    pub worst_primal_violation: f64,
    /// The names of up to ten columns that move most.
    pub fastest_columns: Vec<String>,
    /// Those columns, counted from 0.
    #[serde(skip)]
    pub indices: Vec<usize>,
}

/// A row or a column whose bounds leave no room.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CrossedBounds {
    /// Its name, if it is a row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row: Option<String>,
    /// Its name, if it is a column.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<String>,
    /// Its lower bound.
    pub lower: f64,
    /// Its upper bound.
    pub upper: f64,
}

/// The report of the default solver or the published one.
pub fn report(
    problem: &Problem<'_>,
    solution: &Solution,
    rows: Names<'_>,
    columns: Names<'_>,
) -> Report<Findings> {
    let Violations { primal, dual, gap, worst_primal, worst_dual, dual_objective, .. } =
        solution.violations;
    let figures = |&Ray { value, margin, violation, .. }| RayFigures { value, margin, violation };
    let crossed = |row, column, (lower, upper)| {
        Certificate::CrossedBounds(CrossedBounds { row, column, lower, upper })
    };
    let certificate = match solution.proof.as_ref() {
        Some(Proof::DualRay(ray)) => {
            let sizes = row_sizes(problem, ray);
            let indices = heaviest(&ray.rows, |i| ray.rows[i].abs() * sizes[i]);
            let heaviest_rows = indices.iter().map(|&i| rows.name(i)).collect();
            Certificate::DualRay(DualRay { ray: figures(ray), heaviest_rows, indices })
        }
        Some(Proof::PrimalRay(ray)) => {
            let indices = heaviest(&ray.columns, |j| ray.columns[j].abs());
            Certificate::PrimalRay(PrimalRay {
                ray: figures(ray),
                primal_violation: primal,
                worst_primal_violation: worst_primal,
                fastest_columns: indices.iter().map(|&j| columns.name(j)).collect(),
                indices,
            })
        }
        Some(&Proof::CrossedRow(i)) => crossed(Some(rows.name(i)), None, problem.row_bounds[i]),
        Some(&Proof::CrossedColumn(j)) => {
            crossed(None, Some(columns.name(j)), problem.column_bounds[j])
        }
        _ => Certificate::Optimality(Optimality {
            primal_violation: primal,
            dual_violation: dual,
            gap,
            worst_primal_violation: worst_primal,
            worst_dual_violation: worst_dual,
            dual_objective,
        }),
    };
    let mut progress = solution.progress;
    if solution.proof.is_some() {
        progress.objective = f64::NAN;
    }
    let sense = if problem.sense == Sense::Maximize { "maximize" } else { "minimize" };
    let nonzeros = solution.proof.is_none().then(|| vector::support(&solution.x).len());
    Report::new(
        solution.method,
        solution.status,
        progress,
        Findings { certificate, sense, nonzeros },
        Vec::new(),
    )
}

/// The largest of each row's entries and the bound that `ray` uses. A multiplier times this does
/// not depend on the row's units.
fn row_sizes(problem: &Problem<'_>, ray: &Ray) -> Vec<f64> {
    let bound = |(&(lower, upper), &multiplier): (&(f64, f64), &f64)| {
        if multiplier > 0.0 { lower } else { upper }.abs()
    };
    let mut sizes: Vec<f64> = problem.row_bounds.iter().zip(&ray.rows).map(bound).collect();
    let mut raise = |i: usize, value: f64| sizes[i] = sizes[i].max(value.abs());
    match problem.a.layout() {
        Layout::Sparse(a) => a.for_each(|i, _, value| raise(i, value)),
        Layout::Dense(a) => (0..a.nrows()).for_each(|i| raise(i, a.row(i).norm_max())),
        _ => {}
    }
    sizes
}

/// The places of the nonzero values that weigh most, from the heaviest down.
fn heaviest(values: &[f64], weight: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut places = vector::support(values);
    places.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    places.truncate(LISTED);
    places
}
