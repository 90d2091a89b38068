//! The two-dimensional cosine transform of one frame, at a cost that follows its nonzeros.
//!
//! Rows are transformed first, each as a sum of a few columns of a table. Two dense products then
//! transform the columns.

mod axis;
mod plan;

use std::sync::Arc;

use illposed_core::{Error, Threads};
use illposed_linalg::dense;
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};

pub use axis::Direction;
use axis::{Axis, STRIP};
pub use plan::Plan;

/// Rows with more nonzeros than this, or than a third of their length, are treated as full.
const MOST_TERMS: usize = 96;

#[derive(Debug)]
pub struct Transform {
    down: Arc<Axis>,
    across: Arc<Axis>,
}

/// Each column holds a row of the frame.
pub struct Scratch {
    spread: Mat<f64>,
    by_rows: Mat<f64>,
}

impl Transform {
    pub fn new(height: usize, width: usize) -> Result<Self, Error> {
        crate::frame::pixels(height, width)?;
        let down = Arc::new(Axis::new(height)?);
        let across = if width == height { Arc::clone(&down) } else { Arc::new(Axis::new(width)?) };
        Ok(Self { down, across })
    }

    pub fn pixels(&self) -> usize {
        self.down.len * self.across.len
    }

    pub fn scratch(&self) -> Scratch {
        let (width, slots) = (self.across.len, self.down.len + 1);
        Scratch {
            spread: Mat::zeros(width, slots),
            by_rows: Mat::zeros(axis::padded(width), slots),
        }
    }

    /// The plan for whole frames.
    pub fn plan_dense(&self, direction: Direction) -> Plan {
        let width = self.across.len;
        let rows: Vec<_> = (0..self.down.len).map(|row| row * width..(row + 1) * width).collect();
        Plan::new(&self.down, direction, rows, None)
    }

    /// The plan for frames that are zero but at the ascending `positions`, and are given by their
    /// values there.
    pub fn plan_sparse(&self, direction: Direction, positions: &[usize]) -> Plan {
        let (width, mut columns) = (self.across.len, Vec::with_capacity(positions.len()));
        let rows = (0..self.down.len).map(|row| {
            let first = columns.len();
            let in_row = positions[first..].iter().take_while(|&&at| at < (row + 1) * width);
            columns.extend(in_row.map(|at| at - row * width));
            first..columns.len()
        });
        let rows = rows.collect();
        Plan::new(&self.down, direction, rows, Some(columns))
    }

    /// Overwrites the frame `out` with the transform of `values`.
    pub fn apply(&self, plan: &Plan, out: &mut [f64], values: &[f64], scratch: &mut Scratch) {
        let few = plan.rows.len() * MOST_TERMS.min(self.across.len / 3);
        match (&plan.columns, self.across.table(plan.direction)) {
            (Some(columns), Some(table)) if columns.len() <= few => {
                sparse_rows(&mut scratch.by_rows, plan, table, columns, values);
            }
            _ => self.full_rows(plan, values, scratch),
        }
        match &plan.halves {
            Some(halves) => {
                self.columns_by_halves(plan.direction, halves, out, &mut scratch.by_rows)
            }
            None => self.columns_by_fft(plan.direction, out, &scratch.by_rows),
        }
    }

    fn full_rows(&self, plan: &Plan, values: &[f64], Scratch { spread, by_rows }: &mut Scratch) {
        let (width, slots) = (self.across.len, plan.rows.len());
        for (slot, row) in plan.rows.iter().enumerate() {
            let (full_row, values) = (spread.col_as_slice_mut(slot), &values[row.clone()]);
            if values.len() == width {
                full_row.copy_from_slice(values);
                continue;
            }
            full_row.fill(0.0);
            if let Some(columns) = &plan.columns {
                columns[row.clone()]
                    .iter()
                    .zip(values)
                    .for_each(|(&at, value)| full_row[at] = *value);
            }
        }
        if let Some(table) = self.across.table(plan.direction).filter(|_| !self.across.has_fft()) {
            let out = by_rows.submatrix_mut(0, 0, width, slots);
            return multiply(out, table.subrows(0, width), spread.subcols(0, slots));
        }
        for slot in 0..slots {
            let out = &mut by_rows.col_as_slice_mut(slot)[..width];
            self.across.by_fft(plan.direction, out, spread.col_as_slice(slot));
        }
    }

    fn columns_by_halves(
        &self,
        direction: Direction,
        [even, odd]: &[Mat<f64>; 2],
        out: &mut [f64],
        by_rows: &mut Mat<f64>,
    ) {
        let (width, used) = (self.across.len, even.ncols() + odd.ncols());
        let (mut first, mut second) =
            by_rows.submatrix_mut(0, 0, width, used).split_at_col_mut(even.ncols());
        match direction {
            Direction::ToFrequencies => {
                let pairs = first.as_mut().col_iter_mut().zip(second.as_mut().col_iter_mut());
                butterflies(
                    pairs.filter_map(|(top, bottom)| {
                        let (top, bottom) =
                            (top.try_as_col_major_mut()?, bottom.try_as_col_major_mut()?);
                        Some((top.as_slice_mut(), bottom.as_slice_mut()))
                    }),
                    1.0,
                );
                for (start, by_rows, half) in [(0, first, even), (width, second, odd)] {
                    let every_other = MatMut::from_column_major_slice_with_stride_mut(
                        &mut out[start..],
                        width,
                        half.nrows(),
                        2 * width,
                    );
                    multiply(every_other, by_rows.as_ref(), half.transpose());
                }
            }
            Direction::ToPixels => {
                let (top, bottom) = out.split_at_mut(even.nrows() * width);
                for (out, by_rows, half) in [(&mut *top, first, even), (&mut *bottom, second, odd)]
                {
                    let out = MatMut::from_column_major_slice_mut(out, width, half.nrows());
                    multiply(out, by_rows.as_ref(), half.transpose());
                }
                butterflies(top.chunks_exact_mut(width).zip(bottom.rchunks_exact_mut(width)), -1.0);
            }
        }
    }

