//! Raising the rank in stages, each swept until the residual stops falling.

use illposed_core::{Monitor, Status};
use illposed_factor::LowRank;
use illposed_linalg::by_columns::copy;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector::quantile;
use illposed_linalg::{memory, parallel, random};

use super::cells::Cells;
use super::cost::Savings;
use super::directions::Directions;
use super::estimate::Estimate;
use super::{Settings, sweep};

/// Signs show a direction well if it stands this far above their noise.
const PROMINENT: f64 = 1.5;
/// Where the signs of the residual show little, it is clipped at this many times its median. That
/// mutes the noise, beside which a pattern in a minority of the cells may stand out.
const WIDE_CLIP: f64 = 6.0;
/// Up to this side even a true direction may not stand out, and a trial is cheap.
const SMALL_SIDE: usize = 100;
/// A noisy fit has converged when a sweep changes it by this share of the residual.
const SETTLED: f64 = 0.01;
/// The change, beside the residual, below which a stage gets one sweep without a gain and not
/// `PATIENCE`.
const CALM: f64 = 0.3;
const PATIENCE: usize = 3;
/// The share by which a sweep must lower the median residual to count as a gain: in a stage on the
/// way, and in the last.
const GAINS: (f64, f64) = (0.07, 0.01);
/// Cells near ε may cross it back and forth for ever. So the last stage also ends after the first of
/// these numbers of sweeps without a gain if it is calm, and after the second if not.
const LAST_PATIENCE: (usize, usize) = (2, 8);
/// The factor by which the allowance for new directions falls in a sweep, and the most sweeps that it
/// holds for.
const NARROWING: f64 = 0.4;
const GRACE: usize = 4;
/// New components that are not yet cheaper than sparse errors get this many sweeps to become so.
const TRIAL_SWEEPS: usize = 2;

/// An estimate, with the size of its residual.
#[derive(Clone)]
struct Fit {
    estimate: Estimate,
    median: f64,
    /// The least residual that the next sweep allows for. It starts at the size of new directions, so
    /// that their cells are not taken for outliers.
    allowance: f64,
    /// Whether no sampled cell is off.
    is_perfect: bool,
    /// Whether the last sweep changed it by less than the tolerance.
    is_still: bool,
}

/// How far a stage is swept.
#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// Until the residual stops falling fast.
    Rough,
    /// Until the estimate stops changing.
    Full,
}

pub(super) struct Run<'a, 'o> {
    cells: &'a Cells,
    /// The transpose of the cells.
    rows: Mat<f64>,
    settings: &'a Settings,
    monitor: Monitor<'o, LowRank>,
    rng: random::Rng,
}

/// The median size of a residual, without the cells that any fit of this rank can match.
pub(super) fn typical_size(cells: &Cells, residuals: &[f64], rank: usize) -> f64 {
    let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
    quantile(&mut sizes, 0.5 + 0.5 * cells.spent(rank).min(0.8)).unwrap_or(0.0)
}

impl<'a, 'o> Run<'a, 'o> {
    pub fn new(cells: &'a Cells, settings: &'a Settings, monitor: Monitor<'o, LowRank>) -> Self {
        let (transposed, threads) = (cells.columns.transpose(), settings.threads);
        let parts = parallel::parts(threads, transposed.nrows() * transposed.ncols());
        let mut rows = Mat::new();
        // A run that is out of time takes no sweep, which is all that the transpose is for.
        if !monitor.out_of_time() {
            rows = memory::zero_matrix(transposed.shape(), parts);
            copy(&mut rows, transposed, threads);
        }
        Self { cells, rows, settings, monitor, rng: random::seeded(settings.seed) }
    }

