//! Carrying answers from the reduced model back to the original.

use crate::model::Model;

/// A removed row whose multiplier need not be zero.
pub(super) enum Step {
    /// The row became bounds on its only column.
    Singleton { row: usize, column: usize, value: f64, gave_lower: bool, gave_upper: bool },
    /// The row fixed these columns; its multiplier has this sign.
    Forcing { row: usize, sign: f64, entries: Vec<(usize, f64)> },
}

#[derive(Default)]
pub(crate) struct Postsolve {
    /// The original index of each row that is left.
    pub rows: Vec<usize>,
    /// The original index of each column that is left.
    pub columns: Vec<usize>,
    /// The values of the removed columns, among zeros.
    pub(super) fixed: Vec<f64>,
    pub(super) steps: Vec<Step>,
}

impl Postsolve {
    pub fn point(&self, x: impl Iterator<Item = f64>) -> Vec<f64> {
        scatter(self.fixed.clone(), &self.columns, x)
    }

    pub fn primal_ray(&self, direction: impl Iterator<Item = f64>) -> Vec<f64> {
        scatter(vec![0.0; self.fixed.len()], &self.columns, direction)
    }

    /// The multipliers of all rows: of a solution `with_cost`, else of a dual ray.
    pub fn multipliers(
        &self,
        original: &Model,
        y: impl Iterator<Item = f64>,
        with_cost: bool,
    ) -> Vec<f64> {
        let mut y = scatter(vec![0.0; original.rows.count()], &self.rows, y);
        self.restore_multipliers(original, &mut y, with_cost);
        y
    }

    /// Undoes the steps, last first. Each row takes over the reduced costs that press on bounds
    /// which it had imposed.
    pub(super) fn restore_multipliers(&self, original: &Model, y: &mut [f64], with_cost: bool) {
        let reduced_cost = |j: usize, y: &[f64]| {
            (if with_cost { original.cost[j] } else { 0.0 }) - original.columns.dot(j, y)
        };
        for step in self.steps.iter().rev() {
            match *step {
                Step::Singleton { row, column, value, gave_lower, gave_upper } => {
                    let reduced = reduced_cost(column, y);
                    if if reduced > 0.0 { gave_lower } else { gave_upper } {
                        y[row] = reduced / value;
                    }
                }
                Step::Forcing { row, sign, ref entries } => {
                    let needed =
                        entries.iter().map(|&(j, value)| sign * reduced_cost(j, y) / value);
                    y[row] = sign * needed.fold(0.0, f64::max);
                }
            }
        }
    }
}

fn scatter(mut all: Vec<f64>, kept: &[usize], values: impl Iterator<Item = f64>) -> Vec<f64> {
    kept.iter().zip(values).for_each(|(&index, value)| all[index] = value);
    all
}
