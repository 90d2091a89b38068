//! The threaded products of a [`Pattern`]. None depends on the thread count.

use illposed_core::Threads;

use super::Pattern;
use crate::Factor;
use crate::kernels::blocks;
use crate::kernels::sampled::{self, Rows, Tangent};
use illposed_linalg::simd::{Isa, Line};
use illposed_linalg::{cg, parallel};

/// A thread that shares a product by columns visits every row, and needs this many entries there.
const ENTRIES_PER_VISIT: usize = 8;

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

    /// `out ← S · block`, where `S` holds `values` at the pattern's entries. `out` is reshaped.
    pub fn multiply(&self, out: &mut Factor, values: &[f64], block: &Factor, threads: Threads) {
        assert_eq!((self.cols, self.len()), (block.nrows(), values.len()));
        self.fill_rows(out, (1, block.ncols()), 2, threads, |rows, run, out| {
            sampled::multiply(
                Isa::best(),
                block.lines(),
                run,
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
        let (rows, lines) = (self.shape().0, block.lines());
        assert_eq!((rows, self.len()), (block.nrows(), values.len()));
        out.reshape_for_overwrite(self.cols, block.ncols());
        let worthwhile = (self.len() / (ENTRIES_PER_VISIT * rows).max(1)).max(1);
        let ranges = parallel::even_ranges(
            self.cols,
            parallel::parts(threads, 2 * lines * self.len()).min(worthwhile),
        );
        let pieces = parallel::split(out.data_mut(), ranges.clone().map(|cols| cols.len() * lines));
        parallel::run(ranges.zip(pieces), |(cols, out)| {
            sampled::multiply_transpose(
                Isa::best(),
                lines,
                self.run(&(0..rows)),
                (out, cols.start),
                values,
                block.data(),
            );
        });
    }

    /// `change(row, column, value)` for each entry, in order.
    pub fn map_entries(
        &self,
        values: &[f64],
        threads: Threads,
        change: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) -> Vec<f64> {
        assert_eq!(values.len(), self.len());
        let (mut changed, ranges) = (vec![0.0; self.len()], self.row_ranges(threads, 4));
        let pieces =
            parallel::split(&mut changed, ranges.clone().map(|rows| self.entries_of(&rows).len()));
        parallel::run(ranges.zip(pieces), |(rows, out)| {
            for (row, out) in
                rows.clone().zip(parallel::split(out, rows.map(|row| self.span(row).len())))
            {
                let entries = self.columns(row).iter().zip(&values[self.span(row)]);
                out.iter_mut()
                    .zip(entries)
                    .for_each(|(out, (&col, &value))| *out = change(row, col as usize, value));
            }
        });
        changed
    }

    /// Solves `(Σ vⱼvⱼᵀ + diag(ridgeᵢ))·xᵢ = rhsᵢ` for each row `i`, where the sum runs over the row's
    /// entries and `vⱼ` are the rows of `other`. This is half a sweep of alternating least squares.
    ///
    /// Returns the solutions, and the diagonals of the inverse matrices.
    pub fn solve_rows(
        &self,
        other: &Factor,
        ridges: &Factor,
        rhs: &Factor,
        threads: Threads,
    ) -> (Factor, Factor) {
        let (rows, rank, lines) = (self.shape().0, other.ncols(), other.lines());
        assert_eq!([ridges, rhs].map(|each| (each.nrows(), each.ncols())), [(rows, rank); 2]);
        assert_eq!(other.nrows(), self.cols);
        let mut both = Factor::default();
        self.fill_rows(&mut both, (2, rank), 8 * lines, threads, |rows, run, out| {
            let systems = blocks::Systems {
                rank,
                ridges: ridges.lines_of(rows.clone()),
                rhs: rhs.lines_of(rows),
            };
            blocks::solve(Isa::best(), lines, run, out, other.data(), systems);
        });
        let alternate = |first: usize| {
            let mut out = Factor::zeros(rows, rank);
            (0..rows).for_each(|i| out.row_mut(i).copy_from_slice(both.row(2 * i + first)));
            out
        };
        (alternate(0), alternate(1))
    }

    /// [`Self::solve_rows`] by a few `steps` of conjugate gradients from `start`, at a cost linear in
    /// the rank. It gives the inverses of the diagonals, which are near the diagonals of the inverses
    /// where the columns of `other` are nearly orthogonal over each row's entries.
    pub fn improve_rows(
        &self,
        start: &Factor,
        other: &Factor,
        (ridges, rhs): (&Factor, &Factor),
        steps: usize,
        threads: Threads,
    ) -> (Factor, Factor) {
        let (mut squares, mut inverses) = (other.copy(threads), Factor::default());
        for_each_entry(&mut squares, other, other, |_, a, b| a * b);
        self.multiply(&mut inverses, &vec![1.0; self.len()], &squares, threads);
        for_each_entry(&mut inverses, ridges, ridges, |sum, ridge, _| (sum + ridge).recip());
        let apply = |out: &mut Factor, x: &Factor| {
            self.multiply_tangent(out, (None, other), (x, other), threads);
            for_each_entry(out, ridges, x, |sum, ridge, x| sum + ridge * x);
        };
        let precondition =
            |out: &mut Factor, x: &Factor| for_each_entry(out, &inverses, x, |_, a, b| a * b);
        let (mut solution, mut residual) = (start.copy(threads), Factor::default());
        apply(&mut residual, start);
        residual.combine(-1.0, 1.0, rhs, threads);
        let settings = cg::Settings::new(0.0, steps).threads(threads);
        cg::solve(&mut solution, &mut residual, apply, precondition, settings);
        (solution, inverses)
    }

    /// `out ← S · V`, where `S` holds the entries of `A·Vᵀ + U·Bᵀ`. No `A` stands for zero.
    pub(crate) fn multiply_tangent(
        &self,
        out: &mut Factor,
        (a, v): (Option<&Factor>, &Factor),
        (u, b): (&Factor, &Factor),
        threads: Threads,
    ) {
        self.fill_rows(out, (1, v.ncols()), 4, threads, |rows, run, out| {
            let a = a.map_or(&[][..], |a| a.lines_of(rows.clone()));
            let tangent = Tangent { a, v: v.data(), u: u.lines_of(rows), b: b.data() };
            sampled::multiply_tangent(Isa::best(), v.lines(), run, out, tangent);
        });
    }

    /// `values ← keep · values + (A·Vᵀ + U·Bᵀ)` at the entries, and then `out ← (S·V, Sᵀ·U)`, where
    /// `S` holds the new values. It takes one pass, on one thread.
    pub fn sample_and_multiply(
        &self,
        out: &mut (Factor, Factor),
        (values, keep): (&mut [f64], f64),
        (a, b): &(Factor, Factor),
        (u, v): (&Factor, &Factor),
    ) {
        let ((rows, cols), rank) = (self.shape(), u.ncols());
        let shapes = [a, u, b, v].map(|factor| (factor.nrows(), factor.ncols()));
        assert_eq!(shapes, [rows, rows, cols, cols].map(|len| (len, rank)));
        assert_eq!(values.len(), self.len());
        out.0.reshape_for_overwrite(rows, rank);
        out.1.reshape_for_overwrite(cols, rank);
        let tangent = Tangent { a: a.data(), v: v.data(), u: u.data(), b: b.data() };
        let (run, out) = (self.run(&(0..rows)), (out.0.data_mut(), out.1.data_mut()));
        sampled::sample_and_multiply(Isa::best(), u.lines(), run, (values, keep), out, tangent);
    }

    /// Gives `out` a block of the given shape for each row of the pattern, which `task` writes for
    /// a run of rows, at `cost` vector operations for each entry and line.
    pub(crate) fn fill_rows(
        &self,
        out: &mut Factor,
        (height, width): (usize, usize),
        cost: usize,
        threads: Threads,
        task: impl Fn(std::ops::Range<usize>, Rows<'_>, &mut [Line]) + Sync,
    ) {
        out.reshape_for_overwrite(self.shape().0 * height, width);
        let lines = out.lines();
        let ranges = self.row_ranges(threads, cost * lines);
        let pieces =
            parallel::split(out.data_mut(), ranges.clone().map(|rows| rows.len() * height * lines));
        parallel::run(ranges.zip(pieces), |(rows, out)| task(rows.clone(), self.run(&rows), out));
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
        let ranges = self.row_ranges(threads, 2 * left.lines());
        let pieces =
            parallel::split(values, ranges.clone().map(|rows| self.entries_of(&rows).len()));
        parallel::run(ranges.zip(pieces), |(rows, values)| {
            if let Some(base) = base {
                values.copy_from_slice(&base[self.entries_of(&rows)]);
            }
            sampled::add_samples(
                Isa::best(),
                left.lines(),
                self.run(&rows),
                values,
                scale,
                left.lines_of(rows),
                right.data(),
            );
        });
    }
}

/// `out ← change(out, a, b)`, entry by entry.
fn for_each_entry(out: &mut Factor, a: &Factor, b: &Factor, change: impl Fn(f64, f64, f64) -> f64) {
    for i in 0..out.nrows() {
        for ((out, &a), &b) in out.row_mut(i).iter_mut().zip(a.row(i)).zip(b.row(i)) {
            *out = change(*out, a, b);
        }
    }
}
