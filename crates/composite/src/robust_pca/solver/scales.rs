//! Sizes up rows and columns from some of their cells.

use illposed_core::Threads;
use illposed_factor::robust::Location;
use illposed_linalg::vector::quantile;
use illposed_linalg::{parallel, vector};

/// Keeps squares finite. Such a cell is an outlier at any size.
pub(super) const LARGEST: f64 = 1e100;
/// Cells read to size up a row or column.
const CELLS_TO_SIZE: usize = 48;
/// Cells read to locate all columns, unless that leaves each fewer than `CELLS_TO_SIZE`.
const CELLS_TO_LOCATE: usize = 50_000;
/// The rows that the columns are compared with.
const ROWS_TO_COMPARE: usize = 200;
/// Rows and columns are brought between these multiples of a small one's size. Making them all alike
/// would let the faintest, and their noise, dominate the fit.
const LEAST_RATIO: f64 = 1.0 / 64.0;
const MOST_RATIO: f64 = 8.0;
/// The quantile of its cells that sizes a row or column. Outliers are large, so a low one escapes
/// them.
const SIZE_QUANTILE: f64 = 0.35;
/// The quantile of those sizes that counts as small.
const SMALL_QUANTILE: f64 = 0.2;

/// Up to about `most` known cells of a row or column of this length, spread along it.
pub(super) fn some_cells(length: usize, most: usize, cell: impl Fn(usize) -> f64) -> Vec<f64> {
    // An odd stride falls into step with fewer periods.
    let some: Vec<f64> =
        (0..length).step_by((length / most) | 1).map(&cell).filter(|it| it.is_finite()).collect();
    if 4 * some.len() >= most.min(length) {
        return some;
    }
    (0..length).map(cell).filter(|it| it.is_finite()).collect()
}

/// The cells that each of this many columns is located by.
pub(super) fn cells_for_each(cols: usize) -> usize {
    (CELLS_TO_LOCATE / cols.max(1)).max(CELLS_TO_SIZE)
}

/// Where each column lies, and some of the rows.
pub(super) fn locate(
    (rows, cols): (usize, usize),
    cell: impl Fn(usize, usize) -> f64,
) -> [Vec<Location>; 2] {
    let column =
        |j| Location::of_corrupted(&mut some_cells(rows, cells_for_each(cols), |i| cell(i, j)));
    let row = |i| Location::of_corrupted(&mut some_cells(cols, CELLS_TO_SIZE, |j| cell(i, j)));
    [
        (0..cols).map(column).collect(),
        (0..rows).step_by((rows / ROWS_TO_COMPARE) | 1).map(row).collect(),
    ]
}

/// The factor that brings each column into the usual range, and the size of a small one.
pub(super) fn units_of_columns(
    (rows, cols): (usize, usize),
    cell: impl Fn(usize, usize) -> f64 + Sync,
    threads: Threads,
) -> (Vec<f64>, f64) {
    let stride = rows.div_ceil(CELLS_TO_SIZE).max(1);
    let size = |j: usize| {
        let cells = (j % stride..rows).step_by(stride).map(|i| cell(i, j).abs());
        quantile(&mut cells.filter(|size| size.is_normal()).collect::<Vec<_>>(), SIZE_QUANTILE)
    };
    let mut sizes = vec![None; cols];
    parallel::pieces(
        &mut sizes,
        parallel::parts(threads, 8 * CELLS_TO_SIZE * cols),
        |at, sizes| {
            at.zip(sizes).for_each(|(j, slot)| *slot = size(j));
        },
    );
    let usual = quantile(&mut sizes.iter().flatten().copied().collect::<Vec<_>>(), SMALL_QUANTILE)
        .unwrap_or(1.0);
    let unit = |size: &Option<f64>| {
        let ratio = size.map_or(1.0, |size| (size / usual).clamp(1.0 / LARGEST, LARGEST));
        vector::magnitude(&[ratio / ratio.clamp(LEAST_RATIO, MOST_RATIO)])
    };
    (sizes.iter().map(unit).collect(), vector::magnitude(&[usual]))
}
