//! Some rows or columns of an operator, stored as it is.

use illposed_core::{Deadline, Status, Threads};
use sprs::CsMat;

use super::{Layout, Major, MatrixFree, Operator};
use crate::by_columns::{self, ENTRIES_PER_CHECK};
use crate::vector::{gather, scatter};

/// The entries of `a` in the given rows and columns, both ascending.
pub fn submatrix<'a>(
    a: &'a dyn Operator,
    rows: &[usize],
    cols: &[usize],
    threads: Threads,
    deadline: Deadline,
) -> Result<Box<dyn Operator + 'a>, Status> {
    let (shape, (all_rows, all_cols)) = ((rows.len(), cols.len()), a.shape());
    Ok(match a.layout() {
        Layout::Dense(a) => Box::new(by_columns::select(a, rows, cols, deadline)?),
        Layout::Sparse(a) if a.major() == Major::Rows => {
            Box::new(compress(rows, cols, all_cols, |row| a.vector(row).iter(), deadline)?)
        }
        Layout::Sparse(a) => Box::new(
            compress(cols, rows, all_rows, |col| a.vector(col).iter(), deadline)?.transpose_into(),
        ),
        Layout::Columns(source) => {
            let column = |col| {
                let mut column = vec![0.0; all_rows];
                source.add_column(&mut column, 1.0, col);
                column
            };
            if a.is_dense() {
                let mut copy = faer::Mat::zeros(shape.0, shape.1);
                for (j, &col) in cols.iter().enumerate() {
                    deadline.check()?;
                    copy.col_as_slice_mut(j).copy_from_slice(&gather(&column(col), rows));
                }
                return Ok(Box::new(copy));
            }
            let nonzeros =
                |col| column(col).into_iter().enumerate().filter(|&(_, value)| value != 0.0);
            Box::new(compress(cols, rows, all_rows, nonzeros, deadline)?.transpose_into())
        }
        Layout::MatrixFree => {
            let (kept, kept_too) = ((rows.to_vec(), cols.to_vec()), (rows.to_vec(), cols.to_vec()));
            let forward = move |out: &mut [f64], x: &[f64]| {
                let ((rows, cols), mut image) = (&kept, vec![0.0; all_rows]);
                a.apply(&mut image, &scatter(x, cols, all_cols), threads);
                out.copy_from_slice(&gather(&image, rows));
            };
            let transpose = move |out: &mut [f64], y: &[f64]| {
                let ((rows, cols), mut image) = (&kept_too, vec![0.0; all_cols]);
                a.apply_transpose(&mut image, &scatter(y, rows, all_rows), threads);
                out.copy_from_slice(&gather(&image, cols));
            };
            Box::new(MatrixFree::new(shape, forward, transpose))
        }
    })
}

/// The `outer` vectors of length `len`, cut down to their `inner` positions, as rows.
fn compress<Entries: Iterator<Item = (usize, f64)>>(
    outer: &[usize],
    inner: &[usize],
    len: usize,
    vector: impl Fn(usize) -> Entries,
    deadline: Deadline,
) -> Result<CsMat<f64>, Status> {
    let mut renumbered = vec![None; len];
    inner.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(new));
    let (mut starts, mut entries) = (vec![0], (Vec::new(), Vec::new()));
    let mut next_check = 0;
    for &index in outer {
        entries.extend(vector(index).filter_map(|(old, value)| Some((renumbered[old]?, value))));
        let count = entries.0.len();
        if count >= next_check {
            deadline.check()?;
            next_check = count + ENTRIES_PER_CHECK;
        }
        starts.push(count);
    }
    Ok(CsMat::new((outer.len(), inner.len()), starts, entries.0, entries.1))
}
