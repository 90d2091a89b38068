//! The rank × rank normal matrix of each row, `Σ vⱼvⱼᵀ + diag(ridge)` over its entries, inverted.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::sampled::Rows;
use super::thin::{add_outer, for_column_runs, run_of};
use illposed_linalg::simd::{Isa, LANES, Lanes, Line, Width};
use illposed_linalg::vectorized;

/// Relative weight added to the diagonal, which keeps rows with fewer entries than the rank
/// invertible when the ridge is at rounding level.
const DAMPING: f64 = 1e-11;

/// Writes each row's inverse block, `ridge.len()` rows of `lines` lines, to `out`.
pub(crate) fn invert(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    other: &[Line],
    ridge: &[f64],
) {
    vectorized!(isa, lines, |simd, width| {
        let mut pivot_row = width.new_row(simd.zero());
        for (span, block) in rows.spans().zip(out.chunks_exact_mut(ridge.len() * lines)) {
            normal_matrix(simd, width, block, rows, span, other);
            invert_with_ridge(simd, width, block, ridge, pivot_row.as_mut());
        }
    });
}

/// Each row's own ridge and right-hand side, for a run of rows.
#[derive(Clone, Copy)]
pub(crate) struct Systems<'a> {
    pub rank: usize,
    pub ridges: &'a [Line],
    pub rhs: &'a [Line],
}

/// Writes two rows to `out` for each row: its solution, and the diagonal of its inverse block.
pub(crate) fn solve(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    other: &[Line],
    Systems { rank, ridges, rhs }: Systems<'_>,
) {
    let mut block = vec![Line::default(); rank * lines];
    vectorized!(isa, lines, |simd, width| {
        let mut vectors = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            normal_matrix(simd, width, &mut block, rows, span, other);
            invert_with_ridge(
                simd,
                width,
                &mut block,
                &cast_slice(width.row(ridges, row))[..rank],
                vectors.as_mut(),
            );
            multiply(simd, width, vectors.as_mut(), &block, width.row(rhs, row));
            simd.store_row(width.row_mut(out, 2 * row), vectors.as_ref());
            let diagonal: &mut [f64] = cast_slice_mut(width.row_mut(out, 2 * row + 1));
            diagonal.fill(0.0);
            (0..rank).for_each(|k| diagonal[k] = width.row(&block, k)[k / LANES].0[k % LANES]);
        }
    });
}

#[inline(always)]
fn invert_with_ridge<L: Lanes, W: Width>(
    simd: L,
    width: W,
    block: &mut [Line],
    ridge: &[f64],
    pivot_row: &mut [L::Vector],
) {
    for (row, ridge) in ridge.iter().enumerate() {
        let diagonal = &mut cast_slice_mut::<_, f64>(width.row_mut(block, row))[row];
        *diagonal += DAMPING * *diagonal + ridge;
    }
    gauss_jordan(simd, width, block, pivot_row);
}

/// `out ← block · x`. The block is symmetric, so its rows serve as columns.
#[inline(always)]
fn multiply<L: Lanes, W: Width>(
    simd: L,
    width: W,
    out: &mut [L::Vector],
    block: &[Line],
    x: &[Line],
) {
    out.fill(simd.zero());
    for (column, &value) in block.chunks_exact(width.lines()).zip(cast_slice::<_, f64>(x)) {
        simd.gather(out, simd.splat(value), column);
    }
}

#[inline(always)]
fn normal_matrix<L: Lanes, W: Width>(
    simd: L,
    width: W,
    block: &mut [Line],
    rows: Rows<'_>,
    span: Range<usize>,
    other: &[Line],
) {
    let lines = width.lines();
    for_column_runs!(simd, block.len() / lines, |first, SIZE| for line in 0..lines {
        let mut tile = [simd.zero(); SIZE];
        for (column, later) in rows.with_lookahead(span.clone()) {
            simd.prefetch(width, other, later);
            let row = width.row(other, column);
            add_outer(simd, &mut tile, run_of(row, first), simd.load(&row[line]));
        }
        for (lane, sum) in tile.into_iter().enumerate() {
            simd.store(&mut block[(first + lane) * lines + line], sum);
        }
    });
}

