//! Taking the low-rank part from the caller's matrix, and judging what is left.

use illposed_core::{Error, Monitor, Progress, Status, check};
use illposed_factor::LowRank;
use illposed_linalg::by_columns::{column, copy_with};
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::{dense, parallel, vector};

use super::cells::Cells;
use super::estimate::Estimate;
use super::noise::Noise;
use crate::robust_pca::{Settings, Solution};

/// A fit is saturated from this many parameters for each known cell.
const SATURATED: f64 = 0.9;

pub(super) fn finish(
    matrix: MatRef<'_, f64>,
    mut cells: Cells,
    estimate: &Estimate,
    settings: &Settings,
    status: Status,
    mut monitor: Monitor<'_, LowRank>,
) -> Result<Solution, Error> {
    let ((rows, cols), rank) = (matrix.shape(), estimate.rank());
    let ([centered, exported], exact) = (cells.export(estimate)?, cells.exact);

    // The scaled copy is no longer needed, so it becomes the result.
    let mut sparse = std::mem::replace(&mut cells.columns, Mat::new());
    let sizes = copy_with(&mut sparse, matrix, settings.threads, |j, column| {
        let size = vector::norm_max(column);
        column.iter_mut().for_each(|cell| *cell -= cells.origins[j]);
        size
    });
    // A large row's unit times a large column's may dwarf every cell, and must not hide a misfit.
    let loosest = settings.exact_level() * vector::norm_max(&sizes);
    let (u, v) = centered.bases();
    let right = v.scaled_columns(centered.s(), settings.threads);
    dense::multiply_into(
        sparse.as_mut(),
        Accum::Add,
        u.as_mat(),
        right.as_mat().transpose(),
        -1.0,
        settings.threads,
    );
    let noise = Noise::of(&cells, estimate, sparse.as_ref());
    let parts = parallel::parts(settings.threads, rows * cols);
    let tallies = parallel::columns(sparse.as_mut(), parts, |at, mut sparse| {
        let Tally { mut by_row, mut by_column, mut largest } = Tally::new(rows);
        for (j, (unit, limit)) in
            cells.column_units[at.clone()].iter().zip(&noise.limits[at]).enumerate()
        {
            let (rests, mut in_column) = (column(&mut sparse, j), Count::default());
            for (rest, (row, row_unit)) in
                rests.iter_mut().zip(by_row.iter_mut().zip(&cells.row_units))
            {
                let (size, unit) = (rest.abs(), unit * row_unit);
                *rest = if size > loosest.min(exact * unit) { *rest } else { 0.0 };
                let cell = Count {
                    known: (!size.is_nan()).into(),
                    outliers: (size > limit * unit).into(),
                };
                row.add(cell);
                in_column.add(cell);
            }
            by_column.push(in_column);
            largest = largest.max(vector::norm_max(rests));
        }
        Tally { by_row, by_column, largest }
    });
    let Tally { by_row, by_column, largest } =
        tallies.into_iter().fold(Tally::new(rows), Tally::joined);
    let doubtful = |counts: &[Count]| {
        let is_doubtful = |count: Count| {
            let sound = count.known - count.outliers;
            sound < rank || (count.outliers > 0 && sound <= count.outliers + rank.saturating_sub(1))
        };
        (0..counts.len()).filter(|&index| is_doubtful(counts[index])).collect()
    };
    monitor.progress.objective = noise.median * cells.unit;
    monitor.progress.residual = noise.median / cells.size;
    let Progress { objective, residual, .. } = monitor.progress;
    check::in_range("the rest", &[objective, residual, noise.overall * cells.unit, largest])?;
    let usual_row = vector::quantile(&mut cells.row_units, 0.5).unwrap_or(1.0);
    let in_units = |(level, unit): (&f64, &f64)| level * unit * usual_row;
    Ok(Solution {
        estimate: exported,
        rank,
        offsets: cells.constant.is_some(),
        sparse,
        outliers: by_column.iter().map(|count| count.outliers).sum(),
        noise: noise.overall * cells.unit,
        column_noise: noise.columns.iter().zip(&cells.column_units).map(in_units).collect(),
        is_saturated: cells.parameters_per_cell(rank) >= SATURATED,
        doubtful_rows: doubtful(&by_row),
        doubtful_columns: doubtful(&by_column),
        status,
        progress: monitor.snapshot(),
        method: "reweighted-alternating-least-squares",
    })
}

/// What some columns of the sparse part hold.
struct Tally {
    by_row: Vec<Count>,
    by_column: Vec<Count>,
    largest: f64,
}

impl Tally {
    fn new(rows: usize) -> Self {
        Self { by_row: vec![Count::default(); rows], by_column: Vec::new(), largest: 0.0 }
    }

    /// With the columns that come next.
    fn joined(mut self, next: Self) -> Self {
        self.by_row.iter_mut().zip(next.by_row).for_each(|(row, part)| row.add(part));
        self.by_column.extend(next.by_column);
        self.largest = self.largest.max(next.largest);
        self
    }
}

#[derive(Clone, Copy, Default)]
struct Count {
    known: usize,
    outliers: usize,
}

impl Count {
    fn add(&mut self, other: Self) {
        self.known += other.known;
        self.outliers += other.outliers;
    }
}
