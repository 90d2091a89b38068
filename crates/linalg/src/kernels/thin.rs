//! Products of tall, thin matrices, one 8 × 8 tile at a time.

use super::simd::{Isa, LANES, Lanes, Line, vectorized};

/// Rows handled together, so that they are still in the first-level cache for the next tile.
const BATCH: usize = 64;

/// `out ← out + leftᵀ · right`, where `out` has 8 rows for each line of `left`.
pub(crate) fn add_inner(
    isa: Isa,
    out: &mut [Line],
    (left, left_lines): (&[Line], usize),
    (right, lines): (&[Line], usize),
) {
    vectorized!(isa, |simd| {
        for (left, right) in left.chunks(BATCH * left_lines).zip(right.chunks(BATCH * lines)) {
            for (group, out) in out.chunks_exact_mut(LANES * lines).enumerate() {
                for line in 0..lines {
                    let mut tile = [simd.zero(); LANES];
                    for (lane, sum) in tile.iter_mut().enumerate() {
                        *sum = simd.load(&out[lane * lines + line]);
                    }
                    for (left, right) in
                        left.chunks_exact(left_lines).zip(right.chunks_exact(lines))
                    {
                        add_outer(simd, &mut tile, &left[group], simd.load(&right[line]));
                    }
                    for (lane, sum) in tile.into_iter().enumerate() {
                        simd.store(&mut out[lane * lines + line], sum);
                    }
                }
            }
        }
    });
}

/// `tile ← tile + column · rowᵀ`.
#[inline(always)]
pub(super) fn add_outer<L: Lanes>(
    simd: L,
    tile: &mut [L::Vector; LANES],
    column: &Line,
    row: L::Vector,
) {
    for (sum, value) in tile.iter_mut().zip(&column.0) {
        *sum = simd.mul_add(simd.splat(*value), row, *sum);
    }
}

/// `out ← out + left · small`, where `small` has 8 rows for each line of `left`.
pub(crate) fn add_product(
    isa: Isa,
    (out, lines): (&mut [Line], usize),
    (left, left_lines): (&[Line], usize),
    small: &[Line],
) {
    vectorized!(isa, |simd| {
        for (out, left) in out.chunks_mut(BATCH * lines).zip(left.chunks(BATCH * left_lines)) {
            for (group, small) in small.chunks_exact(LANES * lines).enumerate() {
                for line in 0..lines {
                    let mut tile = [simd.zero(); LANES];
                    for (lane, row) in tile.iter_mut().enumerate() {
                        *row = simd.load(&small[lane * lines + line]);
                    }
                    for (out, left) in
                        out.chunks_exact_mut(lines).zip(left.chunks_exact(left_lines))
                    {
                        let mut sum = simd.load(&out[line]);
                        for (value, row) in left[group].0.iter().zip(tile) {
                            sum = simd.mul_add(simd.splat(*value), row, sum);
                        }
                        simd.store(&mut out[line], sum);
                    }
                }
            }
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
