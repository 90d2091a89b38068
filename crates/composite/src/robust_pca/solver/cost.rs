//! The objective of principal component pursuit, ‖L‖∗ + λ‖M − L‖₁, which decides the rank.
//!
//! A component costs its singular value, and is worth the errors that it saves. So a broad, faint
//! pattern stays, and a bright patch in a few rows and columns goes to the sparse part. The nuclear
//! norm is known from the factors, and the errors are summed over the sample.
//!
//! Pursuit would shrink a component that only smears a moving object over the background. Ours are
//! kept whole or not at all, so a cell that stays an outlier counts as no saving.

use illposed_factor::Factor;
use illposed_linalg::vector;

use super::cells::Cells;
use super::estimate::Estimate;

/// A cell stays an outlier if its residual is still this many times the median, and more than
/// `STILL_OFF_SHARE` of what it was.
const STILL_OFF_MEDIANS: f64 = 5.0;
const STILL_OFF_SHARE: f64 = 0.35;

/// The share of a saving that counts in a cell that was sound before, where some of it is fitted
/// noise.
const WITHIN_NOISE: f64 = 0.85;
/// Pursuit's λ is meant for large matrices. In a few columns it would shrink even a strong component,
/// so it is raised by this over their number.
const NARROW: f64 = 2.5;
/// A component with this share of its energy in one row or column is its own noise.
const LOCALIZED: f64 = 0.8;

/// The residual of a fit, by which it is compared with simpler ones.
pub(super) struct Savings<'s> {
    cells: &'s Cells,
    estimate: &'s Estimate,
    residuals: Vec<f64>,
    /// The residual that is no outlier.
    sound: f64,
    /// λ (Candès, Li, Ma and Wright), times the known cells that each sampled one stands for.
    weight: f64,
}

impl<'s> Savings<'s> {
    /// `median` is the size of the residual of `estimate`.
    pub fn of(cells: &'s Cells, estimate: &'s Estimate, median: f64) -> Self {
        let (residuals, known) = (cells.residuals(estimate), cells.known as f64);
        let shorter = cells.columns.nrows().min(cells.columns.ncols()) as f64;
        let weight =
            (1.0 + NARROW / shorter) * (shorter / known).sqrt() * known / residuals.len() as f64;
        Self { cells, estimate, residuals, sound: STILL_OFF_MEDIANS * median, weight }
    }

    /// Whether the fit has a lower objective than `other`.
    pub fn lower_objective_than(&self, other: &Estimate) -> bool {
        let before = self.cells.residuals(other);
        let saved: f64 = before.iter().zip(&self.residuals).map(|(&a, &b)| self.saved(a, b)).sum();
        let [own, others] = [self.estimate, other].map(|it| vector::norm_l1(it.low_rank.s()));
        self.weight * saved > own - others
    }

    /// The components that are cheaper as low rank than as sparse errors.
    pub fn worth_keeping(&self) -> Vec<usize> {
        let ((u, v), values) = (self.estimate.low_rank.bases(), self.estimate.low_rank.s());
        let mut saved = vec![0.0; values.len()];
        for ((i, j), &residual) in self.cells.sampled().zip(&self.residuals) {
            for (((saved, value), u), v) in saved.iter_mut().zip(values).zip(u.row(i)).zip(v.row(j))
            {
                *saved += self.saved(residual + value * u * v, residual);
            }
        }
        let is_own_noise = |k: usize| {
            let is_localized =
                |basis: &Factor| basis.as_mat().col(k).norm_max().powi(2) > LOCALIZED;
            k > 0 && self.sound > self.cells.exact && (is_localized(u) || is_localized(v))
        };
        (0..values.len())
            .filter(|&k| self.weight * saved[k] > values[k] && !is_own_noise(k))
            .collect()
    }

    fn saved(&self, before: f64, after: f64) -> f64 {
        let is_off =
            |this: f64, that: f64| this.abs() > self.sound.max(STILL_OFF_SHARE * that.abs());
        let saved = before.abs() - after.abs();
        match (is_off(before, after), is_off(after, before)) {
            (true, true) => 0.0,
            (false, false) => WITHIN_NOISE * saved,
            _ => saved,
        }
    }
}
