//! Carrying answers from the presolved model back to the original, and starts the other way.

use super::intercepts::Intercept;
use super::kind::Kind;
use crate::model::{Bounds, Model, Point};
use crate::real::{Extended, Real, rounded};
use crate::units::Units;

/// A result this small beside its terms is rounding.
pub(super) const ROUNDING: f64 = 1e-15;

/// A column as it was when a step was taken.
pub(super) struct Column {
    pub cost: f64,
    pub entries: Vec<(usize, f64)>,
    /// Its entry in the step's row.
    pub pivot: f64,
}

/// What became of a row whose multiplier need not be zero.
pub(super) enum Step {
    /// It became bounds on its only column.
    Singleton { column: Column, gave_lower: bool, gave_upper: bool },
    /// It fixed these columns; its multiplier has this sign.
    Forcing { sign: f64, columns: Vec<Column> },
    /// It is an equation that gave the value of a column.
    Solved(Box<Equation>),
}

pub(super) struct Equation {
    pub index: usize,
    pub column: Column,
    pub bounds: Bounds,
    /// The entries of the other columns.
    pub others: Vec<(usize, f64)>,
    pub right_side: f64,
}

/// One pass of presolve, with the indices of the model that it was given.
#[derive(Default)]
pub(super) struct Stage {
    pub row_count: usize,
    /// The index of each row and of each column that is left.
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The value of each fixed column, and the shift of each other.
    pub origin: Vec<Extended>,
    /// Each with its row.
    pub steps: Vec<(usize, Step)>,
}

pub(crate) struct Postsolve {
    /// The rows of the original, after which come those that hold the intercepts' bounds.
    pub(super) row_count: usize,
    pub(super) intercepts: Vec<Intercept>,
    pub(super) stages: Vec<Stage>,
}

impl Postsolve {
    pub fn point<T: Real>(&self, Point { x, y }: Point<T>) -> Point<T> {
        Point { x: self.values(x, Kind::Point), y: self.multipliers(y, Kind::Point) }
    }

    pub fn primal_ray<T: Real>(&self, direction: Vec<T>) -> Vec<T> {
        self.values(direction, Kind::Ray)
    }

    pub fn dual_ray<T: Real>(&self, y: Vec<T>) -> Vec<T> {
        self.multipliers(y, Kind::Ray)
    }

    fn values<T: Real>(&self, x: Vec<T>, kind: Kind) -> Vec<T> {
        let mut x = self.stages.iter().rfold(x, |x, stage| stage.values(x, kind));
        self.intercepts.iter().for_each(|intercept| intercept.substitute(&mut x, 1.0, kind));
        x
    }

    fn multipliers<T: Real>(&self, y: Vec<T>, kind: Kind) -> Vec<T> {
        let mut y = self.stages.iter().rfold(y, |y, stage| {
            let mut y = add_kept(vec![T::ZERO; stage.row_count], &stage.rows, y);
            stage.restore_multipliers(&mut y, kind);
            y
        });
        y.truncate(self.row_count);
        y
    }

    /// The point of the presolved model, from one of the original.
    pub fn reduce(&self, point: &Point) -> Point {
        let mut x: Vec<_> = point.x.iter().map(|x| x.extended()).collect();
        self.intercepts
            .iter()
            .for_each(|intercept| intercept.substitute(&mut x, -1.0, Kind::Point));
        let mut y = point.y.clone();
        for stage in &self.stages {
            y.resize(stage.row_count, 0.0);
            for (row, step) in &stage.steps {
                if let Step::Solved(equation) = step {
                    y[*row] = -equation.column.cancelling(&y, Kind::Point);
                }
            }
            x = stage.columns.iter().map(|&j| x[j] - stage.origin[j]).collect();
            y = stage.rows.iter().map(|&i| y[i]).collect();
        }
        Point { x: rounded(&x), y }
    }
}

impl Stage {
    /// The units of the rows and columns that are left.
    pub fn kept(&self, units: &Units) -> Units {
        Units {
            rows: self.rows.iter().map(|&i| units.rows[i]).collect(),
            columns: self.columns.iter().map(|&j| units.columns[j]).collect(),
            cost: units.cost,
        }
    }

    fn values<T: Real>(&self, x: Vec<T>, kind: Kind) -> Vec<T> {
        let origin = self.origin.iter().map(|&value| kind.constant(value)).collect();
        let mut x = add_kept(origin, &self.columns, x);
        for (_, step) in &self.steps {
            let Step::Solved(equation) = step else { continue };
            let Equation { index, column, bounds, others, right_side } = &**equation;
            let (value, noise) = solve(kind.constant(*right_side), others, &x, column.pivot);
            let targets = [bounds.0, bounds.1].into_iter().filter(|_| kind == Kind::Point);
            let reached = targets.chain([0.0]).find(|&target| value.less(target).abs() < noise);
            x[*index] = reached.map_or(value, T::from);
        }
        x
    }

    /// Undoes the steps, last first. Each row takes over the reduced costs that press on bounds
    /// which it had imposed.
    pub fn restore_multipliers<T: Real>(&self, y: &mut [T], kind: Kind) {
        for (row, step) in self.steps.iter().rev() {
            y[*row] = match step {
                Step::Singleton { column, gave_lower, gave_upper } => {
                    let multiplier = column.cancelling(y, kind);
                    let presses_down = multiplier.rounded() * column.pivot.signum() > 0.0;
                    let is_imposed = if presses_down { gave_lower } else { gave_upper };
                    if *is_imposed { multiplier } else { T::ZERO }
                }
                Step::Forcing { sign, columns } => {
                    let further = |a: T, b: T| if sign * (b - a).rounded() > 0.0 { b } else { a };
                    columns.iter().map(|column| column.cancelling(y, kind)).fold(T::ZERO, further)
                }
                Step::Solved(equation) => {
                    // The row stood for the column's bounds, so it held −(reduced cost)/pivot.
                    y[*row] = -y[*row];
                    equation.column.cancelling(y, kind)
                }
            };
        }
    }
}

impl Column {
    pub fn of(model: &Model, index: usize, pivot: f64) -> Self {
        Self { cost: model.cost[index], entries: model.columns.vector(index).collect(), pivot }
    }

    /// What the multiplier of the step's row must gain to cancel the reduced cost.
    fn cancelling<T: Real>(&self, y: &[T], kind: Kind) -> T {
        let (multiplier, noise) = solve(kind.constant(self.cost), &self.entries, y, self.pivot);
        if multiplier.magnitude() < noise { T::ZERO } else { multiplier }
    }
}

/// `(constant − entries·values) / pivot`, and the rounding in it.
fn solve<T: Real>(constant: T, entries: &[(usize, f64)], values: &[T], pivot: f64) -> (T, f64) {
    let terms = entries.iter().map(|&(index, entry)| values[index].times(entry));
    let (rest, size) = terms.fold((constant, constant.magnitude()), |(rest, size), term| {
        (rest - term, size + term.magnitude())
    });
    (rest / T::from(pivot), ROUNDING * size / pivot.abs())
}

fn add_kept<T: Real>(mut all: Vec<T>, kept: &[usize], values: Vec<T>) -> Vec<T> {
    kept.iter().zip(values).for_each(|(&index, value)| all[index] += value);
    all
}
