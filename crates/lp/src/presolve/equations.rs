//! Solving equations for one of their columns, which then leaves the model.
//!
//! The equation stays as the range that keeps that column within its bounds, unless the other bounds
//! do so already. This covers slack columns, doubleton equations and implied free columns.

use super::activity::{Activity, modest, scaled};
use super::postsolve::{Column, Equation, ROUNDING, Stage, Step};
use crate::model::{Bounds, FREE, Model};
use crate::real::Extended;
use crate::units::Units;
use crate::vectors::Vectors;

/// In natural units, a pivot is at least this share of the largest entry of its row.
const LEAST_PIVOT: f64 = 0.01;
/// A cost or a right side of more natural units would swamp those to which it is added.
const LARGEST_DATUM: f64 = 1e4;
/// The entries that one elimination may add, beyond those that it removes.
const FILL: usize = 2;

/// The model with a set of columns eliminated, none of which is in another's equation. `None`
/// if there is no such column.
pub(super) fn eliminate(model: &Model, units: &Units) -> Option<(Model, Stage)> {
    let (rows, cols) = model.shape();
    let mut choice = Choice::new(model, units);
    let (mut cost, mut row_bounds) = (model.cost.clone(), model.row_bounds.clone());
    let (mut steps, mut added) = (Vec::new(), vec![Vec::new(); rows]);
    let mut is_kept = vec![true; cols];
    for row in 0..rows {
        let Some(Pivot { column: index, value: pivot, is_free }) = choice.take(row) else {
            continue;
        };
        let (right_side, bounds) = (model.row_bounds[row].0, model.column_bounds[index]);
        let others: Vec<_> = model.rows.vector(row).filter(|&(j, _)| j != index).collect();
        for (i, value) in model.columns.vector(index).filter(|&(i, _)| i != row) {
            let multiple = value / pivot;
            added[i].extend(others.iter().map(|&(j, other)| (j, -multiple * other)));
            let (lower, upper) = row_bounds[i];
            row_bounds[i] =
                (sum(lower, -multiple * right_side), sum(upper, -multiple * right_side));
        }
        let price = cost[index] / pivot;
        others.iter().for_each(|&(j, other)| cost[j] = sum(cost[j], -price * other));
        let (least, most) = scaled(if is_free { FREE } else { bounds }, -pivot);
        row_bounds[row] = (sum(right_side, least), sum(right_side, most));
        is_kept[index] = false;
        let column = Column::of(model, index, pivot);
        steps.push((
            row,
            Step::Solved(Box::new(Equation { index, column, bounds, others, right_side })),
        ));
    }
    if steps.is_empty() {
        return None;
    }

    let columns: Vec<_> = (0..cols).filter(|&j| is_kept[j]).collect();
    let mut places = vec![None; cols];
    columns.iter().enumerate().for_each(|(place, &j)| places[j] = Some(place));
    let by_rows = Vectors::collect(added.into_iter().enumerate().map(|(i, mut entries)| {
        entries.extend(model.rows.vector(i));
        entries.sort_by_key(|&(j, _)| j);
        entries.dedup_by(|next, first| {
            (next.0 == first.0).then(|| first.1 = sum(first.1, next.1)).is_some()
        });
        entries.into_iter().filter_map(|(j, value)| Some((places[j]?, value)))
    }));
    let smaller = Model {
        columns: by_rows.transposed(columns.len()),
        rows: by_rows,
        cost: columns.iter().map(|&j| cost[j]).collect(),
        row_bounds,
        column_bounds: columns.iter().map(|&j| model.column_bounds[j]).collect(),
        ..*model
    };
    let origin = vec![Extended::ZERO; cols];
    Some((smaller, Stage { row_count: rows, rows: (0..rows).collect(), columns, origin, steps }))
}

/// The sum, or 0 if the two cancel to rounding.
fn sum(a: f64, b: f64) -> f64 {
    if (a + b).abs() < ROUNDING * a.abs() { 0.0 } else { a + b }
}

struct Pivot {
    column: usize,
    value: f64,
    /// Whether the rows keep the column within its bounds.
    is_free: bool,
}

struct Choice<'a> {
    model: &'a Model,
    units: &'a Units,
    modest_bounds: Vec<Bounds>,
    activities: Vec<Activity>,
    /// Rows with an entry in an eliminated column, and columns with one in a solved equation.
    row_is_touched: Vec<bool>,
    column_is_touched: Vec<bool>,
}

impl<'a> Choice<'a> {
    fn new(model: &'a Model, units: &'a Units) -> Self {
        let (rows, cols) = model.shape();
        let modest_bounds: Vec<_> = model.column_bounds.iter().copied().map(modest).collect();
        let activities = (0..rows).map(|i| Activity::of(model, i, &modest_bounds)).collect();
        let (row_is_touched, column_is_touched) = (vec![false; rows], vec![false; cols]);
        Self { model, units, modest_bounds, activities, row_is_touched, column_is_touched }
    }

    /// The column for which to solve this row, if any.
    fn take(&mut self, row: usize) -> Option<Pivot> {
        let (model, units) = (self.model, self.units);
        let ((lower, upper), length) = (model.row_bounds[row], model.rows.length(row));
        if lower < upper
            || length < 2
            || self.row_is_touched[row]
            || lower.abs() > LARGEST_DATUM * units.rows[row]
        {
            return None;
        }
        let size = |(j, value): (usize, f64)| value.abs() * units.columns[j];
        let largest = model.rows.vector(row).map(size).fold(0.0, f64::max);
        let candidates = model.rows.vector(row).filter_map(|(column, value)| {
            let height = model.columns.length(column);
            let is_safe = !self.column_is_touched[column]
                && (length - 1) * (height - 1) < length + height + FILL
                && size((column, value)) >= LEAST_PIVOT * largest
                && model.cost[column].abs() * units.columns[column] <= LARGEST_DATUM * units.cost;
            let is_free = is_safe && self.is_implied_free(column);
            let is_slack = height == 1 && model.cost[column] == 0.0;
            (is_free || (is_safe && (length == 2 || is_slack))).then_some(Pivot {
                column,
                value,
                is_free,
            })
        });
        let pivot =
            candidates.min_by_key(|pivot| (!pivot.is_free, model.columns.length(pivot.column)))?;
        model.columns.vector(pivot.column).for_each(|(i, _)| self.row_is_touched[i] = true);
        model.rows.vector(row).for_each(|(j, _)| self.column_is_touched[j] = true);
        Some(pivot)
    }

    /// A touched row is no evidence, since the bounds of its eliminated column may be gone.
    fn is_implied_free(&self, column: usize) -> bool {
        let (model, mut range) = (self.model, FREE);
        for (i, value) in model.columns.vector(column).filter(|&(i, _)| !self.row_is_touched[i]) {
            let implied =
                self.activities[i].implied(model.row_bounds[i], value, self.modest_bounds[column]);
            range = (range.0.max(implied.0), range.1.min(implied.1));
        }
        let (lower, upper) = model.column_bounds[column];
        lower <= range.0 && range.1 <= upper
    }
}
