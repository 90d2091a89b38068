use illposed_core::{Size, bytes_of};

use crate::{Grid, pivotal};

/// The work whose [`memory`] is asked for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Work<'a> {
    /// [`solve`](crate::solve).
    Fit,
    /// [`path`](crate::path).
    Path(&'a Grid),
    /// [`cross_validate`](crate::cross_validate).
    CrossValidation,
    /// [`intervals`](crate::intervals).
    Intervals,
}

/// The most bytes that `work` takes beyond its input.
pub fn memory(a: Size, work: Work<'_>) -> usize {
    let [rows, cols, entries] = a.counts();
    let numbers = match work {
        Work::Fit => (rows + cols) * pivotal::widest_block(a.rows.max(a.cols)) as f64,
        Work::Path(grid) => {
            (rows + cols) * grid.lambdas.as_ref().map_or(grid.count, Vec::len) as f64
        }
        // The Gram matrix, and where it is inverted, its factor and two stages of the inverse.
        Work::Intervals => cols * cols * if cols < rows { 4.0 } else { 1.0 },
        // A fold's rows are copied, with their indices if they are sparse.
        Work::CrossValidation => entries * if a.is_dense() { 1.0 } else { 3.0 },
    };
    illposed_l1::memory(a).saturating_add(bytes_of(numbers))
}
