//! Some rows or columns of an operator, stored as it is.

use illposed_core::{Deadline, Status, Threads};
use illposed_linalg::by_columns::{self, ENTRIES_PER_CHECK};
use illposed_linalg::sprs::{CsMat, CsMatView};
use illposed_linalg::{Layout, MatrixFree, Operator};

/// The entries of `a` in the given rows and columns, both ascending.
pub(crate) fn submatrix<'a>(
    a: &'a dyn Operator,
    rows: &'a [usize],
    cols: &'a [usize],
    threads: Threads,
    deadline: Deadline,
) -> Result<Box<dyn Operator + 'a>, Status> {
    let (shape, (all_rows, all_cols)) = ((rows.len(), cols.len()), a.shape());
    Ok(match a.layout() {
        Layout::Dense(a) => {
            Box::new(by_columns::from_fn(shape, |i, j| a[(rows[i], cols[j])], deadline)?)
        }
        Layout::Sparse(a) if a.is_csr() => Box::new(compressed_lines(a, rows, cols, deadline)?),
        Layout::Sparse(a) => Box::new(compressed_lines(a, cols, rows, deadline)?.transpose_into()),
        _ => Box::new(MatrixFree::new(
            shape,
            move |out: &mut [f64], x: &[f64]| {
                let mut image = vec![0.0; all_rows];
                a.apply(&mut image, &scatter(x, cols, all_cols), threads);
                out.copy_from_slice(&gather(&image, rows));
            },
            move |out: &mut [f64], y: &[f64]| {
                let mut image = vec![0.0; all_cols];
                a.apply_transpose(&mut image, &scatter(y, rows, all_rows), threads);
                out.copy_from_slice(&gather(&image, cols));
            },
        )),
    })
}

/// The `outer` stored lines of `a`, cut down to their `inner` positions, as rows.
fn compressed_lines(
    a: CsMatView<'_, f64>,
    outer: &[usize],
    inner: &[usize],
    deadline: Deadline,
) -> Result<CsMat<f64>, Status> {
    let mut renumbered = vec![None; a.inner_dims()];
    inner.iter().enumerate().for_each(|(new, &old)| renumbered[old] = Some(new));
    let (mut starts, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    let mut next_check = 0;
    for line in outer.iter().filter_map(|&line| a.outer_view(line)) {
        for (index, value) in
            line.iter().filter_map(|(old, &value)| Some((renumbered[old]?, value)))
        {
            indices.push(index);
            values.push(value);
        }
        if indices.len() >= next_check {
            deadline.check()?;
            next_check = indices.len() + ENTRIES_PER_CHECK;
        }
        starts.push(indices.len());
    }
    Ok(CsMat::new((outer.len(), inner.len()), starts, indices, values))
}

pub(crate) fn gather(values: &[f64], indices: &[usize]) -> Vec<f64> {
    indices.iter().map(|&index| values[index]).collect()
}

pub(crate) fn scatter(values: &[f64], indices: &[usize], len: usize) -> Vec<f64> {
    let mut all = vec![0.0; len];
    indices.iter().zip(values).for_each(|(&index, &value)| all[index] = value);
    all
}
