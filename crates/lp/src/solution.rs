use illposed_core::{Progress, Status};

/// An answer, with the evidence for it. Everything is measured on the caller's model.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The best point found, within the column bounds unless they cross. It is feasible when the
    /// status is `Optimal` or `Unbounded`.
    pub x: Vec<f64>,
    /// For each row, the rate at which the optimum changes with the bound that holds it. In a
    /// minimisation it is positive at a lower bound and negative at an upper one.
    pub dual: Vec<f64>,
    /// `objective − Aᵀ·dual`: the same rates for the column bounds.
    pub reduced_costs: Vec<f64>,
    /// How far `x` and `dual` are from optimal.
    pub violations: Violations,
    /// Present exactly when the status is `Infeasible` or `Unbounded`.
    pub proof: Option<Proof>,
    /// Why the run ended.
    pub status: Status,
    /// `objective` is in the caller's sense, with the constant. `residual` is the larger of the
    /// relative primal and dual violations.
    pub progress: Progress,
    /// The method that found the answer. That of `"simplex"` or `"crossover"` is a vertex, whose
    /// objective and violations are measured before its numbers are rounded to `f64`.
    pub method: &'static str,
}

/// How far a point is from meeting the optimality conditions.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Violations {
    /// The relative amount by which `Ax` leaves its bounds.
    pub primal: f64,
    /// The relative amount by which reduced costs push against bounds that are absent.
    pub dual: f64,
    /// The relative gap between the primal and dual objectives.
    pub gap: f64,
    /// The largest amount by which a row leaves its bounds, in that row's units.
    pub worst_primal: f64,
    /// The largest reduced cost that pushes against an absent bound.
    pub worst_dual: f64,
    /// The dual objective, in the caller's sense and with the constant.
    pub dual_objective: f64,
}

/// Why a model has no optimum.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Proof {
    /// Infeasible: `rows` holds multipliers `y` and `columns` holds `−Aᵀy`. Each is positive only
    /// where there is a lower bound and negative only where there is an upper one, whatever the
    /// sense. Times those bounds they add up to `value` > 0; a feasible point would make that 0 or less.
    DualRay(Ray),
    /// Unbounded: `columns` holds a direction `d` and `rows` holds `Ad`. No bound stops either, and
    /// each unit step from the feasible [`Solution::x`] improves the objective by `value` > 0.
    PrimalRay(Ray),
    /// Infeasible: this row's lower bound is above its upper one.
    CrossedRow(usize),
    /// Infeasible: this column's lower bound is above its upper one.
    CrossedColumn(usize),
}

/// The numbers of a [`Proof`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// A number for each row.
    pub rows: Vec<f64>,
    /// A number for each column.
    pub columns: Vec<f64>,
    /// The positive sum that makes the ray a proof.
    pub value: f64,
    /// `value` over the sum of the magnitudes of its terms.
    pub margin: f64,
    /// The largest relative change in an entry of `A` that is needed to make the ray exact.
    pub violation: f64,
}
