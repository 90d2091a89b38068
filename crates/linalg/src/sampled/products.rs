//! The threaded products of a [`Pattern`].

use std::ops::Range;

use illposed_core::Threads;

use super::Pattern;
use crate::kernels::sampled;
use crate::kernels::simd::{Isa, Line};
use crate::{Factor, parallel};

impl Pattern {
    /// `values ← values + scale · (left · rightᵀ)` at the pattern's entries.
    pub fn add_samples(
        &self,
        values: &mut [f64],
        scale: f64,
        left: &Factor,
        right: &Factor,
        threads: Threads,
    ) {
        self.add_samples_to(values, None, scale, (left, right), threads);
    }

    /// `out ← values − left · rightᵀ` at the pattern's entries.
    pub fn subtract_samples(
        &self,
        out: &mut [f64],
        values: &[f64],
        left: &Factor,
        right: &Factor,
        threads: Threads,
    ) {
        assert_eq!(out.len(), values.len());
        self.add_samples_to(out, Some(values), -1.0, (left, right), threads);
    }

    fn add_samples_to(
        &self,
        values: &mut [f64],
        base: Option<&[f64]>,
        scale: f64,
        (left, right): (&Factor, &Factor),
        threads: Threads,
    ) {
        assert_eq!((self.shape(), self.len()), ((left.nrows(), right.nrows()), values.len()));
        assert_eq!(left.ncols(), right.ncols());
        let (isa, lines) = (Isa::best(), left.lines());
        let ranges = self.row_ranges(threads, 2 * lines);
        let pieces =
            parallel::split(values, ranges.clone().map(|rows| self.entries_of(&rows).len()));
        parallel::run(ranges.zip(pieces), |(rows, values)| {
            if let Some(base) = base {
                values.copy_from_slice(&base[self.entries_of(&rows)]);
            }
            sampled::add_samples(
                isa,
                lines,
                self.run(&rows),
                values,
                scale,
                left.lines_of(rows),
                right.data(),
            );
        });
    }

    /// `out ← S · block`, where `S` holds `values` at the pattern's entries. `out` is reshaped.
    pub fn multiply(&self, out: &mut Factor, values: &[f64], block: &Factor, threads: Threads) {
        assert_eq!((self.cols, self.len()), (block.nrows(), values.len()));
        let (isa, lines) = (Isa::best(), block.lines());
        out.reshape_for_overwrite(self.shape().0, block.ncols());
        let ranges = self.row_ranges(threads, 2 * lines);
        let pieces = parallel::split(out.data_mut(), ranges.clone().map(|rows| rows.len() * lines));
        parallel::run(ranges.zip(pieces), |(rows, out)| {
            sampled::multiply(
                isa,
                lines,
                self.run(&rows),
                out,
                &values[self.entries_of(&rows)],
                block.data(),
            );
        });
    }

    /// `out ← Sᵀ · block`, where `S` holds `values` at the pattern's entries. `out` is reshaped.
    pub fn multiply_transpose(
        &self,
        out: &mut Factor,
        values: &[f64],
        block: &Factor,
        threads: Threads,
    ) {
        assert_eq!((self.shape().0, self.len()), (block.nrows(), values.len()));
        let (isa, lines) = (Isa::best(), block.lines());
        self.sum_over_rows(out, block.ncols(), &mut Vec::new(), threads, |rows, out| {
            let values = &values[self.entries_of(&rows)];
            sampled::add_transposed(isa, lines, self.run(&rows), out, values, block.lines_of(rows));
        });
    }

    /// Makes `out`, which has a row for each column of the pattern, the sum of what `task` adds for
    /// each run of rows. Every run but the first adds to one of `copies`, so none needs a lock.
    pub(crate) fn sum_over_rows(
        &self,
        out: &mut Factor,
        width: usize,
        copies: &mut Vec<Factor>,
        threads: Threads,
        task: impl Fn(Range<usize>, &mut [Line]) + Sync,
    ) {
        // More runs than this would spend longer on their copies than on their entries.
        let worthwhile = (self.len() / (4 * self.cols).max(1)).clamp(1, threads.count());
        let ranges = self.row_ranges(Threads::new(worthwhile), 2 * width.div_ceil(8));
        copies.resize_with(ranges.clone().count() - 1, Factor::default);
        parallel::run(ranges.zip(std::iter::once(&mut *out).chain(&mut *copies)), |(rows, sum)| {
            sum.reset(self.cols, width);
            task(rows, sum.data_mut());
        });
        copies.iter().for_each(|copy| out.combine(1.0, 1.0, copy, threads));
    }
}
