//! Taking the low-rank part from the caller's matrix, and judging what is left.

use illposed_core::{Error, Monitor, Progress, Status, check};
use illposed_linalg::by_columns::{column, copy_with};
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::{LowRank, dense, parallel, vector};

use super::cells::Cells;
use super::growth::exact_level;
use super::{Settings, Solution};
use illposed_linalg::vector::quantile;

/// The median size of a standard normal number.
const NORMAL_MEDIAN: f64 = 0.6745;
/// Standard deviations from which a cell is an outlier.
const FAR: f64 = 5.0;

pub(super) fn finish(
    matrix: MatRef<'_, f64>,
    mut cells: Cells,
    estimate: &LowRank,
    settings: &Settings,
    (status, mut monitor): (Status, Monitor<'_, LowRank>),
) -> Result<Solution, Error> {
    let ((rows, cols), rank) = (matrix.shape(), estimate.rank());
    let exported = cells.export(estimate)?;
    let mut sizes = cells.residuals(estimate);
    let median = quantile(&mut sizes, 0.5).unwrap_or(0.0);
    let exact = exact_level(settings) * cells.size;
    // Outliers raise the median, so it is taken again without them. The fit itself lowers it.
    sizes.retain(|&size| size <= FAR * median / NORMAL_MEDIAN);
    let spent = (rank * (rows + cols - rank)) as f64 / cells.known as f64;
    let deviation =
        quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN / (1.0 - spent).max(0.1).sqrt();
    let noise = if median <= exact { 0.0 } else { deviation };
    let far = exact.max(FAR * noise);

    // The scaled copy is no longer needed, so it becomes the result.
    let mut sparse = std::mem::replace(&mut cells.columns, Mat::new());
    let sizes =
        copy_with(&mut sparse, matrix, settings.threads, |_, cells| vector::norm_max(cells));
    // A large row's unit times a large column's may dwarf every cell, and must not hide a misfit.
    let loosest = exact_level(settings) * vector::norm_max(&sizes);
    let (u, v) = exported.bases();
    let right = v.scaled_columns(exported.s(), settings.threads);
    dense::multiply_into(
        sparse.as_mut(),
        Accum::Add,
        u.as_mat(),
        right.as_mat().transpose(),
        -1.0,
        settings.threads,
    );
    let parts = parallel::parts(settings.threads, rows * cols);
    let tallies = parallel::columns(sparse.as_mut(), parts, |at, mut sparse| {
        let (mut by_row, mut by_column) = (vec![Count::default(); rows], Vec::new());
        let mut largest = 0.0_f64;
        for (j, unit) in cells.column_units[at].iter().enumerate() {
            let (rests, mut in_column) = (column(&mut sparse, j), Count::default());
            for (rest, (row, row_unit)) in
                rests.iter_mut().zip(by_row.iter_mut().zip(&cells.row_units))
            {
                let (size, unit) = (rest.abs(), unit * row_unit);
                *rest = if size > loosest.min(exact * unit) { *rest } else { 0.0 };
                let cell =
                    Count { known: (!size.is_nan()).into(), outliers: (size > far * unit).into() };
                row.add(cell);
                in_column.add(cell);
            }
            by_column.push(in_column);
            largest = largest.max(vector::norm_max(rests));
        }
        (by_row, by_column, largest)
    });
    let (mut by_row, mut by_column, mut largest) =
        (vec![Count::default(); rows], Vec::new(), 0.0_f64);
    for (rows, columns, size) in tallies {
        by_row.iter_mut().zip(rows).for_each(|(row, part)| row.add(part));
        by_column.extend(columns);
        largest = largest.max(size);
    }
    let doubtful = |counts: &[Count]| {
        let is_doubtful = |count: Count| {
            let sound = count.known - count.outliers;
            sound < rank || (count.outliers > 0 && sound <= count.outliers + rank.saturating_sub(1))
        };
        (0..counts.len()).filter(|&line| is_doubtful(counts[line])).collect()
    };
    monitor.progress.objective = median * cells.unit;
    monitor.progress.residual = median / cells.size;
    let Progress { objective, residual, .. } = monitor.progress;
    check::in_range("the rest", &[objective, residual, noise * cells.unit, largest])?;
    Ok(Solution {
        estimate: exported,
        sparse,
        outliers: by_column.iter().map(|count| count.outliers).sum(),
        noise: noise * cells.unit,
        doubtful_rows: doubtful(&by_row),
        doubtful_columns: doubtful(&by_column),
        status,
        progress: monitor.snapshot(),
        method: "reweighted-alternating-least-squares",
    })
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
