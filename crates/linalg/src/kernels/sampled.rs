//! Kernels over the sampled entries of a run of rows.

use super::simd::{Isa, Lanes, Line, Width, vectorized};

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
    pub(super) fn spans(self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let first = self.starts[0];
        self.starts.windows(2).map(move |ends| ends[0] - first..ends[1] - first)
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
            for (value, &column) in values[span.clone()].iter_mut().zip(&rows.columns[span]) {
                *value +=
                    scale * simd.first(simd.dot(own.as_ref(), width.row(right, column as usize)));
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
            for (&value, &column) in values[span.clone()].iter().zip(&rows.columns[span]) {
                simd.gather(sums.as_mut(), simd.splat(value), width.row(block, column as usize));
            }
            simd.store_row(width.row_mut(out, row), sums.as_ref());
        }
    });
}

/// `out ← out + Sᵀ · block`, where `S` holds `values` at the sampled entries.
pub(crate) fn add_transposed(
    isa: Isa,
    lines: usize,
    rows: Rows<'_>,
    out: &mut [Line],
    values: &[f64],
    block: &[Line],
) {
    vectorized!(isa, lines, |simd, width| {
        let mut own = width.new_row(simd.zero());
        for (row, span) in rows.spans().enumerate() {
            simd.load_row(own.as_mut(), width.row(block, row));
            for (&value, &column) in values[span.clone()].iter().zip(&rows.columns[span]) {
                simd.scatter(width.row_mut(out, column as usize), simd.splat(value), own.as_ref());
            }
        }
    });
}
