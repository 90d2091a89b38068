use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use illposed_core::Threads;
use illposed_linalg::faer::{Mat, MatRef};

use crate::kernels::thin::{self, lines_for};
use illposed_linalg::memory::Lines;
use illposed_linalg::simd::{Isa, LANES, Line};
use illposed_linalg::{cg, parallel, random, vector};

/// A tall, thin matrix stored by rows, each padded to whole cache lines for the SIMD kernels.
#[derive(Debug, Default, PartialEq)]
pub struct Factor {
    rows: usize,
    cols: usize,
    /// The padding is always zero.
    data: Lines,
}

impl Clone for Factor {
    fn clone(&self) -> Self {
        self.copy(Threads::ONE)
    }
}

impl Factor {
    /// The zero matrix.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, cols, data: Lines::zeros(rows * lines_for(cols)) }
    }

    /// The matrix whose entries `entry` gives, asked for row by row.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut factor = Self::zeros(rows, cols);
        for i in 0..rows {
            factor.row_mut(i).iter_mut().enumerate().for_each(|(j, value)| *value = entry(i, j));
        }
        factor
    }

    /// A copy of `matrix`.
    pub fn from_mat(matrix: MatRef<'_, f64>) -> Self {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }

    /// Independent standard normal entries.
    pub fn gaussian(rows: usize, cols: usize, rng: &mut random::Rng) -> Self {
        Self::from_fn(rows, cols, |_, _| random::normal(rng))
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.cols
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        let stride = self.lines() * LANES;
        &self.data.numbers()[row * stride..][..stride][..self.cols]
    }

    /// One row, to change.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let stride = self.lines() * LANES;
        &mut self.data.numbers_mut()[row * stride..][..stride][..self.cols]
    }

    /// A faer view.
    pub fn as_mat(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(self.padded(), self.rows, self.lines() * LANES)
            .subcols(0, self.cols)
    }

    /// A clone that shares the work among threads.
    #[must_use]
    pub fn copy(&self, threads: Threads) -> Self {
        let mut out = Self::zeros(self.rows, self.cols);
        out.for_row_ranges(threads, 4, |rows, out| out.copy_from_slice(self.lines_of(rows)));
        out
    }

    /// The first `cols` columns, followed by zero columns if there are too few.
    #[must_use]
    pub fn leading(&self, cols: usize) -> Self {
        let mut out = Self::zeros(self.rows, cols);
        let shared = cols.min(self.cols);
        (0..self.rows)
            .for_each(|i| out.row_mut(i)[..shared].copy_from_slice(&self.row(i)[..shared]));
        out
    }

    /// The columns of `self`, then those of `other`.
    #[must_use]
    pub fn beside(&self, other: &Self) -> Self {
        assert_eq!(self.rows, other.rows);
        let mut out = self.leading(self.cols + other.cols);
        (0..self.rows).for_each(|i| out.row_mut(i)[self.cols..].copy_from_slice(other.row(i)));
        out
    }

    /// The sum of the products of matching entries.
    pub fn dot(&self, other: &Self, threads: Threads) -> f64 {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        let (a, b) = (self.padded(), other.padded());
        let parts = parallel::parts(threads, 2 * self.data.len());
        parallel::sum(a.len(), parts, |range| vector::dot(&a[range.clone()], &b[range]))
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        vector::norm(self.padded())
    }

    /// `self ← keep · self + scale · other`.
    pub fn combine(&mut self, keep: f64, scale: f64, other: &Self, threads: Threads) {
        assert_eq!((self.rows, self.cols), (other.rows, other.cols));
        self.for_row_ranges(threads, 2, |rows, out| {
            vector::combine(cast_slice_mut(out), keep, scale, cast_slice(other.lines_of(rows)));
        });
    }

    /// `self ← self + other · diag(scales)`.
    pub fn add_scaled_columns(&mut self, other: &Self, scales: &[f64], threads: Threads) {
        assert_eq!((self.rows, self.cols, self.cols), (other.rows, other.cols, scales.len()));
        let (isa, scales) = (Isa::best(), Self::single_row(scales));
        self.for_row_ranges(threads, 2, |rows, out| {
            thin::add_scaled_columns(isa, out, other.lines_of(rows), &scales.data);
        });
    }

    /// `self · diag(scales)`.
    #[must_use]
    pub fn scaled_columns(&self, scales: &[f64], threads: Threads) -> Self {
        let mut out = Self::zeros(self.rows, self.cols);
        out.add_scaled_columns(self, scales, threads);
        out
    }

    /// The small matrix `selfᵀ · other`.
    pub fn inner(&self, other: &Self, threads: Threads) -> Mat<f64> {
        assert_eq!(self.rows, other.rows);
        let (isa, tile_rows) = (Isa::best(), self.lines() * LANES);
        let parts = parallel::parts(threads, self.rows * tile_rows * other.lines() / 2);
        let mut sums = vec![Self::zeros(self.cols, other.cols); parts];
        parallel::run(parallel::even_ranges(self.rows, parts).zip(&mut sums), |(rows, sum)| {
            let left = (self.lines_of(rows.clone()), self.cols);
            thin::add_inner(isa, &mut sum.data, left, (other.lines_of(rows), other.lines()));
        });
        Mat::from_fn(self.cols, other.cols, |i, j| sums.iter().map(|sum| sum.row(i)[j]).sum())
    }

    /// `self ← self + scale · other · small`.
    pub fn add_product(
        &mut self,
        scale: f64,
        other: &Self,
        small: MatRef<'_, f64>,
        threads: Threads,
    ) {
        assert_eq!((self.rows, other.cols, self.cols), (other.rows, small.nrows(), small.ncols()));
        let (isa, lines, tile_rows) = (Isa::best(), self.lines(), other.lines() * LANES);
        let small = Self::from_fn(other.cols, self.cols, |i, j| scale * small[(i, j)]);
        self.for_row_ranges(threads, tile_rows / 2, |rows, out| {
            thin::add_product(isa, (out, lines), (other.lines_of(rows), other.cols), &small.data);
        });
    }

    /// `self · small`.
    #[must_use]
    pub fn times(&self, small: MatRef<'_, f64>, threads: Threads) -> Self {
        let mut out = Self::zeros(self.rows, small.ncols());
        out.add_product(1.0, self, small, threads);
        out
    }

    pub(crate) fn single_row(values: &[f64]) -> Self {
        Self::from_fn(1, values.len(), |_, j| values[j])
    }

    /// Changes the shape and leaves stale numbers: the caller writes every line, padding included.
    pub(crate) fn reshape_for_overwrite(&mut self, rows: usize, cols: usize) {
        (self.rows, self.cols) = (rows, cols);
        self.data.resize_for_overwrite(rows * lines_for(cols));
    }

    /// Lines per row.
    #[inline]
    pub(crate) fn lines(&self) -> usize {
        lines_for(self.cols)
    }

    #[inline]
    pub(crate) fn lines_of(&self, rows: Range<usize>) -> &[Line] {
        &self.data[rows.start * self.lines()..rows.end * self.lines()]
    }

    pub(crate) fn data(&self) -> &[Line] {
        &self.data
    }

    pub(crate) fn data_mut(&mut self) -> &mut [Line] {
        &mut self.data
    }

    /// Runs `task` on runs of rows, where a line costs `cost` vector operations.
    pub(crate) fn for_row_ranges(
        &mut self,
        threads: Threads,
        cost: usize,
        task: impl Fn(Range<usize>, &mut [Line]) + Sync,
    ) {
        let lines = self.lines();
        let ranges =
            parallel::even_ranges(self.rows, parallel::parts(threads, self.data.len() * cost));
        let pieces = parallel::split(&mut self.data, ranges.clone().map(|rows| rows.len() * lines));
        parallel::run(ranges.zip(pieces), |(rows, piece)| task(rows, piece));
    }

    fn padded(&self) -> &[f64] {
        self.data.numbers()
    }
}

impl cg::Vector for Factor {
    fn dot(&self, other: &Self, threads: Threads) -> f64 {
        Factor::dot(self, other, threads)
    }
    fn combine(&mut self, keep: f64, scale: f64, other: &Self, threads: Threads) {
        Factor::combine(self, keep, scale, other, threads);
    }
}
