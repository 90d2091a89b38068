//! Kernels over the sampled entries of a run of rows.

use std::ops::Range;

use illposed_linalg::simd::{Isa, Lanes, Line, Width};
use illposed_linalg::vectorized;

/// How many entries ahead to fetch rows. Large factors are read at random, and the processor does
/// not look far enough ahead by itself.
const LOOKAHEAD: usize = 32;

/// A run of rows of a pattern. Row-indexed and entry-indexed arguments of a kernel cover just
/// this run; column-indexed ones are whole.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    /// Where each row starts among the whole pattern's entries, and where the last one ends.
    pub starts: &'a [usize],
    /// The column of each entry of the run.
    pub columns: &'a [u32],
}

impl Rows<'_> {
    /// The entries of each row, counted from the start of the run.
    #[inline(always)]
    pub(super) fn spans(self) -> impl Iterator<Item = Range<usize>> {
        let first = self.starts[0];
        self.starts.windows(2).map(move |ends| ends[0] - first..ends[1] - first)
    }

    /// The column of each entry of `span`, with that of a later entry to prefetch.
    #[inline(always)]
    pub(super) fn with_lookahead(self, span: Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        let shift = LOOKAHEAD.min(self.columns.len() - span.end);
        let later = &self.columns[span.start + shift..span.end + shift];
        self.columns[span].iter().zip(later).map(|(&now, &later)| (now as usize, later as usize))
    }
}

/// `values ← values + scale · (left · rightᵀ)` at the sampled entries.
pub(crate) fn add_samples(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    values: &mut [f64],
    scale: f64,
    left: &[Line],
    right: &[Line],
) {
    vectorized!(isa, lines, |simd, width| {
        let mut own = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            simd.load_row(own.as_mut(), width.row(left, row));
            for (value, (column, later)) in
                values[span.clone()].iter_mut().zip(rows.with_lookahead(span))
            {
                simd.prefetch(width, right, later);
                *value += scale * simd.first(simd.dot(own.as_ref(), width.row(right, column)));
            }
        }
    });
}

/// `out ← S · block`, where `S` holds `values` at the sampled entries.
pub(crate) fn multiply(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    values: &[f64],
    block: &[Line],
) {
    vectorized!(isa, lines, |simd, width| {
        let mut sums = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            sums.as_mut().fill(simd.zero());
            for (&value, (column, later)) in
                values[span.clone()].iter().zip(rows.with_lookahead(span))
            {
                simd.prefetch(width, block, later);
                simd.gather(sums.as_mut(), simd.splat(value), width.row(block, column));
            }
            simd.store_row(width.row_mut(out, row), sums.as_ref());
        }
    });
}

/// `out ← Sᵀ · block`, where `S` holds `values` at the sampled entries. `out` covers only the
/// columns from `first` on that it has room for, so threads can share a product by columns.
pub(crate) fn multiply_transpose(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    (out, first): (&mut [Line], usize),
    values: &[f64],
    block: &[Line],
) {
    out.fill(Line::default());
    let end = first + out.len() / lines;
    vectorized!(isa, lines, |simd, width| {
        let mut own = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            let columns = &rows.columns[span.clone()];
            let share =
                span.start + count_below(columns, first)..span.start + count_below(columns, end);
            simd.load_row(own.as_mut(), width.row(block, row));
            for (&value, &column) in values[share.clone()].iter().zip(&rows.columns[share]) {
                simd.scatter(
                    width.row_mut(out, column as usize - first),
                    simd.splat(value),
                    own.as_ref(),
                );
            }
        }
    });
}

#[inline(always)]
fn count_below(columns: &[u32], bound: usize) -> usize {
    match columns.last() {
        _ if bound == 0 => 0,
        // Counting vectorises, and at the usual lengths beats bisection.
        Some(&last) if last as usize >= bound => {
            columns.iter().map(|&column| u32::from(column < bound as u32)).sum::<u32>() as usize
        }
        _ => columns.len(),
    }
}

/// A tangent element `A·Vᵀ + U·Bᵀ`, with `a` and `u` cut to a run of rows. An empty `a` is zero.
#[derive(Clone, Copy)]
pub(crate) struct Tangent<'a> {
    pub a: &'a [Line],
    pub v: &'a [Line],
    pub u: &'a [Line],
    pub b: &'a [Line],
}

/// `out ← S · V`, where `S` holds the tangent element's own sampled entries, which are never stored.
pub(crate) fn multiply_tangent(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    Tangent { a, v, u, b }: Tangent<'_>,
) {
    vectorized!(isa, lines, |simd, width| {
        let (mut own_a, mut own_u) = (width.new_row(simd.zero()), width.new_row(simd.zero()));
        let mut sums = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            sums.as_mut().fill(simd.zero());
            simd.load_row(own_u.as_mut(), width.row(u, row));
            if !a.is_empty() {
                simd.load_row(own_a.as_mut(), width.row(a, row));
            }
            for (column, later) in rows.with_lookahead(span) {
                simd.prefetch(width, b, later);
                simd.prefetch(width, v, later);
                let terms = simd.products(own_u.as_ref(), width.row(b, column), simd.zero());
                let sample = simd.total(simd.products(own_a.as_ref(), width.row(v, column), terms));
                simd.gather(sums.as_mut(), sample, width.row(v, column));
            }
            simd.store_row(width.row_mut(out, row), sums.as_ref());
        }
    });
}

/// Adds the tangent element's sampled entries to `keep · values`, and then, with `S` holding the new
/// values, writes `S · V` and `Sᵀ · U` to `out`. One pass fetches each row of `V` once for all three.
pub(crate) fn sample_and_multiply(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    (values, keep): (&mut [f64], f64),
    (by_rows, by_columns): (&mut [Line], &mut [Line]),
    Tangent { a, v, u, b }: Tangent<'_>,
) {
    by_columns.fill(Line::default());
    vectorized!(isa, lines, |simd, width| {
        let (mut own_a, mut own_u) = (width.new_row(simd.zero()), width.new_row(simd.zero()));
        let mut sums = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            simd.load_row(own_u.as_mut(), width.row(u, row));
            simd.load_row(own_a.as_mut(), width.row(a, row));
            let (values, columns) = (&mut values[span.clone()], &rows.columns[span]);
            // Two short loops overlap their entries better than one long chain of dependences.
            for (value, &column) in values.iter_mut().zip(columns) {
                let column = column as usize;
                simd.prefetch(width, by_columns, column);
                let terms = simd.products(own_u.as_ref(), width.row(b, column), simd.zero());
                let sample = simd.total(simd.products(own_a.as_ref(), width.row(v, column), terms));
                *value = keep * *value + simd.first(sample);
            }
            sums.as_mut().fill(simd.zero());
            for (&value, &column) in values.iter().zip(columns) {
                let (value, column) = (simd.splat(value), column as usize);
                simd.gather(sums.as_mut(), value, width.row(v, column));
                simd.scatter(width.row_mut(by_columns, column), value, own_u.as_ref());
            }
            simd.store_row(width.row_mut(by_rows, row), sums.as_ref());
        }
    });
}
