//! Sweeping at one rank, until the residual stops falling.

use illposed_core::{Monitor, Status};
use illposed_factor::LowRank;
use illposed_linalg::by_columns::copy;
use illposed_linalg::faer::Mat;
use illposed_linalg::{memory, parallel, random};

use super::cells::Cells;
use super::cost::Savings;
use super::estimate::Estimate;
use super::sweep;
use crate::robust_pca::Settings;

/// A noisy fit has converged when a sweep changes it by this share of the residual.
const CONVERGED_CHANGE: f64 = 0.01;
/// Rounding keeps a sweep from changing a fit by less than this share of itself.
const LEAST_TOLERANCE: f64 = 1e-14;
/// A sweep that changes the fit by less than this share of the residual is a small step. The fit is
/// then near a minimum, and not crossing a plateau, so it gets less patience.
const SMALL_STEP: f64 = 0.3;
/// The share by which a sweep must lower the median residual to count as progress. A rough stage
/// asks for more, since new components may gain more than further sweeps.
const ROUGH_PROGRESS: f64 = 0.07;
const FULL_PROGRESS: f64 = 0.01;
/// The sweeps without progress that end a rough stage, unless its steps are small.
const ROUGH_PATIENCE: usize = 3;
/// The same for a full stage, where cells near ε may cross it back and forth for ever.
const FULL_PATIENCE: usize = 8;
const FULL_PATIENCE_AT_SMALL_STEPS: usize = 2;
/// The factor by which the allowance for new directions falls in a sweep. It is about as fast as
/// they are learnt.
const ALLOWANCE_DECAY: f64 = 0.4;
/// Directions that are not learnt in this many sweeps lose their allowance.
const ALLOWANCE_SWEEPS: usize = 4;
/// New components that are not yet cheaper than sparse errors get this many sweeps to become so.
const TRIAL_SWEEPS: usize = 2;

/// An estimate, with the size of its residual.
#[derive(Clone)]
pub(super) struct Fit {
    pub estimate: Estimate,
    pub median: f64,
    /// The least residual that the next sweep allows for. It starts at the size of new directions, so
    /// that their cells are not taken for outliers.
    pub allowance: f64,
    /// Whether no sampled cell is off.
    pub is_perfect: bool,
    pub has_converged: bool,
}

impl Fit {
    pub fn rank(&self) -> usize {
        self.estimate.rank()
    }
}

/// How far a stage is swept.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// Until the residual stops falling fast.
    Rough,
    /// Until the estimate stops changing.
    Full,
}

/// Counts the sweeps in a row that make no progress.
struct Stagnation {
    least_progress: f64,
    lowest_median: f64,
    sweeps: usize,
}

impl Stagnation {
    fn new(effort: Effort) -> Self {
        let least_progress = if effort == Effort::Full { FULL_PROGRESS } else { ROUGH_PROGRESS };
        Self { least_progress, lowest_median: f64::INFINITY, sweeps: 0 }
    }

    fn record(&mut self, fit: &Fit) {
        let is_learning = fit.allowance > fit.median;
        let has_fallen = fit.median < (1.0 - self.least_progress) * self.lowest_median;
        self.sweeps = if is_learning || has_fallen { 0 } else { self.sweeps + 1 };
        self.lowest_median = self.lowest_median.min(fit.median);
    }
}

/// What all stages share. An `Err` of its methods is the status of a run that was cut short.
pub(super) struct Run<'a, 'o> {
    pub cells: &'a Cells,
    /// The transpose of the cells.
    pub rows: Mat<f64>,
    pub settings: &'a Settings,
    pub monitor: Monitor<'o, LowRank>,
    pub rng: random::Rng,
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

    pub fn settle(&mut self, fit: &mut Fit, effort: Effort) -> Result<(), Status> {
        self.settle_against(fit, effort, None)
    }

