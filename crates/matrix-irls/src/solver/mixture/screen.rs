//! Finds the known cells that the rest of their rows contradict.

use illposed_factor::robust::tail_limit;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::em::row_weight;
use super::gaussian::LeaveOneOut;
use super::view::View;
use crate::solver::cells::{Cell, untied};
use crate::solver::run::Run;

/// A cell this many spreads from its column's median stays out of the first fit.
const SUSPECT: f64 = 6.0;
/// No cell is wrong that lies within this many standard errors of its prediction.
const LEAST_LIMIT: f64 = 6.0;
/// A row with more wrong cells than this, or than a quarter of its own, is unusual as a whole.
const MOST_IN_ROW: usize = 4;
/// The errors that it takes to trust a column's own tail.
const ENOUGH_ERRORS: usize = 40;
/// Many wrong cells in one column must not pass for its tail. So its limit is at most this many times
/// the pooled one, in units of the column's upper quartile.
const MOST_OWN_LIMIT: f64 = 2.0;

/// The cells of a standardised table that are extreme for their column.
pub(super) fn suspects(table: &Mat<f64>) -> Vec<Cell> {
    let (size, rows) = table.shape();
    let has_others = |j| untied(table.row(j).iter().map(|&value| (value, value))).is_some();
    let judged: Vec<bool> = (0..size).map(has_others).collect();
    let cells = (0..rows).flat_map(|i| (0..size).map(move |j| (i, j)));
    cells.filter(|&(i, j)| judged[j] && table[(j, i)].abs() > SUSPECT).collect()
}

/// The cells of `table` that lie beyond the tail of the errors in every view. `None` if the run is
/// out of time.
pub(super) fn outliers(
    run: &mut Run<'_>,
    table: &Mat<f64>,
    views: &[View; 2],
) -> Option<Vec<Cell>> {
    let judges = [Judge::new(run, table, &views[0])?, Judge::new(run, table, &views[1])?];
    let mut found = Vec::new();
    for i in 0..table.ncols() {
        let is_extreme = |j| judges.iter().all(|judge| judge.sizes[(j, i)] > judge.limits[j]);
        if (0..table.nrows()).any(is_extreme) {
            found.extend(in_row(table.col_as_slice(i), &judges).into_iter().map(|j| (i, j)));
        }
    }
    found.sort_unstable();
    Some(found)
}

struct Judge<'v> {
    view: &'v View,
    /// Each known cell's leave-one-out error, in standard errors of a usual row.
    sizes: Mat<f64>,
    /// For each column, the most that an error may be in standard errors of its own row.
    limits: Vec<f64>,
}

impl<'v> Judge<'v> {
    fn new(run: &mut Run<'_>, table: &Mat<f64>, view: &'v View) -> Option<Self> {
        let (size, rows) = table.shape();
        let mut judge = Self { view, sizes: Mat::zeros(size, rows), limits: Vec::new() };
        let mut studentized = Mat::zeros(size, rows);
        for i in 0..rows {
            if run.is_out_of_time() {
                return None;
            }
            let found = judge.leave_one_out(table.col_as_slice(i));
            for j in 0..size {
                let error = standard_error(&found, j);
                let others = (found.distance - error * error).max(0.0);
                judge.sizes[(j, i)] = error;
                studentized[(j, i)] = error * row_weight(found.known.max(1) - 1, others).sqrt();
            }
        }
        let errors = |j| untied((0..rows).map(|i| (table[(j, i)], studentized[(j, i)])));
        let columns: Vec<Option<Vec<f64>>> = (0..size).map(errors).collect();
        let mut all: Vec<f64> = columns.iter().flatten().flatten().copied().collect();
        let count = all.len();
        let pooled = tail_limit(&mut all, count).max(LEAST_LIMIT);
        let limit = |errors: Option<Vec<f64>>| match errors {
            None => f64::INFINITY,
            Some(mut errors) if errors.len() < ENOUGH_ERRORS => {
                pooled * vector::lower_median(&mut errors).unwrap_or(0.0).max(1.0)
            }
            Some(mut errors) => {
                let most = pooled * vector::quantile(&mut errors, 0.75).unwrap_or(0.0);
                tail_limit(&mut errors, rows).min(MOST_OWN_LIMIT * most).max(pooled)
            }
        };
        judge.limits = columns.into_iter().map(limit).collect();
        Some(judge)
    }

    fn leave_one_out(&self, row: &[f64]) -> LeaveOneOut {
        let warped = self.view.warps.iter().zip(row).map(|(warp, &value)| warp.apply(value));
        self.view.gaussian.leave_one_out(&warped.collect::<Vec<_>>())
    }
}

fn standard_error(found: &LeaveOneOut, j: usize) -> f64 {
    found.errors[j].abs() / found.variances[j].sqrt()
}

/// The wrong cells of one row. The worst cells go one by one, and each is judged beside what is left
/// after it, so that two wrong cells do not hide each other (Rosner's test).
fn in_row(row: &[f64], judges: &[Judge<'_>; 2]) -> Vec<usize> {
    let mut row = row.to_vec();
    let mut found = judges.each_ref().map(|judge| judge.leave_one_out(&row));
    let (mut removed, mut wrong) = (Vec::new(), 0);
    for _ in 0..(found[0].known / 4).clamp(1, MOST_IN_ROW) {
        let least = |j| standard_error(&found[0], j).min(standard_error(&found[1], j));
        let known = (0..row.len()).filter(|&j| !row[j].is_nan());
        let Some(worst) = known.max_by(|&a, &b| least(a).total_cmp(&least(b))) else { break };
        let errors = found.each_ref().map(|found| standard_error(found, worst));
        row[worst] = f64::NAN;
        removed.push(worst);
        found = judges.each_ref().map(|judge| judge.leave_one_out(&row));
        let is_beyond = |view: usize| {
            let weight = row_weight(found[view].known, found[view].distance).min(1.0);
            errors[view] * weight.sqrt() > judges[view].limits[worst]
        };
        if is_beyond(0) && is_beyond(1) {
            wrong = removed.len();
        }
    }
    removed.truncate(wrong);
    removed
}
