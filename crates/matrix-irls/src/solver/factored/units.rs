//! The origin and the scale that each column has while factors are fitted.

use std::borrow::Cow;

use illposed_core::{Error, Threads};
use illposed_factor::robust::{ALIKE_UNITS, FAR_ORIGIN, Location, columns_differ};
use illposed_factor::{Entries, Factor, LowRank, Normalized};
use illposed_linalg::vector;

use super::model::{Model, column_means};
use crate::solver::run::Run;

/// A working value is `(value − origin) / scale`.
#[derive(Clone, Default)]
pub(in crate::solver) struct Units {
    origins: Option<Vec<f64>>,
    scales: Option<Vec<f64>>,
}

impl Units {
    /// The units that the columns show, as far as the settings leave them open.
    pub fn of(run: &Run<'_>) -> Self {
        let settings = run.settings;
        // A given λ is one noise variance for all cells.
        let is_own = settings.lambda.is_none()
            && columns_differ(&run.columns, &Location::of_some_rows(run.known), ALIKE_UNITS);
        let may_shift = settings.offsets.unwrap_or(settings.rank.is_none());
        let is_far = run.columns.iter().any(|column| column.is_beyond(FAR_ORIGIN));
        Self {
            origins: (may_shift && is_far)
                .then(|| run.columns.iter().map(|it| it.center).collect()),
            scales: is_own.then(|| run.columns.iter().map(|it| it.unit()).collect()),
        }
    }

    /// Whether all columns have one scale.
    pub fn are_shared(&self) -> bool {
        self.scales.is_none()
    }

    /// Whether origins are removed. The medians are not the true ones, so the fit needs offsets.
    pub fn has_origins(&self) -> bool {
        self.origins.is_some()
    }

    /// These origins with other scales.
    pub fn with_scales(&self, scales: Vec<f64>) -> Self {
        Self { origins: self.origins.clone(), scales: Some(scales) }
    }

    pub fn scale(&self, column: usize) -> f64 {
        self.scales.as_ref().map_or(1.0, |scales| scales[column])
    }

    fn origin(&self, column: usize) -> f64 {
        self.origins.as_ref().map_or(0.0, |origins| origins[column])
    }

    fn are_plain(&self) -> bool {
        self.origins.is_none() && self.scales.is_none()
    }

    pub fn import_value(&self, column: usize, value: f64) -> f64 {
        ((value - self.origin(column)) / self.scale(column)).clamp(-f64::MAX, f64::MAX)
    }

    pub fn export_value(&self, column: usize, value: f64) -> f64 {
        self.origin(column) + self.scale(column) * value
    }

    pub fn import_entries<'e>(&self, entries: &'e Entries, threads: Threads) -> Cow<'e, Entries> {
        if self.are_plain() {
            return Cow::Borrowed(entries);
        }
        Cow::Owned(entries.mapped(threads, |_, column, value| self.import_value(column, value)))
    }

    /// The size of the origins in working units, which sets the rounding of the data.
    pub fn origin_rms(&self) -> f64 {
        let Some(origins) = &self.origins else { return 0.0 };
        let sizes: Vec<f64> = (0..origins.len()).map(|j| origins[j] / self.scale(j)).collect();
        vector::rms(&sizes)
    }

    pub fn import(&self, matrix: LowRank, threads: Threads) -> LowRank {
        if self.are_plain() {
            return matrix;
        }
        let (left, right) = self.with_origins(&matrix, |j| -self.origin(j), |_| 1.0);
        let right =
            Factor::from_fn(right.nrows(), right.ncols(), |j, k| right.row(j)[k] / self.scale(j));
        Model::product(&left, &right, threads)
    }

    /// A working matrix in the caller's units. With origins it has offsets, which take them up, so
    /// the rank stays.
    pub fn export(&self, matrix: LowRank, threads: Threads) -> Result<LowRank, Error> {
        if self.are_plain() {
            return Ok(matrix);
        }
        let (left, right) = if self.origins.is_none() {
            self.with_origins(&matrix, |_| 0.0, |j| self.scale(j))
        } else {
            let (u, v) = matrix.bases();
            let (loadings, means) = (v.scaled_columns(matrix.s(), threads), column_means(u));
            let centered = Factor::from_fn(u.nrows(), u.ncols(), |i, k| u.row(i)[k] - means[k]);
            let centered = Model::product(&centered, &loadings, threads);
            let mean = |j| self.export_value(j, vector::dot(&means, loadings.row(j)));
            let kept = centered.truncated(centered.rank().saturating_sub(1));
            self.with_origins(&kept, mean, |j| self.scale(j))
        };
        LowRank::from_graded_product(&left, &right, threads).map_err(|_| Normalized::too_large())
    }

    /// The factors of `matrix` with its columns scaled, and if there are origins, shifted.
    fn with_origins(
        &self,
        matrix: &LowRank,
        shift: impl Fn(usize) -> f64,
        scale: impl Fn(usize) -> f64,
    ) -> (Factor, Factor) {
        let ((u, v), rank) = (matrix.bases(), matrix.rank());
        let width = rank + usize::from(self.origins.is_some());
        let loading = |j: usize, k: usize| v.row(j)[k] * matrix.s()[k] * scale(j);
        (
            Factor::from_fn(u.nrows(), width, |i, k| if k < rank { u.row(i)[k] } else { 1.0 }),
            Factor::from_fn(
                v.nrows(),
                width,
                |j, k| if k < rank { loading(j, k) } else { shift(j) },
            ),
        )
    }
}
