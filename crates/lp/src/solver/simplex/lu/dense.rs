//! Elimination of the block that has filled in, with partial pivoting.
//!
//! Unlike a library's LU, it passes over dependent columns and goes on with the next.

use super::elimination::{Abandoned, Elimination, Entry};
use crate::real::Real;

/// Columns that are brought up to date together, so that each multiplier is loaded once for all.
const PANEL: usize = 16;

pub(super) struct Block<T> {
    pub row_names: Vec<u32>,
    pub column_names: Vec<u32>,
    /// By columns.
    pub values: Vec<T>,
}

impl<T: Real> Block<T> {
    pub fn eliminate(mut self, out: &mut Elimination<T>) -> Result<(), Abandoned> {
        let (height, width) = (self.row_names.len(), self.column_names.len());
        let negligible = 4.0 * T::EPSILON;
        // The column of each step, whose pivot is in the row of that number.
        let mut steps: Vec<usize> = Vec::new();
        for first in (0..width).step_by(PANEL) {
            out.check(0, 0)?;
            if steps.len() == height {
                break;
            }
            let end = (first + PANEL).min(width);
            for (step, &source) in steps.iter().enumerate() {
                out.work += self.subtract(step, source, first..end, negligible);
            }
            for j in first..end {
                let (step, column) = (steps.len(), &self.values[j * height..][..height]);
                let size = |i: &usize| column[*i].magnitude();
                let row = (step..height).max_by(|a, b| size(a).total_cmp(&size(b)));
                let Some(row) = row.filter(|row| size(row) >= out.demands.least_pivot) else {
                    continue;
                };
                self.row_names.swap(step, row);
                self.values.chunks_mut(height).for_each(|column| column.swap(step, row));
                let column = &mut self.values[j * height..][step..height];
                let inverse = T::from(1.0) / column[0];
                column[1..].iter_mut().for_each(|value| *value = *value * inverse);
                out.work += 4 * width + self.subtract(step, j, j + 1..end, negligible);
                steps.push(j);
            }
        }
        for (step, &j) in steps.iter().enumerate() {
            let (column, pivot_row) = (self.column_names[j], self.row_names[step]);
            for (i, &value) in self.values[j * height..][..height].iter().enumerate() {
                let row = self.row_names[i];
                if i == step {
                    out.pivots.push(Entry { row, column, value });
                } else if value.magnitude() > negligible && i < step {
                    out.upper.push(Entry { row, column, value });
                } else if value.magnitude() > negligible {
                    out.lower.push(Entry { row, column: pivot_row, value });
                }
            }
        }
        Ok(())
    }

    /// Applies the multipliers of a step, held in column `source`, to later columns. Returns the work.
    fn subtract(
        &mut self,
        step: usize,
        source: usize,
        targets: std::ops::Range<usize>,
        negligible: f64,
    ) -> usize {
        let height = self.row_names.len();
        let (before, after) = self.values.split_at_mut(targets.start * height);
        let (multipliers, mut work) = (&before[source * height..][step + 1..height], 0);
        for column in after.chunks_mut(height).take(targets.len()) {
            let factor = column[step];
            if factor.magnitude() > negligible {
                T::add_scaled(&mut column[step + 1..], -factor, multipliers);
                work += multipliers.len() / 6;
            }
        }
        work
    }
}
