//! Taking out of the columns and the row bounds an offset that an intercept can carry.
//!
//! A column of timestamps is parallel to a column of ones in its first nine digits. A change of
//! variables removes those digits, and the subtractions are exact. If the intercept has bounds, they
//! become a row.

use super::kind::Kind;
use crate::model::{FREE, Model, finite_extent};
use crate::real::{Extended, Real};
use crate::vectors::Vectors;

/// Values have an offset if none is further from the first than this share of it.
const SPREAD: f64 = 1e-3;
/// An intercept is worth a change of variables if some offset is this many times its entries.
const LARGE: f64 = 1e4;
/// The search ends after this many passes over the matrix.
const MOST_PASSES: usize = 4;

/// A column whose entries are all of one size, and the offsets that it took over.
pub(super) struct Intercept {
    column: usize,
    size: f64,
    offsets: Vec<(usize, f64)>,
    /// That of the row bounds, or 0.
    level: f64,
}

impl Intercept {
    /// Changes the intercept's value. A `sign` of 1 leads to the caller's variables, and −1 from
    /// them.
    pub fn substitute<T: Real>(&self, x: &mut [T], sign: f64, kind: Kind) {
        let terms = self.offsets.iter().map(|&(j, offset)| x[j].times(offset));
        let change = terms.fold(kind.constant::<T>(self.level), |rest, term| rest - term);
        x[self.column] += change / T::from(sign * self.size);
    }

    /// `None` unless the column has a large offset to take over. `row` is one of its rows.
    fn find(model: &Model, column: usize, row: usize) -> Option<Self> {
        let size = model.columns.get(column, row).abs();
        let offset = |value: &dyn Fn(usize) -> f64| {
            let mut values =
                model.columns.vector(column).map(|(i, entry)| entry.signum() * value(i));
            let first = values.next()?;
            values.all(|value| (value - first).abs() < SPREAD * first.abs()).then_some(first)
        };
        let covers =
            |j: &usize| *j != column && model.columns.length(*j) >= model.columns.length(column);
        let others = model.rows.vector(row).map(|(j, _)| j).filter(covers);
        let offsets: Vec<_> =
            others.filter_map(|j| Some((j, offset(&|i| model.columns.get(j, i))?))).collect();
        let level = offset(&|i| match model.row_bounds[i] {
            (lower, _) if lower.is_finite() => lower,
            bounds => finite_extent(bounds).copysign(bounds.1),
        });
        // A large level alone costs few digits, and is not worth a row.
        let free_level = level.filter(|_| model.column_bounds[column] == FREE);
        let mut all = offsets.iter().map(|&(_, offset)| offset).chain(free_level);
        all.any(|offset| offset.abs() > LARGE * size).then_some(Self {
            column,
            size,
            offsets,
            level: level.unwrap_or(0.0),
        })
    }
}

/// The model without its offsets, if it has any. Rows that are added come last.
pub(super) fn centre(model: &Model) -> Option<(Model, Vec<Intercept>)> {
    let intercepts = search(model);
    let mut centred = (!intercepts.is_empty()).then(|| model.clone())?;
    let mut added = Vec::new();
    for &Intercept { column, size, ref offsets, level } in &intercepts {
        for (i, sign) in model.columns.vector(column).map(|(i, entry)| (i, entry.signum())) {
            offsets.iter().for_each(|&(j, offset)| centred.rows.add(i, j, -sign * offset));
            let (lower, upper) = model.row_bounds[i];
            centred.row_bounds[i] = (lower - sign * level, upper - sign * level);
        }
        let price = Extended::from(model.cost[column]) / Extended::from(size);
        for &(j, offset) in offsets {
            centred.cost[j] = -price.times(offset).less(centred.cost[j]);
        }
        let (lower, upper) = std::mem::replace(&mut centred.column_bounds[column], FREE);
        if (lower, upper) != FREE {
            centred.row_bounds.push((size * lower - level, size * upper - level));
            added.push(
                offsets.iter().map(|&(j, offset)| (j, -offset)).chain([(column, size)]).collect(),
            );
        }
    }
    let Model { rows, cost, row_bounds, column_bounds, .. } = centred;
    let rows = (0..rows.count()).map(|i| rows.vector(i).collect()).chain(added);
    let columns = Vectors::collect(rows.map(Vec::into_iter)).transposed(cost.len());
    let is_finite = cost.iter().all(|cost| cost.is_finite());
    is_finite.then(|| (Model::from_columns(columns, cost, row_bounds, column_bounds), intercepts))
}

/// Intercepts with no row in common, the longest and the free ones first.
fn search(model: &Model) -> Vec<Intercept> {
    let (rows, columns) = (&model.rows, &model.columns);
    let largest = |i: usize| {
        rows.vector(i)
            .map(|(_, value)| value.abs())
            .fold(finite_extent(model.row_bounds[i]), f64::max)
    };
    let largest: Vec<_> = (0..rows.count()).map(largest).collect();
    let is_candidate = |&j: &usize| {
        let size = columns.vector(j).next().map_or(0.0, |(_, value)| value.abs());
        columns.length(j) > 1
            && columns.vector(j).all(|(i, value)| value.abs() == size && largest[i] > LARGE * size)
    };
    let mut candidates: Vec<_> = (0..columns.count()).filter(is_candidate).collect();
    candidates
        .sort_by_key(|&j| (std::cmp::Reverse(columns.length(j)), model.column_bounds[j] != FREE));

    let (mut is_taken, mut found, mut searched) = (vec![false; rows.count()], Vec::new(), 0);
    for j in candidates {
        let shortest = columns.vector(j).map(|(i, _)| i).min_by_key(|&i| rows.length(i));
        let Some(row) = shortest.filter(|_| columns.vector(j).all(|(i, _)| !is_taken[i])) else {
            continue;
        };
        if let Some(intercept) = Intercept::find(model, j, row) {
            columns.vector(j).for_each(|(i, _)| is_taken[i] = true);
            found.push(intercept);
        }
        searched += rows.length(row);
        if searched > MOST_PASSES * rows.nonzeros() {
            break;
        }
    }
    found
}
