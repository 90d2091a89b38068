//! Removing the rows and columns that need no solving.
//!
//! Empty, redundant, singleton and forcing rows go, as do fixed columns and columns that nothing
//! keeps from a bound. A column whose bounds are far from zero is measured from the nearer one.

use std::cmp::Reverse;

use illposed_core::Deadline;

use super::idle::drop_idle_bounds;
use super::kind::Kind;
use super::postsolve::{Column, ROUNDING, Stage, Step};
use crate::model::{Bounds, Model, finite_extent, within};
use crate::real::{Extended, Real};
use crate::vectors::Vectors;

const PASSES: usize = 30;
/// A smaller distance from zero costs too few digits to be worth a shift.
const LARGE_OFFSET: f64 = 1e5;

pub(super) struct State<'a> {
    model: &'a Model,
    /// The model's, less those that are idle.
    given_row_bounds: Vec<Bounds>,
    /// The contribution of the columns removed or shifted so far.
    row_offsets: Vec<Extended>,
    /// The given bounds less that.
    row_bounds: Vec<Bounds>,
    /// The magnitudes that went into those bounds, which set their rounding error.
    row_terms: Vec<f64>,
    column_bounds: Vec<Bounds>,
    row_alive: Vec<bool>,
    column_alive: Vec<bool>,
    row_changed: Vec<bool>,
    column_changed: Vec<bool>,
    removed: usize,
    stage: Stage,
}

