//! Products of tall, thin matrices, one tile of up to 8 × 8 at a time.

use illposed_linalg::simd::{Isa, LANES, Lanes, Line};
use illposed_linalg::vectorized;

/// Rows handled together, so that they are still in the first-level cache for the next tile.
const BATCH: usize = 64;

/// Runs the body for each run of at most 8 of `$count` columns that shares a line and fits in the
/// registers. `$first` is the run's first column and the constant `$size` its length, so that the
/// loops unroll and the padding costs nothing.
macro_rules! for_column_runs {
    ($simd:ident, $count:expr, |$first:ident, $size:ident| $body:expr) => {
        let mut $first = 0;
        while $first < $count {
            let size = $simd.tile_rows(($count - $first).min(LANES - $first % LANES));
            for_column_runs!(size, $size, $body, 1 2 3 4 5 6 7);
            $first += size;
        }
    };
    ($value:ident, $size:ident, $body:expr, $($each:literal)*) => {
        match $value {
            $($each => { const $size: usize = $each; $body })*
            _ => { const $size: usize = LANES; $body }
        }
    };
}
pub(super) use for_column_runs;

/// `out ← out + leftᵀ · right`, where `out` has a row for each of the `count` columns of `left`.
pub(crate) fn add_inner(
    isa: Isa,
    out: &mut [Line],
    (left, count): (&[Line], usize),
    (right, lines): (&[Line], usize),
) {
    let left_lines = lines_for(count);
    vectorized!(isa, |simd| {
        for (left, right) in left.chunks(BATCH * left_lines).zip(right.chunks(BATCH * lines)) {
            for_column_runs!(simd, count, |first, SIZE| for line in 0..lines {
                let mut tile = [simd.zero(); SIZE];
                for (lane, sum) in tile.iter_mut().enumerate() {
                    *sum = simd.load(&out[(first + lane) * lines + line]);
                }
                for (left, right) in left.chunks_exact(left_lines).zip(right.chunks_exact(lines)) {
                    add_outer(simd, &mut tile, run_of(left, first), simd.load(&right[line]));
                }
                for (lane, sum) in tile.into_iter().enumerate() {
                    simd.store(&mut out[(first + lane) * lines + line], sum);
                }
            });
        }
    });
}

/// The numbers of `row` from `first` on, which must end within their line.
#[inline(always)]
pub(super) fn run_of<const SIZE: usize>(row: &[Line], first: usize) -> &[f64; SIZE] {
    row[first / LANES].0[first % LANES..].first_chunk().expect("a run stays within its line")
}

/// `tile ← tile + column · rowᵀ`.
#[inline(always)]
pub(super) fn add_outer<L: Lanes, const SIZE: usize>(
    simd: L,
    tile: &mut [L::Vector; SIZE],
    column: &[f64; SIZE],
    row: L::Vector,
) {
    for (sum, value) in tile.iter_mut().zip(column) {
        *sum = simd.mul_add(simd.splat(*value), row, *sum);
    }
}

/// `out ← out + left · small`, where `small` has a row for each of the `count` columns of `left`.
pub(crate) fn add_product(
    isa: Isa,
    (out, lines): (&mut [Line], usize),
    (left, count): (&[Line], usize),
    small: &[Line],
) {
    let left_lines = lines_for(count);
    vectorized!(isa, |simd| {
        for (out, left) in out.chunks_mut(BATCH * lines).zip(left.chunks(BATCH * left_lines)) {
            for_column_runs!(simd, count, |first, SIZE| for line in 0..lines {
                let mut tile = [simd.zero(); SIZE];
                for (lane, row) in tile.iter_mut().enumerate() {
                    *row = simd.load(&small[(first + lane) * lines + line]);
                }
                for (out, left) in out.chunks_exact_mut(lines).zip(left.chunks_exact(left_lines)) {
                    let mut sum = simd.load(&out[line]);
                    for (value, row) in run_of::<SIZE>(left, first).iter().zip(tile) {
                        sum = simd.mul_add(simd.splat(*value), row, sum);
                    }
                    simd.store(&mut out[line], sum);
                }
            });
        }
    });
}

/// `out ← out + x · diag(scales)`.
pub(crate) fn add_scaled_columns(isa: Isa, out: &mut [Line], x: &[Line], scales: &[Line]) {
    vectorized!(isa, |simd| {
        for (out, x) in out.chunks_exact_mut(scales.len()).zip(x.chunks_exact(scales.len())) {
            for ((out, x), scale) in out.iter_mut().zip(x).zip(scales) {
                let sum = simd.mul_add(simd.load(x), simd.load(scale), simd.load(out));
                simd.store(out, sum);
            }
        }
    });
}

/// A matrix with no columns keeps one line a row, which spares every kernel a special case.
#[inline]
pub(crate) fn lines_for(cols: usize) -> usize {
    cols.div_ceil(LANES).max(1)
}
