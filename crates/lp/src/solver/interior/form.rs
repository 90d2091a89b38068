//! The model with a slack column for each inequality: minimise `c·x` with `Ax = b`, within bounds.

use crate::model::{Bounds, Model};
use crate::vectors::Vectors;

/// One finite bound: `sign·(x[column] − value) ≥ 0`.
#[derive(Clone, Copy)]
pub(super) struct Inequality {
    pub column: usize,
    pub sign: f64,
    pub value: f64,
}

pub(super) struct Form {
    pub rows: Vectors,
    pub columns: Vectors,
    pub cost: Vec<f64>,
    pub b: Vec<f64>,
    pub bounds: Vec<Bounds>,
    /// The finite bounds of the columns that are not fixed.
    pub inequalities: Vec<Inequality>,
}

impl Form {
    pub fn new(model: &Model) -> Self {
        let (mut bounds, mut b, mut added) = (model.column_bounds.clone(), Vec::new(), Vec::new());
        for (i, &(lower, upper)) in model.row_bounds.iter().enumerate() {
            let nearer = if lower.abs() <= upper.abs() { lower } else { upper };
            let origin = if nearer.is_finite() { nearer } else { 0.0 };
            b.push(origin);
            if lower < upper {
                added.push((i, -1.0));
                bounds.push((lower - origin, upper - origin));
            }
        }
        let mut cost = model.cost.clone();
        cost.resize(bounds.len(), 0.0);
        let columns = model.columns.clone().with_singletons(&added);
        let movable = bounds.iter().enumerate().filter(|(_, (lower, upper))| lower < upper);
        let inequalities = movable.flat_map(|(column, &(lower, upper))| {
            [
                Inequality { column, sign: 1.0, value: lower },
                Inequality { column, sign: -1.0, value: upper },
            ]
        });
        let inequalities = inequalities.filter(|inequality| inequality.value.is_finite()).collect();
        Self { rows: columns.transposed(b.len()), columns, cost, b, bounds, inequalities }
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        self.bounds[column].0 == self.bounds[column].1
    }

    pub fn is_free(&self, column: usize) -> bool {
        self.bounds[column] == (f64::NEG_INFINITY, f64::INFINITY)
    }
}