impl<'a> State<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (rows, cols) = model.shape();
        Self {
            model,
            given_row_bounds: model.row_bounds.clone(),
            row_offsets: vec![Extended::ZERO; rows],
            row_bounds: model.row_bounds.clone(),
            row_terms: vec![0.0; rows],
            column_bounds: model.column_bounds.clone(),
            row_alive: vec![true; rows],
            column_alive: vec![true; cols],
            row_changed: vec![true; rows],
            column_changed: vec![true; cols],
            removed: 0,
            stage: Stage {
                row_count: rows,
                origin: vec![Extended::ZERO; cols],
                ..Stage::default()
            },
        }
    }

    /// Drops idle bounds and shifts out large offsets. Says whether there was an offset.
    pub fn shift_offsets(&mut self) -> bool {
        (self.given_row_bounds, self.column_bounds) = drop_idle_bounds(self.model);
        self.row_bounds.clone_from(&self.given_row_bounds);
        let mut has_shifted = false;
        for j in 0..self.column_bounds.len() {
            let (lower, upper) = self.column_bounds[j];
            let origin = within(0.0, (lower, upper));
            let shifted = (lower - origin, upper - origin);
            let is_exact = (shifted.0 + origin, shifted.1 + origin) == (lower, upper);
            if origin.abs() > LARGE_OFFSET && lower < upper && is_exact {
                (self.column_bounds[j], has_shifted) = (shifted, true);
                self.move_origin(j, origin);
            }
        }
        has_shifted
    }

    /// Removes what it can, and gives multipliers that may prove infeasibility if it finds any.
    pub fn reduce(&mut self, deadline: Deadline) -> Option<Vec<f64>> {
        let ((rows, cols), mut suspected_ray) = (self.model.shape(), None);
        for _ in 0..PASSES {
            let before = (self.removed, self.stage.steps.len());
            for j in 0..cols {
                if std::mem::take(&mut self.column_changed[j]) && self.column_alive[j] {
                    self.visit_column(j);
                }
            }
            for i in 0..rows {
                if std::mem::take(&mut self.row_changed[i])
                    && self.row_alive[i]
                    && let Err(sign) = self.visit_row(i)
                    && suspected_ray.is_none()
                {
                    let mut y = vec![0.0; rows];
                    y[i] = sign;
                    self.stage.restore_multipliers(&mut y, Kind::Ray);
                    suspected_ray = Some(y);
                }
            }
            if before == (self.removed, self.stage.steps.len()) || deadline.has_passed() {
                break;
            }
        }
        suspected_ray
    }

    fn visit_column(&mut self, j: usize) {
        let ((lower, upper), cost) = (self.column_bounds[j], self.model.cost[j]);
        let (mut may_fall, mut may_rise) = (cost >= 0.0, cost <= 0.0);
        for (i, value) in self.model.columns.vector(j).filter(|&(i, _)| self.row_alive[i]) {
            let (below, above) =
                (self.row_bounds[i].0.is_finite(), self.row_bounds[i].1.is_finite());
            may_fall &= !if value > 0.0 { below } else { above };
            may_rise &= !if value > 0.0 { above } else { below };
        }
        // A huge value would cost digits, and is taken only if it pays.
        let is_worth_reaching =
            |bound: f64| bound.is_finite() && (cost != 0.0 || bound.abs() <= LARGE_OFFSET);
        if lower == upper || (may_fall && may_rise) {
            self.fix(j, within(0.0, (lower, upper)));
        } else if may_fall && is_worth_reaching(lower) {
            self.fix(j, lower);
        } else if may_rise && is_worth_reaching(upper) {
            self.fix(j, upper);
        }
    }

    /// `Err` holds the sign of the multiplier of a row that no point within the bounds can meet.
    fn visit_row(&mut self, i: usize) -> Result<(), f64> {
        let (lower, upper) = self.row_bounds[i];
        let (mut least, mut most, mut count) = (Extreme::default(), Extreme::default(), 0);
        for (j, value) in self.entries(i) {
            let ends = (value * self.column_bounds[j].0, value * self.column_bounds[j].1);
            least.add(ends.0.min(ends.1));
            most.add(ends.0.max(ends.1));
            count += 1;
        }
        let terms = self.row_terms[i];
        let (room_above, room_below) = (most.beyond(lower, terms), -least.beyond(upper, terms));
        if room_above < 0.0 {
            return Err(1.0);
        } else if room_below < 0.0 {
            return Err(-1.0);
        }

        let lower_implied = lower == f64::NEG_INFINITY || least.beyond(lower, terms) >= 0.0;
        let upper_implied = upper == f64::INFINITY || most.beyond(upper, terms) <= 0.0;
        if lower_implied && upper_implied {
            self.remove_row(i);
        } else if room_above == 0.0 || room_below == 0.0 {
            self.force(i, if room_above == 0.0 { 1.0 } else { -1.0 });
        } else if count == 1 {
            self.move_to_bounds(i);
        }
        Ok(())
    }

    /// Fixes each column of a row that holds only with all of them at a bound.
    fn force(&mut self, row: usize, sign: f64) {
        let entries: Vec<_> = self.entries(row).collect();
        self.remove_row(row);
        for &(j, value) in &entries {
            let (lower, upper) = self.column_bounds[j];
            self.fix(j, if sign * value > 0.0 { upper } else { lower });
        }
        let columns = entries.iter().map(|&(j, value)| Column::of(self.model, j, value)).collect();
        self.stage.steps.push((row, Step::Forcing { sign, columns }));
    }

    /// Replaces a row with one entry by bounds on its column.
    fn move_to_bounds(&mut self, row: usize) {
        let Some((column, value)) = self.entries(row).next() else { return };
        let ends = (self.row_bounds[row].0 / value, self.row_bounds[row].1 / value);
        let old = self.column_bounds[column];
        let new = (within(ends.0.min(ends.1), old), within(ends.0.max(ends.1), old));
        if new.0 == f64::INFINITY || new.1 == f64::NEG_INFINITY {
            return;
        }
        self.column_bounds[column] = new;
        let (gave_lower, gave_upper) = (new.0 > old.0, new.1 < old.1);
        self.stage.steps.push((
            row,
            Step::Singleton {
                column: Column::of(self.model, column, value),
                gave_lower,
                gave_upper,
            },
        ));
        self.remove_row(row);
        self.model.columns.vector(column).for_each(|(i, _)| self.row_changed[i] = true);
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.model.rows.vector(row).filter(|&(j, _)| self.column_alive[j])
    }

    fn remove_row(&mut self, row: usize) {
        self.row_alive[row] = false;
        self.removed += 1;
        self.model.rows.vector(row).for_each(|(j, _)| self.column_changed[j] = true);
    }

    fn fix(&mut self, column: usize, x: f64) {
        self.column_alive[column] = false;
        self.removed += 1;
        self.move_origin(column, x);
    }

    /// Takes the contribution of a column's value `x` out of the row bounds.
    fn move_origin(&mut self, column: usize, x: f64) {
        self.stage.origin[column] += Extended::from(x);
        for (i, value) in self.model.columns.vector(column) {
            self.row_terms[i] += (value * x).abs();
            self.row_offsets[i] += Extended::from(x).times(value);
            let shifted = |bound: f64| {
                let rest = -self.row_offsets[i].less(bound);
                if rest.abs() <= ROUNDING * self.row_terms[i] { 0.0 } else { rest }
            };
            let (lower, upper) = self.given_row_bounds[i];
            self.row_bounds[i] = (shifted(lower), shifted(upper));
            self.row_changed[i] = true;
        }
    }

    pub fn finish(mut self) -> (Model, Stage) {
        // Rows or columns of like length stand together, so the vectorised products pad little.
        let kept = |alive: &[bool], vectors: &Vectors, across: &[bool]| {
            let mut kept: Vec<_> = (0..alive.len()).filter(|&k| alive[k]).collect();
            kept.sort_by_cached_key(|&k| {
                Reverse(vectors.vector(k).filter(|&(at, _)| across[at]).count())
            });
            kept
        };
        let rows = kept(&self.row_alive, &self.model.rows, &self.column_alive);
        let cols = kept(&self.column_alive, &self.model.columns, &self.row_alive);
        let mut position = vec![None; self.column_alive.len()];
        cols.iter().enumerate().for_each(|(new, &old)| position[old] = Some(new));
        let unordered_rows = Vectors::collect(rows.iter().map(|&i| {
            self.model.rows.vector(i).filter_map(|(j, value)| Some((position[j]?, value)))
        }));
        let model = Model::from_columns(
            unordered_rows.transposed(cols.len()),
            cols.iter().map(|&j| self.model.cost[j]).collect(),
            rows.iter().map(|&i| self.row_bounds[i]).collect(),
            cols.iter().map(|&j| self.column_bounds[j]).collect(),
        );
        (self.stage.rows, self.stage.columns) = (rows, cols);
        (model, self.stage)
    }
}

/// The least or the most that a row's entries can add up to.
#[derive(Default)]
struct Extreme {
    sum: f64,
    terms: f64,
}

impl Extreme {
    fn add(&mut self, term: f64) {
        self.sum += term;
        self.terms += term.abs();
    }

    /// The sum less `bound`, or 0 if they agree to rounding.
    fn beyond(&self, bound: f64, other_terms: f64) -> f64 {
        let difference = self.sum - bound;
        let terms = self.terms + other_terms + finite_extent((bound, bound));
        if terms.is_finite() && difference.abs() <= ROUNDING * terms { 0.0 } else { difference }
    }
}
