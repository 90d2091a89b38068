//! Taking the low-rank part from the caller's matrix, and judging what is left.

use illposed_core::{Error, Monitor, Progress, Status, check};
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::{LowRank, dense};

use super::cells::{Cells, copy};
use super::growth::exact_level;
use super::{Settings, Solution};
use crate::quantile::quantile;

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
    let low_rank = cells.export(estimate)?;
    let sizes = cells.residuals(estimate);
    let median = quantile(sizes.clone(), 0.5).unwrap_or(0.0);
    let exact = exact_level(settings) * cells.size;
    // Outliers raise the median, so it is taken again without them. The fit itself lowers it.
    let sound = sizes.into_iter().filter(|&size| size <= FAR * median / NORMAL_MEDIAN).collect();
    let spent = (rank * (rows + cols - rank)) as f64 / cells.known as f64;
    let deviation =
        quantile(sound, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN / (1.0 - spent).max(0.1).sqrt();
    let noise = if median <= exact { 0.0 } else { deviation };
    let far = exact.max(FAR * noise);

    // The scaled copy is no longer needed, so it becomes the result.
    let mut sparse = std::mem::replace(&mut cells.columns, Mat::new());
    copy(&mut sparse, matrix);
    // A large row's unit times a large column's may dwarf every cell, and must not hide a misfit.
    let sizes = (0..cols).flat_map(|j| sparse.col_as_slice(j)).map(|cell| cell.abs());
    let loosest = exact_level(settings) * sizes.fold(0.0, f64::max);
    let (u, v) = low_rank.bases();
    let right = v.scaled_columns(low_rank.s(), settings.threads);
    dense::multiply_into(
        sparse.as_mut(),
        Accum::Add,
        u.as_mat(),
        right.as_mat().transpose(),
        -1.0,
        settings.threads,
    );
    let (mut by_row, mut by_column) = (vec![Count::default(); rows], vec![Count::default(); cols]);
    for (j, (column, unit)) in by_column.iter_mut().zip(&cells.column_units).enumerate() {
        let lines = by_row.iter_mut().zip(&cells.row_units);
        for (rest, (row, row_unit)) in sparse.col_as_slice_mut(j).iter_mut().zip(lines) {
            let (difference, unit) = (*rest, unit * row_unit);
            *rest = if difference.abs() > loosest.min(exact * unit) { difference } else { 0.0 };
            for count in [&mut *row, &mut *column] {
                count.known += usize::from(!difference.is_nan());
                count.outliers += usize::from(difference.abs() > far * unit);
            }
        }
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
    check::in_range("the rest", &[objective, residual, noise * cells.unit, sparse.norm_max()])?;
    Ok(Solution {
        low_rank,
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
