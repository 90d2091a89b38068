//! The model as the simplex method takes it: minimise `c·x` with `Ax − s = 0`, within bounds.
//!
//! Each row's activity `s` is one more variable, its logical. All scaling is by powers of two, so
//! this is exactly the model that was given.

use illposed_core::Deadline;

use super::lu::Demands;
use crate::model::{Bounds, Point, within};
use crate::presolve::Presolved;
use crate::real::Real;
use crate::solver::{largest_factor, scaling};
use crate::units::Units;
use crate::vectors::Vectors;

/// A bound this many units out is likely to stand for none, and no variable is put there unasked.
pub(super) const FAR: f64 = 1e5;

/// Where a basis puts a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    Basic,
    Lower,
    Upper,
    /// Its bounds are equal.
    Fixed,
    /// Off both bounds, yet not basic. Outside a crossover it is at zero.
    Between,
}

pub(crate) struct Form<'a> {
    pub(super) presolved: &'a Presolved,
    pub(super) units: Units,
    pub(super) columns: Vectors,
    pub(super) rows: Vectors,
    pub(super) cost: Vec<f64>,
    pub(super) bounds: Vec<Bounds>,
}

impl<'a> Form<'a> {
    pub fn new(presolved: &'a Presolved, units: &Units) -> Self {
        let units = scaling::powers_of_two(units);
        let model = scaling::in_units(&presolved.model, &units);
        let count = model.rows.count();
        let logicals: Vec<_> = (0..count).map(|i| (i, -1.0)).collect();
        let columns = model.columns.with_singletons(&logicals);
        let (mut cost, mut bounds) = (model.cost, model.column_bounds);
        cost.resize(columns.count(), 0.0);
        bounds.extend(model.row_bounds);
        Self { presolved, units, rows: columns.transposed(count), columns, cost, bounds }
    }

    /// The count of the model's own columns, after which the logicals come.
    pub(super) fn structurals(&self) -> usize {
        self.columns.count() - self.rows.count()
    }

    pub(super) fn size(&self) -> usize {
        self.columns.nonzeros() + self.columns.count()
    }

    pub(super) fn demands(&self, least_pivot: f64, deadline: Deadline) -> Demands {
        Demands {
            least_pivot,
            most_entries: largest_factor(self.size()),
            most_work: usize::MAX,
            deadline,
        }
    }

    /// Where a variable stands when nothing pushes it: at its bound nearest to zero, or at zero
    /// between two that are far.
    pub(super) fn resting_side(&self, j: usize) -> Side {
        let (lower, upper) = self.bounds[j];
        if lower < -FAR && upper > FAR { Side::Between } else { self.nearer_side(j, 0.0) }
    }

    /// Whether a variable's bounds are near enough for it to try the other one on a guess.
    pub(super) fn may_flip(&self, j: usize) -> bool {
        self.bounds[j].1 - self.bounds[j].0 <= FAR
    }

    pub(super) fn nearer_side(&self, j: usize, x: f64) -> Side {
        let (lower, upper) = self.bounds[j];
        self.side(j, x - lower <= upper - x)
    }

    pub(super) fn side(&self, j: usize, is_lower: bool) -> Side {
        match self.bounds[j] {
            (lower, upper) if lower == upper => Side::Fixed,
            _ if is_lower => Side::Lower,
            _ => Side::Upper,
        }
    }

    /// The caller's `x` and `y`, from the values and reduced costs of all variables. A logical's
    /// reduced cost is its row's multiplier.
    pub(super) fn export<T: Real>(&self, x: &[T], reduced_costs: &[T]) -> Point<T> {
        let count = self.structurals();
        self.units.export(&x[..count], &reduced_costs[count..])
    }
}

impl Side {
    /// The value of a variable that is not basic.
    pub fn value(self, bounds: Bounds) -> f64 {
        match self {
            Self::Lower | Self::Fixed => bounds.0,
            Self::Upper => bounds.1,
            Self::Between | Self::Basic => within(0.0, bounds),
        }
    }

    /// How far a reduced cost is from a sign that is optimal here.
    #[inline]
    pub fn dual_violation(self, reduced_cost: f64) -> f64 {
        match self {
            Self::Lower => (-reduced_cost).max(0.0),
            Self::Upper => reduced_cost.max(0.0),
            Self::Between => reduced_cost.abs(),
            Self::Basic | Self::Fixed => 0.0,
        }
    }
}
