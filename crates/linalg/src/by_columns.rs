//! Dense matrices column by column, however they are stored.

use std::borrow::Cow;

use faer::{Mat, MatMut, MatRef};
use illposed_core::{Deadline, Status, Threads};

use crate::{memory, parallel};

/// Entries that are copied between two looks at the clock: a few milliseconds' worth.
pub const ENTRIES_PER_CHECK: usize = 1 << 20;

/// Rows that are read together from a matrix that is stored by rows.
const STRIP: usize = 64;

/// Whether the entries of a row lie closer together than those of a column.
pub fn is_by_rows(matrix: MatRef<'_, f64>) -> bool {
    matrix.ncols() > 1 && matrix.col_stride().abs() < matrix.row_stride().abs()
}

/// One column, which is copied only if its entries lie apart.
pub fn read(matrix: MatRef<'_, f64>, col: usize) -> Cow<'_, [f64]> {
    match matrix.col(col).try_as_col_major() {
        Some(column) => column.as_slice().into(),
        None => matrix.col(col).iter().copied().collect(),
    }
}

/// The matrix of the given entries, unless the deadline passes first.
pub fn from_fn(
    (rows, cols): (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
    deadline: Deadline,
) -> Result<Mat<f64>, Status> {
    let mut matrix = Mat::with_capacity(rows, cols);
    matrix.resize_with(rows, 0, &entry);
    while matrix.ncols() < cols {
        deadline.check()?;
        let width = ENTRIES_PER_CHECK.div_ceil(rows.max(1));
        matrix.resize_with(rows, cols.min(matrix.ncols() + width), &entry);
    }
    Ok(matrix)
}

/// The entries in these rows and columns, unless the deadline passes first.
pub fn select(
    matrix: MatRef<'_, f64>,
    rows: &[usize],
    cols: &[usize],
    deadline: Deadline,
) -> Result<Mat<f64>, Status> {
    let mut out = memory::zero_matrix((rows.len(), cols.len()), 1);
    // Against its order, a matrix is read in strips that stay in the cache.
    let height = if is_by_rows(matrix) { STRIP } else { rows.len().max(1) };
    let mut unchecked = ENTRIES_PER_CHECK;
    for (strip, rows) in rows.chunks(height).enumerate() {
        for (j, &col) in cols.iter().enumerate() {
            if unchecked >= ENTRIES_PER_CHECK {
                deadline.check()?;
                unchecked = 0;
            }
            unchecked += rows.len();
            let (out, column) = (&mut out.col_as_slice_mut(j)[strip * height..], matrix.col(col));
            out.iter_mut().zip(rows).for_each(|(out, &row)| *out = column[row]);
        }
    }
    Ok(out)
}

/// Overwrites `out` with `from`.
pub fn copy(out: &mut Mat<f64>, from: MatRef<'_, f64>, threads: Threads) {
    copy_with(out, from, threads, |_, _| ());
}

/// [`copy`], which passes each new column with its number to `finish` while it is in the cache.
pub fn copy_with<R: Send>(
    out: &mut Mat<f64>,
    from: MatRef<'_, f64>,
    threads: Threads,
    finish: impl Fn(usize, &mut [f64]) -> R + Sync,
) -> Vec<R> {
    // A matrix that is stored by rows is read against its order, and so tile by tile.
    let rows = from.nrows();
    let (height, width) = if from.row_stride() == 1 { (rows.max(1), 1) } else { (STRIP, 32) };
    let parts = parallel::parts(threads, rows * from.ncols());
    let results = parallel::columns(out.as_mut(), parts, |cols, mut out| {
        let (from, mut results) = (from.subcols(cols.start, cols.len()), Vec::new());
        for j in (0..cols.len()).step_by(width) {
            let width = width.min(cols.len() - j);
            for i in (0..rows).step_by(height) {
                let height = height.min(rows - i);
                let mut tile = out.as_mut().submatrix_mut(i, j, height, width);
                tile.copy_from(from.submatrix(i, j, height, width));
            }
            results.extend((j..j + width).map(|j| finish(cols.start + j, column(&mut out, j))));
        }
        results
    });
    results.into_iter().flatten().collect()
}

/// A column of part of an owned matrix.
pub fn column<'a>(matrix: &'a mut MatMut<'_, f64>, j: usize) -> &'a mut [f64] {
    let column = matrix.as_mut().col_mut(j).try_as_col_major_mut();
    column.expect("an owned matrix is stored by columns").as_slice_mut()
}