    /// Sweeps, but stops at a fit that is dearer than `rival` or has a component to drop.
    pub fn settle_against(
        &mut self,
        fit: &mut Fit,
        effort: Effort,
        rival: Option<&Estimate>,
    ) -> Result<(), Status> {
        let cells = self.cells;
        let root_of_cells = ((cells.columns.nrows() * cells.columns.ncols()) as f64).sqrt();
        let mut stagnation = Stagnation::new(effort);
        for sweeps in 1.. {
            let has_parameters = fit.rank() > 0 || cells.constant.is_some();
            if fit.has_converged || !has_parameters {
                break;
            }
            let median_before = fit.median;
            let change = self.sweep(fit)?;
            let stop = self.report(fit);

            let has_learnt_directions = fit.median < ALLOWANCE_DECAY * median_before;
            if has_learnt_directions || sweeps >= ALLOWANCE_SWEEPS {
                fit.allowance = 0.0;
            }
            let has_had_its_trial = sweeps >= TRIAL_SWEEPS && fit.allowance <= fit.median;
            if has_had_its_trial && rival.is_some_and(|rival| self.loses(fit, rival)) {
                return stop.map_or(Ok(()), Err);
            }

            stagnation.record(fit);
            let residual_norm = fit.median * root_of_cells;
            let is_small_step = change <= SMALL_STEP * residual_norm;
            let patience = match effort {
                Effort::Full if is_small_step => FULL_PATIENCE_AT_SMALL_STEPS,
                Effort::Full => FULL_PATIENCE,
                Effort::Rough if is_small_step && !self.is_exact(fit) => {
                    1 + usize::from(sweeps <= TRIAL_SWEEPS)
                }
                Effort::Rough => ROUGH_PATIENCE,
            };
            let has_stagnated = stagnation.sweeps >= patience;
            fit.has_converged = self.is_negligible(change, residual_norm, fit)
                || (has_stagnated && effort == Effort::Full);
            if let Some(status) = stop.filter(|_| !fit.has_converged) {
                return Err(status);
            }
            if has_stagnated {
                break;
            }
        }
        Ok(())
    }

    /// Takes one sweep, and gives the norm of the change.
    fn sweep(&mut self, fit: &mut Fit) -> Result<f64, Status> {
        if self.monitor.iterations_left() == 0 {
            return Err(Status::IterationLimit);
        }
        // The sweep multiplies this until it covers most cells, which zero would never do.
        let median = fit.median.max(f64::EPSILON * self.cells.size).max(f64::MIN_POSITIVE);
        let deadline = self.monitor.deadline();
        let swept = sweep::sweep(
            self.cells,
            &self.rows,
            &fit.estimate,
            (median, fit.allowance),
            self.settings.threads,
            deadline,
        );
        let (estimate, change) =
            swept.ok_or_else(|| deadline.status().unwrap_or(Status::Stalled))?;
        *fit = Fit { allowance: ALLOWANCE_DECAY * fit.allowance, ..self.measured(estimate) };
        self.monitor.progress.iterations += 1;
        Ok(change)
    }

    /// Whether the `change` that led to `fit` is within the tolerance, or far below the noise.
    fn is_negligible(&self, change: f64, residual_norm: f64, fit: &Fit) -> bool {
        let tolerance = self.settings.tolerance.max(LEAST_TOLERANCE) * fit.estimate.low_rank.norm();
        change <= tolerance.max(CONVERGED_CHANGE * residual_norm)
            && fit.allowance <= fit.median.max(self.cells.exact)
    }

    fn loses(&self, fit: &Fit, rival: &Estimate) -> bool {
        let savings = self.savings(fit);
        !savings.lower_objective_than(rival) || savings.worth_keeping().len() < fit.rank()
    }

    fn report(&mut self, fit: &Fit) -> Option<Status> {
        self.monitor.progress.objective = fit.median * self.cells.unit;
        self.monitor.progress.residual = fit.median / self.cells.size;
        match self.cells.export(&fit.estimate) {
            Ok([_, estimate]) => self.monitor.observe(&estimate),
            Err(_) => Some(Status::Stalled),
        }
    }

    pub fn measured(&self, estimate: Estimate) -> Fit {
        let residuals = self.cells.residuals(&estimate);
        Fit {
            median: self.cells.typical_size(&residuals, estimate.rank()),
            allowance: 0.0,
            is_perfect: residuals.iter().all(|residual| residual.abs() <= self.cells.exact),
            has_converged: false,
            estimate,
        }
    }

    pub fn savings<'f>(&self, fit: &'f Fit) -> Savings<'f>
    where
        'a: 'f,
    {
        Savings::of(self.cells, &fit.estimate, fit.median)
    }

    pub fn is_exact(&self, fit: &Fit) -> bool {
        fit.median <= self.cells.exact
    }
}
