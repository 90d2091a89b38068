//! Raising the rank in stages, each swept until the residual stops falling.

use illposed_core::{Monitor, Status};
use illposed_linalg::by_columns::{column, copy};
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{
    Factor, LowRank, dense, orthonormalize, parallel, partial_svd, random, vector,
};

use super::cells::Cells;
use super::{Settings, sweep};
use illposed_linalg::vector::quantile;

/// Taking signs adds harmonics of up to a third of the leading singular value, so only directions
/// above this share join together.
const LEADING_SHARE: f64 = 0.55;
/// How far above the spectrum of random signs a direction must stand.
const CLEARANCE: f64 = 1.05;
/// A robust fit gains this many times what least squares gains from a parameter spent on noise.
const OVERFIT: f64 = 2.0;

/// An estimate, with the size of its residual.
#[derive(Clone)]
struct Fit {
    estimate: LowRank,
    median: f64,
    /// The share of the cells that do not fit exactly.
    inexact: f64,
    /// Whether the last sweep changed it by less than the tolerance.
    still: bool,
}

pub(super) struct Run<'a, 'o> {
    cells: &'a Cells,
    /// The transpose of the cells. It also holds the residual's signs for a moment, to save a copy.
    rows: Mat<f64>,
    settings: &'a Settings,
    monitor: Monitor<'o, LowRank>,
    rng: random::Rng,
}

impl<'a, 'o> Run<'a, 'o> {
    pub fn new(cells: &'a Cells, settings: &'a Settings, monitor: Monitor<'o, LowRank>) -> Self {
        let (transposed, threads) = (cells.columns.transpose(), settings.threads);
        let parts = parallel::parts(threads, transposed.nrows() * transposed.ncols());
        let mut rows = parallel::zero_matrix(transposed.shape(), parts);
        copy(&mut rows, transposed, threads);
        Self { cells, rows, settings, monitor, rng: random::seeded(settings.seed) }
    }