/// Inverts a positive semidefinite block in place. A coordinate with no weight gets zeros.
#[inline(always)]
fn gauss_jordan<L: Lanes, W: Width>(
    simd: L,
    width: W,
    block: &mut [Line],
    pivot_row: &mut [L::Vector],
) {
    let rank = block.len() / width.lines();
    for step in 0..rank {
        let (line, lane) = (step / LANES, step % LANES);
        let pivot = width.row(block, step)[line].0[lane];
        let inverse = if pivot > f64::MIN_POSITIVE { 1.0 / pivot } else { 0.0 };
        // Whole-line arithmetic replaces the pivot column: a scalar write would stall the next load.
        let (unit, others) = (simd.load(&UNITS[lane]), simd.load(&ALL_BUT[lane]));
        replace_lane(simd, &mut width.row_mut(block, step)[line], others, unit);
        pivot_row.fill(simd.zero());
        simd.gather(pivot_row, simd.splat(inverse), width.row(block, step));
        for row in block.chunks_exact_mut(width.lines()) {
            let factor = simd.splat(-row[line].0[lane]);
            replace_lane(simd, &mut row[line], others, simd.zero());
            simd.scatter(row, factor, pivot_row);
        }
        simd.store_row(width.row_mut(block, step), pivot_row);
    }
}

#[inline(always)]
fn replace_lane<L: Lanes>(simd: L, line: &mut Line, others: L::Vector, replacement: L::Vector) {
    let replaced = simd.mul_add(simd.load(line), others, replacement);
    simd.store(line, replaced);
}

const UNITS: [Line; LANES] = diagonal_lines(1.0, 0.0);
const ALL_BUT: [Line; LANES] = diagonal_lines(0.0, 1.0);

const fn diagonal_lines(on: f64, off: f64) -> [Line; LANES] {
    let mut lines = [Line([off; LANES]); LANES];
    let mut lane = 0;
    while lane < LANES {
        lines[lane].0[lane] = on;
        lane += 1;
    }
    lines
}

/// Multiplies each row of `x` by its block.
pub(crate) fn apply<'b>(
    isa: Isa,
    lines: usize,
    out: &mut [Line],
    blocks: impl Iterator<Item = &'b [Line]>,
    x: &[Line],
) {
    vectorized!(isa, lines, |simd, width| {
        let mut product = width.new_row(simd.zero());
        for (row, block) in blocks.enumerate() {
            multiply(simd, width, product.as_mut(), block, width.row(x, row));
            simd.store_row(width.row_mut(out, row), product.as_ref());
        }
    });
}

/// A fit `W·Vᵀ` in which each row of `W` is the best for `V`.
#[derive(Clone, Copy)]
pub(crate) struct Eliminated<'a> {
    pub rank: usize,
    pub inverses: &'a [Line],
    pub w: &'a [Line],
    pub v: &'a [Line],
    pub residual: &'a [f64],
}

/// `out ← out + ∇²f · direction`, where `f(V)` is half the squared residual. Each row is finished
/// while the rows of `V` that it meets are in the first-level cache.
pub(crate) fn eliminated_hessian(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    Eliminated { rank, inverses, w, v, residual }: Eliminated<'_>,
    direction: &[Line],
) {
    let longest = rows.spans().map(|span| span.len()).max().unwrap_or(0);
    let (mut changes, mut rhs) = (vec![0.0; longest], vec![Line::default(); lines]);
    vectorized!(isa, lines, |simd, width| {
        let (mut own, mut response) = (width.new_row(simd.zero()), width.new_row(simd.zero()));
        let mut fitted = width.new_row(simd.zero());
        for (row, (span, inverse)) in rows.spans().zip(inverses.chunks(rank * lines)).enumerate() {
            let (residual, columns) = (&residual[span.clone()], &rows.columns[span]);
            simd.load_row(own.as_mut(), width.row(w, row));
            for (change, &column) in changes.iter_mut().zip(columns) {
                simd.prefetch(width, v, column as usize);
                *change = simd.first(simd.dot(own.as_ref(), width.row(direction, column as usize)));
            }
            response.as_mut().fill(simd.zero());
            fitted.as_mut().fill(simd.zero());
            for ((&change, &error), &column) in changes.iter().zip(residual).zip(columns) {
                let column = column as usize;
                simd.prefetch(width, out, column);
                simd.gather(response.as_mut(), simd.splat(error), width.row(direction, column));
                simd.gather(fitted.as_mut(), simd.splat(change), width.row(v, column));
            }
            simd.store_row(&mut rhs, response.as_ref());
            simd.scatter(&mut rhs, simd.splat(-1.0), fitted.as_ref());
            multiply(simd, width, response.as_mut(), inverse, &rhs);
            for (change, &column) in changes.iter_mut().zip(columns) {
                *change += simd.first(simd.dot(response.as_ref(), width.row(v, column as usize)));
            }
            for ((&change, &error), &column) in changes.iter().zip(residual).zip(columns) {
                let (change, error) = (simd.splat(change), simd.splat(-error));
                let terms = own.as_ref().iter().zip(response.as_ref());
                for (line, (&own, &response)) in
                    width.row_mut(out, column as usize).iter_mut().zip(terms)
                {
                    let sum = simd.mul_add(change, own, simd.load(line));
                    simd.store(line, simd.mul_add(error, response, sum));
                }
            }
        }
    });
}
