//! A completion problem in the form that the methods work on.

use std::borrow::Cow;

use illposed_core::{Error, Progress, Threads, check};
use illposed_linalg::{Entries, Factor, LowRank, Pattern, vector};

/// The known entries, scaled to magnitude 1 and with at least as many rows as columns.
///
/// The scale is a power of two, so nothing is rounded. The tangent solver eliminates the rows, which
/// pays most on the longer side.
pub(crate) struct Normalized<'a> {
    oriented: Cow<'a, Entries>,
    pub values: Vec<f64>,
    /// The norm of `values`.
    pub norm: f64,
    /// The caller's value of 1.
    pub unit: f64,
    pub threads: Threads,
}

impl<'a> Normalized<'a> {
    /// Checks the problem, and a warm start for it.
    pub fn new(
        entries: &'a Entries,
        rank: usize,
        start: Option<&LowRank>,
        threads: Threads,
    ) -> Result<Self, Error> {
        let (rows, cols) = entries.shape();
        if entries.is_empty() {
            return Err(Error::invalid("the matrix", "has no known entry"));
        }
        let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
        check::setting("rank", rank as f64, (1..=rows.min(cols)).contains(&rank), &range)?;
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
        let oriented =
            if rows < cols { Cow::Owned(entries.transposed()) } else { Cow::Borrowed(entries) };
        let unit = vector::magnitude(entries.values());
        let values: Vec<f64> = oriented.values().iter().map(|value| value / unit).collect();
        Ok(Self { norm: vector::norm(&values), oriented, values, unit, threads })
    }

    pub fn pattern(&self) -> &Pattern {
        self.oriented.pattern()
    }

    /// A matrix of the caller's, in this form.
    pub fn import(&self, matrix: &LowRank) -> LowRank {
        self.reorient(matrix.clone()).scaled(1.0 / self.unit)
    }

    /// A matrix in this form, as the caller knows it.
    pub fn export(&self, matrix: LowRank) -> LowRank {
        self.reorient(matrix).scaled(self.unit)
    }

    /// Writes the known values minus those of `left · rightᵀ`.
    pub fn residual(&self, out: &mut [f64], left: &Factor, right: &Factor) {
        self.pattern().subtract_samples(out, &self.values, left, right, self.threads);
    }

    /// Records the fit whose errors have norm `misfit`, in the caller's units.
    pub fn report(&self, progress: &mut Progress, misfit: f64) {
        progress.objective = 0.5 * (misfit * self.unit).powi(2);
        progress.residual = if self.norm > 0.0 { misfit / self.norm } else { misfit };
    }

    /// The root mean square, in the caller's units, of errors that have norm `misfit`.
    pub fn rms(&self, misfit: f64) -> f64 {
        misfit / (self.values.len() as f64).sqrt() * self.unit
    }

    fn reorient(&self, matrix: LowRank) -> LowRank {
        if matches!(self.oriented, Cow::Owned(_)) { matrix.transposed() } else { matrix }
    }
}
