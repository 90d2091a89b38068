//! Matrix products with a dense matrix whose entries are computed, a tile at a time.

use faer::{Accum, Mat, MatRef};
use illposed_core::Threads;

use super::ColumnSource;
use crate::{dense, parallel};

/// The side of a tile, which a product uses while it is in the cache.
const TILE: usize = 256;

/// `A · block` for a source of this shape, or `Aᵀ · block` if it `is_transposed`.
pub(super) fn product(
    source: &dyn ColumnSource,
    (rows, cols): (usize, usize),
    is_transposed: bool,
    block: MatRef<'_, f64>,
    threads: Threads,
) -> Mat<f64> {
    let (outer, inner) = if is_transposed { (cols, rows) } else { (rows, cols) };
    let mut out = Mat::zeros(outer, block.ncols());
    parallel::columns(
        out.as_mut().transpose_mut(),
        parallel::parts(threads, rows * cols),
        |run, mut out| {
            let mut storage = Mat::zeros(TILE.min(rows), TILE.min(cols));
            for i in run.clone().step_by(TILE) {
                for k in (0..inner).step_by(TILE) {
                    let (height, width) = (TILE.min(run.end - i), TILE.min(inner - k));
                    let tile = if is_transposed {
                        source.read_tile(storage.submatrix_mut(0, 0, width, height), k, i);
                        storage.submatrix(0, 0, width, height).transpose()
                    } else {
                        source.read_tile(storage.submatrix_mut(0, 0, height, width), i, k);
                        storage.submatrix(0, 0, height, width)
                    };
                    let out = out.as_mut().subcols_mut(i - run.start, height).transpose_mut();
                    dense::multiply_into(
                        out,
                        Accum::Add,
                        tile,
                        block.subrows(k, width),
                        1.0,
                        Threads::ONE,
                    );
                }
            }
        },
    );
    out
}