    pub fn into_monitor(self) -> Monitor<'o, LowRank> {
        self.monitor
    }

    pub fn fit(&mut self, start: LowRank) -> (LowRank, Status) {
        let mut fit = self.measured(start);
        let mut outcome = self.grow(&mut fit);
        // A direction added while the others were still settling dwindles, but slowly.
        let least = 10.0 * exact_level(self.settings) * fit.estimate.norm();
        let rank = fit.estimate.s().iter().filter(|&&value| value > least).count();
        if outcome.is_ok() && rank < fit.estimate.rank() {
            let mut lower = self.measured(fit.estimate.truncated(rank));
            outcome = self.settle(&mut lower, true);
            if self.is_exact(&lower) {
                fit = lower;
            }
        }
        (fit.estimate, outcome.err().unwrap_or(Status::Converged))
    }

    fn grow(&mut self, fit: &mut Fit) -> Result<(), Status> {
        let (rows, cols) = fit.estimate.shape();
        let most = self.settings.rank.unwrap_or(rows.min(cols));
        if let Some(status) = self.monitor.limit_reached() {
            return Err(status);
        }
        self.settle(fit, fit.estimate.rank() == most)?;
        while fit.estimate.rank() < most && fit.inexact > 0.0 {
            let insist = self.settings.rank.is_some() && !self.is_exact(fit);
            let Some(directions) = self.new_directions(fit, most, insist) else { break };
            let estimate = sweep::widened(&fit.estimate, &directions);
            let mut wider = Fit { estimate, still: false, ..*fit };
            // A direction that touches a minority of an exact fit must first be allowed to be seen.
            if self.is_exact(fit) {
                let off = self
                    .cells
                    .residuals(&fit.estimate)
                    .into_iter()
                    .filter(|&size| size > self.exact());
                wider.median = quantile(&mut off.collect::<Vec<_>>(), 0.5).unwrap_or(fit.median);
            }
            let last = wider.estimate.rank() == self.settings.rank.unwrap_or(0);
            let outcome = self.settle(&mut wider, last);
            let better = insist || self.is_better(&wider, fit);
            if better {
                *fit = wider;
            }
            outcome?;
            if !better {
                break;
            }
        }
        self.settle(fit, true)
    }

    /// Sweeps until the estimate stops changing or, unless `fully`, the residual has stopped falling.
    fn settle(&mut self, fit: &mut Fit, fully: bool) -> Result<(), Status> {
        let (rows, cols) = fit.estimate.shape();
        let threads = self.settings.threads;
        let (mut lowest, mut idle) = (f64::INFINITY, 0);
        while fit.estimate.rank() > 0 && !fit.still {
            if self.monitor.iterations_left() == 0 {
                return Err(Status::IterationLimit);
            }
            // The sweep multiplies this until it covers most cells, which zero would never do.
            let median = fit.median.max(f64::EPSILON * self.cells.size).max(f64::MIN_POSITIVE);
            let refit = |cells, estimate: &LowRank| {
                let (estimate, change) =
                    sweep::refit(cells, estimate, median, threads).ok_or(Status::Stalled)?;
                Ok((estimate.transposed(), change))
            };
            let (half, first) = refit(&self.cells.columns, &fit.estimate)?;
            let (estimate, second) = refit(&self.rows, &half)?;
            *fit = self.measured(estimate);

            let change = first.hypot(second);
            let noise = fit.median * ((rows * cols) as f64).sqrt();
            let tolerance = self.settings.tolerance.max(1e-14);
            fit.still = change <= (tolerance * fit.estimate.norm()).max(1e-3 * noise);
            self.monitor.progress.iterations += 1;
            let stop = self.report(fit);
            let gain = if fully { 0.999 } else { 0.93 };
            idle = if fit.median < gain * lowest { 0 } else { idle + 1 };
            lowest = lowest.min(fit.median);
            // On noisy data a few cells may cross ε back and forth for ever.
            fit.still |= fully && idle >= 10 && change <= 0.1 * noise;
            if let Some(status) = stop.filter(|_| !fit.still) {
                return Err(status);
            }
            let patience = if change <= 0.3 * noise && !self.is_exact(fit) { 1 } else { 8 };
            if !fully && idle >= patience {
                break;
            }
        }
        Ok(())
    }

    fn report(&mut self, fit: &Fit) -> Option<Status> {
        self.monitor.progress.objective = fit.median * self.cells.unit;
        self.monitor.progress.residual = fit.median / self.cells.size;
        match self.cells.export(&fit.estimate) {
            Ok(estimate) => self.monitor.observe(&estimate),
            Err(_) => Some(Status::Stalled),
        }
    }

    fn measured(&self, estimate: LowRank) -> Fit {
        let mut sizes = self.cells.residuals(&estimate);
        let inexact =
            sizes.iter().filter(|&&size| size > self.exact()).count() as f64 / sizes.len() as f64;
        // Any fit can match as many cells as it has parameters, so those are not counted.
        let share = 0.5 + 0.5 * self.spent(&estimate).min(0.8);
        Fit { median: quantile(&mut sizes, share).unwrap_or(0.0), estimate, inexact, still: false }
    }

    /// The parameters of an estimate, for each known cell.
    fn spent(&self, estimate: &LowRank) -> f64 {
        let ((rows, cols), rank) = (estimate.shape(), estimate.rank());
        (rank * (rows + cols - rank)) as f64 / self.cells.known as f64
    }

    fn exact(&self) -> f64 {
        exact_level(self.settings) * self.cells.size
    }

    fn is_exact(&self, fit: &Fit) -> bool {
        fit.median <= self.exact()
    }

    /// Whether the higher rank gains more than its parameters would gain from noise.
    fn is_better(&self, wider: &Fit, fit: &Fit) -> bool {
        let (before, after) = (self.spent(&fit.estimate), self.spent(&wider.estimate));
        if self.is_exact(wider) {
            fit.inexact - wider.inexact > OVERFIT * (after - before)
        } else {
            let freedom = |spent: f64| (1.0 - spent).max(0.0).powf(0.75 * OVERFIT);
            wider.median * freedom(before) < fit.median * freedom(after)
        }
    }

    /// The leading left singular vectors of the residual's signs, if they stand out or we `insist`.
    ///
    /// Signs have one variance whatever the noise and the outliers, so their null spectrum is known.
    fn new_directions(&mut self, fit: &Fit, most: usize, insist: bool) -> Option<Factor> {
        let (estimate, threads) = (&fit.estimate, self.settings.threads);
        let (u, v) = estimate.bases();
        let (right, exact) = (v.scaled_columns(estimate.s(), threads), self.exact());
        let (signs, left) = (&mut self.rows, u.as_mat().transpose());
        dense::multiply_into(signs.as_mut(), Accum::Add, right.as_mat(), left, -1.0, threads);
        let parts = parallel::parts(threads, signs.nrows() * signs.ncols());
        let tallies = parallel::columns(signs.as_mut(), parts, |rows, mut signs| {
            let (mut column_counts, mut longest_row) = (vec![0.0; v.nrows()], 0.0_f64);
            for i in 0..rows.len() {
                let row = column(&mut signs, i);
                for (sign, count) in row.iter_mut().zip(&mut column_counts) {
                    *sign = f64::from(*sign > exact) - f64::from(*sign < -exact);
                    *count += sign.abs();
                }
                longest_row = longest_row.max(vector::dot(row, row));
            }
            (column_counts, longest_row)
        });
        let (mut column_counts, mut longest_row) = (vec![0.0; v.nrows()], 0.0_f64);
        for (counts, longest) in tallies {
            vector::add_scaled(&mut column_counts, 1.0, &counts);
            longest_row = longest_row.max(longest);
        }
        let edge = longest_row.sqrt() + vector::norm_max(&column_counts).sqrt();

        let room = most - estimate.rank();
        let width = (room + 2).min(estimate.rank().max(16)).next_multiple_of(8);
        let effort = partial_svd::Settings::new(width).steps(3).threads(threads);
        let triplets = partial_svd::solve(&self.rows.transpose(), effort, None, &mut self.rng);
        copy(&mut self.rows, self.cells.columns.transpose(), threads);
        let triplets = triplets?;
        let leading = *triplets.s().first().filter(|&&value| value > 0.0)?;
        let least = (LEADING_SHARE * leading).max(CLEARANCE * edge);
        let clear = triplets.s().iter().filter(|&&value| value >= least).count();
        // In a small matrix even a true direction cannot clear the edge, and a trial is cheap.
        let trial = insist || (!self.is_exact(fit) && u.nrows().min(v.nrows()) <= 100);
        let count = clear.max(usize::from(trial)).min(room);
        let mut directions = (count > 0).then(|| triplets.bases().0.leading(count))?;
        let held = [u.clone()];
        orthonormalize(&mut directions, &held[..estimate.rank().min(1)], &mut self.rng, threads);
        Some(directions)
    }
}

/// The residual, beside a typical cell, that counts as an exact fit.
pub(super) fn exact_level(settings: &Settings) -> f64 {
    (100.0 * settings.tolerance).clamp(1e-11, 1e-2)
}