    fn columns_by_fft(&self, direction: Direction, out: &mut [f64], by_rows: &Mat<f64>) {
        const BATCH: usize = 16;
        let (height, width) = (self.down.len, self.across.len);
        let [mut before, mut after] = [(); 2].map(|()| Mat::zeros(height, BATCH.min(width)));
        let mut out = MatMut::from_row_major_slice_mut(out, height, width);
        for first in (0..width).step_by(BATCH) {
            let count = BATCH.min(width - first);
            before
                .subcols_mut(0, count)
                .copy_from(by_rows.submatrix(first, 0, count, height).transpose());
            for j in 0..count {
                self.down.by_fft(direction, after.col_as_slice_mut(j), before.col_as_slice(j));
            }
            out.as_mut().subcols_mut(first, count).copy_from(after.subcols(0, count));
        }
    }
}

/// Runs `task` with the widest instructions. The bound makes a closure `FnOnce`; any other kind is
/// called through a shim, which is not inlined and so loses them.
#[inline(always)]
pub fn vectorized(task: impl FnOnce()) {
    pulp::Arch::new().dispatch(task);
}

fn multiply(out: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    dense::multiply_into(out, Accum::Replace, left, right, 1.0, Threads::ONE);
}

/// `(a, b) ← (a + sign·b, a − sign·b)` for each pair of rows.
fn butterflies<'a>(pairs: impl Iterator<Item = (&'a mut [f64], &'a mut [f64])>, sign: f64) {
    vectorized(
        #[inline(always)]
        move || {
            for (first, second) in pairs {
                for (a, b) in first.iter_mut().zip(second) {
                    (*a, *b) = (*a + sign * *b, *a - sign * *b);
                }
            }
        },
    );
}

/// Strip by strip, so that the part of the table in use stays in the nearest cache.
fn sparse_rows(
    by_rows: &mut Mat<f64>,
    plan: &Plan,
    table: &Mat<f64>,
    columns: &[usize],
    values: &[f64],
) {
    vectorized(
        #[inline(always)]
        move || {
            for first in (0..table.ncols()).step_by(STRIP) {
                for (slot, row) in plan.rows.iter().enumerate() {
                    let mut sums = [0.0; STRIP];
                    for (&column, value) in columns[row.clone()].iter().zip(&values[row.clone()]) {
                        let strip = &table.col_as_slice(column)[first..first + STRIP];
                        for lane in 0..STRIP {
                            sums[lane] += value * strip[lane];
                        }
                    }
                    by_rows.col_as_slice_mut(slot)[first..first + STRIP].copy_from_slice(&sums);
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use illposed_linalg::{random, vector};

    use super::*;

    fn cosine(len: usize, frequency: usize, at: usize) -> f64 {
        let angle = std::f64::consts::PI * frequency as f64 * (at as f64 + 0.5) / len as f64;
        (if frequency == 0 { 1.0 } else { 2.0 } / len as f64).sqrt() * angle.cos()
    }

    #[test]
    fn every_route_equals_the_definition() {
        let shapes =
            [(1, 1), (1, 7), (6, 1), (2, 3), (9, 40), (12, 33), (3, 300), (2, 771), (770, 3)];
        for (height, width) in shapes {
            let transform = Transform::new(height, width).unwrap();
            let (pixels, mut scratch) = (height * width, transform.scratch());
            for direction in [Direction::ToFrequencies, Direction::ToPixels] {
                let weight = |len, from, to| match direction {
                    Direction::ToFrequencies => cosine(len, to, from),
                    Direction::ToPixels => cosine(len, from, to),
                };
                for (first, step) in [(0, 1), (0, 2), (0, 11), (pixels / 2, pixels), (pixels, 1)] {
                    let positions: Vec<_> = (first..pixels).step_by(step).collect();
                    let values = random::normals(positions.len(), &mut random::seeded(0));
                    let plan = if positions.len() == pixels {
                        transform.plan_dense(direction)
                    } else {
                        transform.plan_sparse(direction, &positions)
                    };
                    let mut found = vec![f64::NAN; pixels];
                    transform.apply(&plan, &mut found, &values, &mut scratch);
                    for to in (0..pixels).step_by(1 + pixels / 400 * 6) {
                        let atom = |from: &usize| {
                            weight(height, from / width, to / width)
                                * weight(width, from % width, to % width)
                        };
                        let exact =
                            vector::dot(&positions.iter().map(atom).collect::<Vec<_>>(), &values);
                        assert!(
                            (found[to] - exact).abs() < 1e-10,
                            "{height} × {width}, {direction:?}, {step}"
                        );
                    }
                }
            }
        }
    }
}
