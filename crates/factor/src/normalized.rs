//! A completion problem in the form that the methods work on.

use crate::{Entries, Factor, LowRank, Pattern};
use illposed_core::{Error, Progress, Threads, check};
use illposed_linalg::vector;

/// The known entries, scaled to magnitude 1 by a power of two, so that nothing is rounded.
#[derive(Clone, Debug)]
pub struct Normalized {
    /// The scaled entries.
    pub entries: Entries,
    /// The norm of the values.
    pub norm: f64,
    /// The caller's value of 1.
    pub unit: f64,
    /// The threads of all work on them.
    pub threads: Threads,
    is_transposed: bool,
}

impl Normalized {
    /// Checks a problem, and a warm start for it.
    pub fn check(
        entries: &Entries,
        rank: Option<usize>,
        start: Option<&LowRank>,
    ) -> Result<(), Error> {
        let (rows, cols) = entries.shape();
        if entries.is_empty() {
            return Err(Error::invalid("the matrix", "has no known entry"));
        }
        if let Some(rank) = rank {
            let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
            check::setting("rank", rank as f64, (1..=rows.min(cols)).contains(&rank), &range)?;
        }
        if let Some(start) = start {
            check::length(
                "a column of the warm start",
                start.shape().0,
                rows,
                "the rows of the matrix",
            )?;
            check::length(
                "a row of the warm start",
                start.shape().1,
                cols,
                "the columns of the matrix",
            )?;
            check::finite("the warm start", start.s())?;
        }
        Ok(())
    }

    /// Checks that an answer, whose errors have norm `misfit`, has not overflowed.
    pub fn check_range(estimate: &LowRank, misfit: f64) -> Result<(), Error> {
        if estimate.norm().is_finite() && misfit.is_finite() {
            return Ok(());
        }
        Err(Self::too_large())
    }

    /// The error for an answer that has overflowed.
    pub fn too_large() -> Error {
        Error::invalid("the matrix", "is too large in norm for double precision; scale it down")
    }

    /// Scales the entries.
    pub fn new(entries: &Entries, threads: Threads) -> Self {
        let unit = vector::magnitude(entries.values());
        let entries = entries.scaled(1.0 / unit, threads);
        Self { norm: vector::norm(entries.values()), entries, unit, threads, is_transposed: false }
    }

    /// [`new`](Self::new), transposed if that gives more rows than columns. The
    /// [`tangent`](crate::tangent) solver eliminates the rows, which pays most on the longer side.
    pub fn tall(entries: &Entries, threads: Threads) -> Self {
        let (scaled, (rows, cols)) = (Self::new(entries, threads), entries.shape());
        if rows >= cols {
            return scaled;
        }
        let entries = scaled.entries.transposed();
        Self { norm: vector::norm(entries.values()), entries, is_transposed: true, ..scaled }
    }

    /// The positions of the entries.
    pub fn pattern(&self) -> &Pattern {
        self.entries.pattern()
    }

    /// A matrix of the caller's, in this form.
    pub fn import(&self, matrix: &LowRank) -> LowRank {
        self.reorient(matrix.clone()).scaled(1.0 / self.unit)
    }

    /// An entry of the caller's in this form, within a range that is safe to square.
    pub fn import_entry(&self, (row, column, value): (usize, usize, f64)) -> (usize, usize, f64) {
        let (row, column) = self.reorient_cell((row, column));
        (row, column, (value / self.unit).clamp(-1e50, 1e50))
    }

    /// Whether the rows here are the caller's columns.
    pub fn is_transposed(&self) -> bool {
        self.is_transposed
    }

    /// A position of the caller's in this form, or the other way round.
    pub fn reorient_cell(&self, (row, column): (usize, usize)) -> (usize, usize) {
        if self.is_transposed { (column, row) } else { (row, column) }
    }

    /// [`Self::reorient_cell`] for each of `cells`, in their new order.
    pub fn reorient_cells(
        &self,
        cells: impl IntoIterator<Item = (usize, usize)>,
    ) -> Vec<(usize, usize)> {
        let mut cells: Vec<_> = cells.into_iter().map(|cell| self.reorient_cell(cell)).collect();
        cells.sort_unstable();
        cells
    }

    /// A penalty in the data's units squared, kept within a range that is safe to compute with.
    pub fn import_variance(&self, lambda: f64) -> f64 {
        if lambda == 0.0 { 0.0 } else { (lambda / self.unit / self.unit).clamp(1e-60, 1e60) }
    }

    /// A matrix in this form, as the caller knows it.
    pub fn export(&self, matrix: LowRank) -> LowRank {
        self.reorient(matrix).scaled(self.unit)
    }

    /// Writes the known values minus those of `left · rightᵀ`.
    pub fn residual(&self, out: &mut [f64], left: &Factor, right: &Factor) {
        self.pattern().subtract_samples(out, self.entries.values(), left, right, self.threads);
    }

    /// Records the fit whose errors have norm `misfit`, in the caller's units.
    pub fn report(&self, progress: &mut Progress, misfit: f64) {
        progress.objective = 0.5 * (misfit * self.unit) * (misfit * self.unit);
        progress.residual = if self.norm > 0.0 { misfit / self.norm } else { misfit };
    }

    /// The root mean square, in the caller's units, of errors that have norm `misfit`.
    pub fn rms(&self, misfit: f64) -> f64 {
        misfit / (self.entries.len() as f64).sqrt() * self.unit
    }

    fn reorient(&self, matrix: LowRank) -> LowRank {
        if self.is_transposed { matrix.transposed() } else { matrix }
    }
}
