//! The unit of each row, told apart from the units of the columns by Sinkhorn's iteration.
//!
//! It scales rows and columns in turn until the nonzero entries of each have the mean size 1.
//! Sums of 1 would not do: a sparse pattern may have no such scaling, and the factors then diverge.

use illposed_core::Deadline;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::{ColumnSource, Major, Sparse, SparseVector, vector};

/// Rows within this factor of the median are alike. They cost at most a digit, and chance alone
/// sets short rows this far apart.
const ALIKE: f64 = 16.0;
/// The iteration ends once no row changes by more than this factor beside another.
const SETTLED: f64 = 2.0;
/// A sweep undoes a factor of about the length of a row, so these cover any usual units.
const MOST_SWEEPS: usize = 30;
/// Columns of a dense matrix that are read to see whether its rows are alike.
const SAMPLE: usize = 32;

/// The factor for each row, or `None` if they are alike.
pub(super) fn of_dense(a: MatRef<'_, f64>, b: &[f64], deadline: Deadline) -> Option<Vec<f64>> {
    let column = |j| (0..a.nrows()).map(move |i| (i, a[(i, j)]));
    let of_every = |step: usize| {
        let columns = || (0..a.ncols()).step_by(step).map(column);
        of_sizes(row_sizes(a.nrows(), columns, deadline), b)
    };
    match a.ncols() / SAMPLE {
        0 | 1 => of_every(1),
        step => of_every(step).and_then(|_| of_every(1)),
    }
}

/// Whether the rows are alike in a sample of the columns.
pub(super) fn is_sample_alike(
    source: &dyn ColumnSource,
    (rows, cols): (usize, usize),
    b: &[f64],
) -> bool {
    // An odd step meets both parts of complex columns.
    let (mut sample, step) = (Mat::zeros(rows, SAMPLE.min(cols)), ((cols / SAMPLE).max(1) - 1) | 1);
    (0..sample.ncols()).for_each(|j| source.add_column(sample.col_as_slice_mut(j), 1.0, j * step));
    of_dense(sample.as_ref(), b, Deadline::default()).is_none()
}

/// [`of_dense`] for a sparse matrix.
pub(super) fn of_sparse(a: Sparse<'_>, b: &[f64], deadline: Deadline) -> Option<Vec<f64>> {
    let by_columns = (a.major() == Major::Rows).then(|| a.to_owned(Major::Columns));
    let a = by_columns.as_ref().map_or(a, Sparse::from);
    of_sizes(row_sizes(b.len(), || a.vectors().map(SparseVector::iter), deadline), b)
}

/// [`of_dense`] for rows of the given sizes. An empty row has the unit of its right-hand side.
pub(super) fn of_sizes(mut sizes: Vec<f64>, b: &[f64]) -> Option<Vec<f64>> {
    let filled = || sizes.iter().zip(b).filter(|(size, _)| size.is_normal());
    let median = vector::lower_median(&mut filled().map(|(&size, _)| size).collect::<Vec<_>>())?;
    let largest_b = filled().map(|(size, b)| b.abs() / size).fold(0.0, f64::max);
    for (size, b) in sizes.iter_mut().zip(b).filter(|(size, _)| !size.is_normal()) {
        *size = Some(b.abs() / largest_b).filter(|size| size.is_normal()).unwrap_or(median);
    }
    let is_alike = |size: f64| (1.0 / ALIKE..=ALIKE).contains(&(size / median));
    let factor =
        |&size: &f64| 1.0 / vector::magnitude(&[if is_alike(size) { median } else { size }]);
    (!sizes.iter().all(|&size| is_alike(size))).then(|| sizes.iter().map(factor).collect())
}

/// The size of each row, or 0 if it is empty. `columns` gives each as its rows and values.
fn row_sizes<Columns, Column>(
    rows: usize,
    columns: impl Fn() -> Columns,
    deadline: Deadline,
) -> Vec<f64>
where
    Columns: Iterator<Item = Column>,
    Column: Iterator<Item = (usize, f64)> + Clone,
{
    // Starting from the rows makes the result independent of the units that they came in.
    let (mut sizes, mut counts) = (vec![0.0_f64; rows], vec![0.0; rows]);
    for (row, value) in columns().flatten() {
        sizes[row] = sizes[row].max(value.abs());
        counts[row] += f64::from(value != 0.0);
    }
    for _ in (0..MOST_SWEEPS).take_while(|_| !deadline.has_passed()) {
        let factors: Vec<f64> =
            sizes.iter().map(|size| if size.is_normal() { size.recip() } else { 0.0 }).collect();
        let mut sums = vec![0.0; rows];
        for column in columns() {
            let (mut sum, mut count) = (0.0, 0.0);
            for (row, value) in column.clone() {
                sum += value.abs() * factors[row];
                count += f64::from(value != 0.0);
            }
            let factor = count / sum;
            if factor.is_finite() {
                column.for_each(|(row, value)| sums[row] += value.abs() * factors[row] * factor);
            }
        }
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for ((size, sum), count) in sizes.iter_mut().zip(sums).zip(&counts) {
            let mean = sum / count;
            if (*size * mean).is_normal() {
                *size *= mean;
                (least, most) = (least.min(mean), most.max(mean));
            }
        }
        if most <= SETTLED * least {
            break;
        }
    }
    sizes
}