    pub fn into_monitor(self) -> Monitor<'o, LowRank> {
        self.monitor
    }

    pub fn fit(&mut self, start: Estimate) -> (Estimate, Status) {
        let mut fit = self.measured(start);
        let outcome = self.grow(&mut fit).and_then(|()| self.drop_dwindled(&mut fit));
        (fit.estimate, outcome.err().unwrap_or(Status::Converged))
    }

    fn grow(&mut self, fit: &mut Fit) -> Result<(), Status> {
        let (rows, cols) = fit.estimate.low_rank.shape();
        let room = rows.min(cols) - usize::from(self.cells.constant.is_some());
        let (given, most) = (self.settings.rank, self.settings.rank.unwrap_or(room));
        let effort = |fit: &Fit| {
            if given == Some(fit.estimate.rank()) { Effort::Full } else { Effort::Rough }
        };
        if let Some(status) = self.monitor.limit_reached() {
            return Err(status);
        }
        self.settle(fit, effort(fit))?;
        while fit.estimate.rank() < most && !fit.is_perfect {
            let insists = given.is_some() && !self.is_exact(fit);
            self.monitor.deadline().check()?;
            let wider = self.widened(fit, most, insists);
            self.monitor.deadline().check()?;
            let Some(mut wider) = wider else { break };
            let effort = effort(&wider);
            let mut outcome =
                self.settle_against(&mut wider, effort, (!insists).then_some(&fit.estimate));
            // Before giving up on any structure, see whether some of the directions pay alone.
            let is_hopeful = fit.estimate.rank() == 0 || self.savings(&wider).beat(&fit.estimate);
            if !insists && outcome.is_ok() && is_hopeful {
                outcome = self.prune(&mut wider, fit.estimate.rank());
            }
            let is_better = insists || self.savings(&wider).beat(&fit.estimate);
            let has_grown = wider.estimate.rank() > fit.estimate.rank();
            // A trial that adds nothing may still have freed the others from a poor valley.
            if is_better {
                *fit = wider;
            }
            outcome?;
            if !is_better || !has_grown {
                break;
            }
        }
        self.settle(fit, Effort::Full)?;
        if given.is_none() {
            self.prune(fit, 0)?;
        }
        self.settle(fit, Effort::Full)
    }

    /// The fit with new directions, if some stand out or the caller `insists`.
    fn widened(&mut self, fit: &Fit, most: usize, insists: bool) -> Option<Fit> {
        let (cells, estimate, threads) = (self.cells, &fit.estimate, self.settings.threads);
        let (room, is_exact) = (most - estimate.rank(), self.is_exact(fit));
        let deadline = self.monitor.deadline();
        let mut find = |clip| {
            Directions::find(cells, &mut self.rows, estimate, (room, clip), &mut self.rng, threads)
        };
        let mut directions = find(0.0)?;
        if directions.prominence < PROMINENT && !is_exact && !deadline.has_passed() {
            let wide =
                find(WIDE_CLIP * fit.median).filter(|it| it.prominence > directions.prominence);
            directions = wide.unwrap_or(directions);
        }
        let is_small = cells.columns.nrows().min(cells.columns.ncols()) <= SMALL_SIDE;
        let count = directions.clear.max(usize::from(insists || (!is_exact && is_small)));
        (count > 0).then(|| Fit {
            estimate: estimate.widened(&directions.beside(
                cells,
                estimate,
                count,
                &mut self.rng,
                threads,
            )),
            median: fit.median,
            allowance: directions.residual_size(cells, estimate, count, WIDE_CLIP * fit.median),
            is_perfect: false,
            is_still: false,
        })
    }

    /// Drops the components that are cheaper as sparse errors, and refits if more than `least` stay.
    fn prune(&mut self, fit: &mut Fit, least: usize) -> Result<(), Status> {
        let kept = self.savings(fit).worth_keeping();
        if kept.len() == fit.estimate.rank() {
            return Ok(());
        }
        *fit = self.measured(fit.estimate.keeping(&kept));
        if kept.len() > least { self.settle(fit, Effort::Rough) } else { Ok(()) }
    }

    /// A direction added while the others were still settling dwindles, but slowly.
    fn drop_dwindled(&mut self, fit: &mut Fit) -> Result<(), Status> {
        let low_rank = &fit.estimate.low_rank;
        let least = 10.0 * self.cells.exact / self.cells.size * low_rank.norm();
        let kept: Vec<usize> = (0..low_rank.rank()).filter(|&k| low_rank.s()[k] > least).collect();
        if kept.len() < low_rank.rank() {
            let mut lower = self.measured(fit.estimate.keeping(&kept));
            self.settle(&mut lower, Effort::Full)?;
            if self.is_exact(&lower) {
                *fit = lower;
            }
        }
        Ok(())
    }

    fn settle(&mut self, fit: &mut Fit, effort: Effort) -> Result<(), Status> {
        self.settle_against(fit, effort, None)
    }

    /// Sweeps, but stops at a fit that is dearer than `rival` or has a component to drop.
    fn settle_against(
        &mut self,
        fit: &mut Fit,
        effort: Effort,
        rival: Option<&Estimate>,
    ) -> Result<(), Status> {
        let (cells, threads) = (self.cells, self.settings.threads);
        let root_of_cells = ((cells.columns.nrows() * cells.columns.ncols()) as f64).sqrt();
        let gain = if effort == Effort::Full { GAINS.1 } else { GAINS.0 };
        let (mut lowest, mut idle) = (f64::INFINITY, 0);
        for sweeps in 1.. {
            if fit.is_still || (fit.estimate.rank() == 0 && cells.constant.is_none()) {
                break;
            }
            if self.monitor.iterations_left() == 0 {
                return Err(Status::IterationLimit);
            }
            // The sweep multiplies this until it covers most cells, which zero would never do.
            let median = fit.median.max(f64::EPSILON * cells.size).max(f64::MIN_POSITIVE);
            let (before, deadline) = (fit.median, self.monitor.deadline());
            let (estimate, change) = sweep::sweep(
                cells,
                &self.rows,
                &fit.estimate,
                (median, fit.allowance),
                threads,
                deadline,
            )
            .ok_or_else(|| deadline.status().unwrap_or(Status::Stalled))?;
            *fit = Fit { allowance: NARROWING * fit.allowance, ..self.measured(estimate) };
            self.monitor.progress.iterations += 1;
            let stop = self.report(fit);

            // A fit that has learnt its new directions needs no allowance for them.
            if sweeps >= GRACE || fit.median < NARROWING * before {
                fit.allowance = 0.0;
            }
            let loses = |rival: &Estimate| {
                let savings = self.savings(fit);
                !savings.beat(rival) || savings.worth_keeping().len() < fit.estimate.rank()
            };
            if sweeps >= TRIAL_SWEEPS && fit.allowance <= fit.median && rival.is_some_and(loses) {
                return stop.map_or(Ok(()), Err);
            }
            idle = if fit.allowance > fit.median || fit.median < (1.0 - gain) * lowest {
                0
            } else {
                idle + 1
            };
            lowest = lowest.min(fit.median);
            let residual = fit.median * root_of_cells;
            let tolerance = self.settings.tolerance.max(1e-14) * fit.estimate.low_rank.norm();
            let is_calm = change <= CALM * residual;
            let last_patience = if is_calm { LAST_PATIENCE.0 } else { LAST_PATIENCE.1 };
            fit.is_still = (change <= tolerance.max(SETTLED * residual)
                && fit.allowance <= fit.median.max(cells.exact))
                || (effort == Effort::Full && idle >= last_patience);
            if let Some(status) = stop.filter(|_| !fit.is_still) {
                return Err(status);
            }
            let patience = if is_calm && !self.is_exact(fit) {
                1 + usize::from(sweeps <= TRIAL_SWEEPS)
            } else {
                PATIENCE
            };
            if effort == Effort::Rough && idle >= patience {
                break;
            }
        }
        Ok(())
    }

    fn report(&mut self, fit: &Fit) -> Option<Status> {
        self.monitor.progress.objective = fit.median * self.cells.unit;
        self.monitor.progress.residual = fit.median / self.cells.size;
        match self.cells.export(&fit.estimate) {
            Ok([_, estimate]) => self.monitor.observe(&estimate),
            Err(_) => Some(Status::Stalled),
        }
    }

    fn measured(&self, estimate: Estimate) -> Fit {
        let residuals = self.cells.residuals(&estimate);
        Fit {
            median: typical_size(self.cells, &residuals, estimate.rank()),
            allowance: 0.0,
            is_perfect: residuals.iter().all(|residual| residual.abs() <= self.cells.exact),
            is_still: false,
            estimate,
        }
    }

    fn savings<'f>(&self, fit: &'f Fit) -> Savings<'f>
    where
        'a: 'f,
    {
        Savings::of(self.cells, &fit.estimate, fit.median)
    }

    fn is_exact(&self, fit: &Fit) -> bool {
        fit.median <= self.cells.exact
    }
}
