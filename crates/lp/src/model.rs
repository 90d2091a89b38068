//! A checked, sparse copy of a problem, turned into a minimisation.

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Layout, Major, Operator, SparseVector, unless_failed};

use crate::vectors::Vectors;
use crate::{Problem, Sense};

pub(crate) type Bounds = (f64, f64);

pub(crate) const FREE: Bounds = (f64::NEG_INFINITY, f64::INFINITY);

/// A value for each column, and a multiplier for each row.
#[derive(Clone, Debug)]
pub(crate) struct Point<T = f64> {
    pub x: Vec<T>,
    pub y: Vec<T>,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub rows: Vectors,
    pub columns: Vectors,
    /// To be minimised: the caller's objective times `sign`.
    pub cost: Vec<f64>,
    pub row_bounds: Vec<Bounds>,
    pub column_bounds: Vec<Bounds>,
    /// In the caller's sense.
    pub constant: f64,
    /// −1 if the caller maximises, else 1.
    pub sign: f64,
}

impl Model {
    pub fn new(problem: &Problem<'_>) -> Result<Self, Error> {
        let (rows, cols) = problem.a.shape();
        check::length("objective", problem.objective.len(), cols, "the columns of A")?;
        check::length("row_bounds", problem.row_bounds.len(), rows, "the rows of A")?;
        check::length("column_bounds", problem.column_bounds.len(), cols, "the columns of A")?;
        check::finite("objective", problem.objective)?;
        check::setting("constant", problem.constant, problem.constant.is_finite(), "finite")?;
        check_bounds("row_bounds", problem.row_bounds)?;
        check_bounds("column_bounds", problem.column_bounds)?;
        if rows + cols > i32::MAX as usize {
            return Err(Error::invalid("A", "has more than 2³¹ rows and columns together"));
        }

        if let Layout::Sparse(matrix) = problem.a.layout() {
            matrix.check_indices("A")?;
        }
        let columns = unless_failed([problem.a], || Ok(read_columns(problem.a)))?;
        for j in 0..cols {
            if let Some((i, value)) = columns.vector(j).find(|(_, value)| !value.is_finite()) {
                return Err(Error::NotFinite { name: "A", position: format!("({i}, {j})"), value });
            }
        }
        let sign = if problem.sense == Sense::Maximize { -1.0 } else { 1.0 };
        let cost = problem.objective.iter().map(|cost| sign * cost).collect();
        let (row_bounds, column_bounds) = (problem.row_bounds, problem.column_bounds);
        let model = Self::from_columns(columns, cost, row_bounds.into(), column_bounds.into());
        Ok(Self { constant: problem.constant, sign, ..model })
    }

    pub fn from_columns(
        columns: Vectors,
        cost: Vec<f64>,
        row_bounds: Vec<Bounds>,
        column_bounds: Vec<Bounds>,
    ) -> Self {
        let rows = columns.transposed(row_bounds.len());
        Self { rows, columns, cost, row_bounds, column_bounds, constant: 0.0, sign: 1.0 }
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows.count(), self.columns.count())
    }

    pub fn origin(&self) -> Point {
        Point { x: vec![0.0; self.columns.count()], y: vec![0.0; self.rows.count()] }
    }

    /// The count of numbers that a pass over the model touches.
    pub fn size(&self) -> usize {
        self.rows.nonzeros() + self.rows.count() + self.columns.count()
    }
}

/// The nearest value within the bounds; the upper one if they cross.
#[inline]
pub(crate) fn within(value: f64, (lower, upper): Bounds) -> f64 {
    value.max(lower).min(upper)
}

/// The bound against which a multiplier of this sign pushes; 0 for a multiplier of zero.
#[inline]
pub(crate) fn holding_bound(multiplier: f64, (lower, upper): Bounds) -> f64 {
    if multiplier > 0.0 {
        lower
    } else if multiplier < 0.0 {
        upper
    } else {
        0.0
    }
}

/// The values that a multiplier of these bounds may take.
#[inline]
pub(crate) fn multiplier_range((lower, upper): Bounds) -> Bounds {
    let end = |bound: f64| if bound.is_finite() { f64::INFINITY } else { 0.0 };
    (0.0 - end(upper), end(lower))
}

/// The steps that can be repeated for ever within these bounds.
#[inline]
pub(crate) fn recession_range((lower, upper): Bounds) -> Bounds {
    let end = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
    (end(lower), end(upper))
}

/// The larger magnitude among the finite bounds, or 0.
#[inline]
pub(crate) fn finite_extent((lower, upper): Bounds) -> f64 {
    let extent = |bound: f64| if bound.is_finite() { bound.abs() } else { 0.0 };
    extent(lower).max(extent(upper))
}

fn check_bounds(name: &'static str, bounds: &[Bounds]) -> Result<(), Error> {
    let usable = |&(lower, upper): &Bounds| lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    bounds.iter().position(|bounds| !usable(bounds)).map_or(Ok(()), |index| {
        let (lower, upper) = bounds[index];
        let rule = "a lower bound is a number or -inf, and an upper one a number or inf";
        Err(Error::invalid(name, format!("holds ({lower}, {upper}) at index {index}: {rule}")))
    })
}

fn read_columns(a: &dyn Operator) -> Vectors {
    let (rows, cols) = a.shape();
    let probe = |count: usize, length: usize, apply: &dyn Fn(&mut [f64], &[f64])| {
        Vectors::collect((0..count).map(|index| {
            let (mut unit, mut image) = (vec![0.0; count], vec![0.0; length]);
            unit[index] = 1.0;
            apply(&mut image, &unit);
            image.into_iter().enumerate()
        }))
    };
    match a.layout() {
        Layout::Dense(matrix) => {
            Vectors::collect(matrix.col_iter().map(|column| column.iter().copied().enumerate()))
        }
        Layout::Sparse(matrix) => {
            let vectors = Vectors::collect(matrix.vectors().map(SparseVector::iter));
            if matrix.major() == Major::Columns { vectors } else { vectors.transposed(cols) }
        }
        _ if cols <= rows => probe(cols, rows, &|out, x| a.apply(out, x, Threads::ONE)),
        _ => probe(rows, cols, &|out, y| a.apply_transpose(out, y, Threads::ONE)).transposed(cols),
    }
}
