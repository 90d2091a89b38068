//! The rows of an exact fit that their own known cells leave open.

use illposed_core::Error;
use illposed_factor::{Factor, LowRank, Normalized, orthonormalize};
use illposed_linalg::{dense, random, vector};

use crate::Warning;
use crate::solver::cells::partition;
use crate::solver::fit::Fit;
use crate::solver::run::Run;

/// A direction of a row is open if its known cells hold less than this share of its energy.
const UNSEEN: f64 = 1e-9;
/// Each pass leaves a direction that is seen only `UNSEEN` over its energy.
const PASSES: usize = 3;
/// Up to this share of the rows may be open by chance.
const RARE: f64 = 0.02;
/// Of a standard normal row, more than this is left only along a direction that is open.
const REMAINDER: f64 = 1e-3;

/// An orthonormal basis of the rows of an exact fit, with each column in its own unit.
pub(in crate::solver) struct OpenRows {
    basis: Factor,
    units: Vec<f64>,
    /// The share of the rows that are open although they have as many known cells as the rank.
    share_with_enough: f64,
}

impl OpenRows {
    /// `None` if every row is determined.
    pub fn of(fit: &Fit, run: &Run<'_>) -> Option<Self> {
        let ((rows, cols), rank) = (fit.estimate.shape(), fit.estimate.rank());
        let units: Vec<f64> = run.columns.iter().map(|it| it.unit()).collect();
        let mut basis = Factor::from_fn(cols, rank, |j, k| fit.estimate.v()[(j, k)] / units[j]);
        orthonormalize(&mut basis, &[], &mut random::seeded(0), run.settings.threads);
        let mut open = Self { basis, units, share_with_enough: 0.0 };
        let unseen =
            open.unseen_part(Factor::gaussian(rows, rank, &mut random::seeded(0)), fit, run);
        let open_rows: Vec<usize> =
            (0..rows).filter(|&i| vector::norm_max(unseen.row(i)) > REMAINDER).collect();
        let has_enough = |&&row: &&usize| run.known.pattern().span(row).len() >= rank;
        open.share_with_enough = open_rows.iter().filter(has_enough).count() as f64 / rows as f64;
        (!open_rows.is_empty()).then_some(open)
    }

    /// Whether some columns are free of the others, so that the table is exact only in the rest, as
    /// where one column is the total of two.
    pub fn is_by_nature(&self) -> bool {
        self.share_with_enough > RARE
    }

    /// The exact fit, moved as near to `guide` as its rank and its known cells allow.
    pub fn follow(&self, exact: Fit, guide: Fit, run: &Run<'_>) -> Result<Fit, Error> {
        let threads = run.settings.threads;
        let (cols, rank) = (self.basis.nrows(), self.basis.ncols());
        let scaled = |change: fn(f64, f64) -> f64| {
            Factor::from_fn(cols, rank, |j, k| change(self.basis.row(j)[k], self.units[j]))
        };
        let dual = scaled(|entry, unit| entry / unit);
        let coefficients = |matrix: &LowRank| {
            Factor::from_mat(
                dense::product(matrix.to_dense().as_ref(), dual.as_mat(), threads).as_ref(),
            )
        };
        let (mut own, mut change) = (coefficients(&exact.estimate), coefficients(&guide.estimate));
        change.combine(1.0, -1.0, &own, threads);
        own.combine(1.0, 1.0, &self.unseen_part(change, &exact, run), threads);
        let estimate =
            LowRank::from_graded_product(&own, &scaled(|entry, unit| entry * unit), threads)
                .map_err(|_| Normalized::too_large())?;
        let warning = exact.warning.clone().or(Some(Warning::Ambiguous { rank }));
        Ok(Fit { estimate, warning, deviations: guide.deviations, trials: guide.trials, ..exact })
    }

    /// The part of each row's `coefficients` that changes none of its known cells.
    fn unseen_part(&self, mut coefficients: Factor, fit: &Fit, run: &Run<'_>) -> Factor {
        let (sound, threads) = (partition(run.known, &fit.outliers).1, run.settings.threads);
        let ridges = Factor::from_fn(coefficients.nrows(), coefficients.ncols(), |_, _| UNSEEN);
        for _ in 0..PASSES {
            coefficients =
                sound.pattern().solve_rows(&self.basis, &ridges, &coefficients, threads).0;
            (0..coefficients.nrows()).for_each(|i| vector::scale(coefficients.row_mut(i), UNSEEN));
        }
        coefficients
    }
}
