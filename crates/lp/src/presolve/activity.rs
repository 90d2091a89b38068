//! What the bounds of its columns say of a row, and the row of each of them.

use crate::model::{Bounds, Model};

/// A bound this far beyond zero may stand for none, and would swamp the other terms of a sum.
const HUGE: f64 = 1e6;

/// The least and the most of a row's activity.
pub(super) struct Activity {
    least: End,
    most: End,
}

/// A sum with its infinite terms counted apart.
struct End {
    finite: f64,
    infinite_terms: usize,
    infinity: f64,
}

impl Activity {
    pub fn of(model: &Model, row: usize, column_bounds: &[Bounds]) -> Self {
        let end = |infinity| End { finite: 0.0, infinite_terms: 0, infinity };
        let (mut least, mut most) = (end(f64::NEG_INFINITY), end(f64::INFINITY));
        for (j, value) in model.rows.vector(row) {
            let terms = scaled(column_bounds[j], value);
            least.add(terms.0);
            most.add(terms.1);
        }
        Self { least, most }
    }

    pub fn range(&self) -> Bounds {
        (self.least.without(0.0), self.most.without(0.0))
    }

    /// The bounds that the row's own put on a column with this entry and these bounds.
    pub fn implied(&self, (lower, upper): Bounds, entry: f64, column: Bounds) -> Bounds {
        let terms = scaled(column, entry);
        let room = (lower - self.most.without(terms.1), upper - self.least.without(terms.0));
        scaled(room, 1.0 / entry)
    }
}

impl End {
    fn add(&mut self, term: f64) {
        if term.is_finite() { self.finite += term } else { self.infinite_terms += 1 }
    }

    fn without(&self, term: f64) -> f64 {
        match (self.infinite_terms, term.is_finite()) {
            (0, true) => self.finite - term,
            (1, false) => self.finite,
            _ => self.infinity,
        }
    }
}

/// The bounds, without those that lie a huge way beyond zero.
pub(super) fn modest((lower, upper): Bounds) -> Bounds {
    (
        if lower <= -HUGE { f64::NEG_INFINITY } else { lower },
        if upper >= HUGE { f64::INFINITY } else { upper },
    )
}

pub(super) fn scaled((lower, upper): Bounds, factor: f64) -> Bounds {
    if factor > 0.0 { (factor * lower, factor * upper) } else { (factor * upper, factor * lower) }
}
