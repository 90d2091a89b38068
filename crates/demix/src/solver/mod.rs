//! The default solver: alternating minimisation, with continuation and momentum where it is slow.

mod frames;
mod grid;
mod noise;
mod parts;
mod predictor;
mod reduced;
mod screen;
mod sweep;

use illposed_core::{Deadline, Error, Monitor, Observer, Status, check, unobserved};

use crate::gap::{GapTerms, Stagnation};
use crate::{Groups, Lambdas, Problem, Settings, Solution};
use frames::Frames;
use grid::Grid;
use parts::Parts;
use screen::Screen;
use sweep::{Sweeper, Thresholding};

const DEFAULT_SWEEPS: usize = 10_000;
/// The least λ₁ that a noise level may give, relative to the norm of the reduced stack. Rounding
/// blurs the residual by 10⁻¹⁶ of that norm, and the gap must close to 10⁻⁶ of λ₁.
const LEAST_LAMBDA: f64 = 2e-9;
/// A sweep moves a block by about λ₂ at most, so λ₂ starts within this factor of the largest block.
const WIDEST_RANGE: f64 = 32.0;
/// Raised weights fall by this factor whenever their gap is below `STAGE_GAP`.
const STAGE_FACTOR: f64 = 4.0;
const STAGE_GAP: f64 = 0.03;
/// Momentum only slows a run that ends within this many sweeps.
const PLAIN_SWEEPS: usize = 12;
/// At this gap the blocks in use have settled, and closing it further on false ones would be wasted.
const SCREEN_GAP: f64 = 1e-4;
/// Beyond these bounds a weight acts as zero or infinity would, and its square is out of range.
const SMALLEST_WEIGHT: f64 = 1e-100;
const LARGEST_WEIGHT: f64 = 1e100;

/// Splits a stack into its smooth and its localised part.
///
/// Besides the stack it holds two arrays of that size, which become the parts, and two copies of the
/// anomalous blocks.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] from a guess of the localised part, with an observer of the anomalous pixels, which are
/// numbered row by row.
///
/// Small weights are approached from above, and meanwhile the observer sees the objective and gap of
/// the raised weights. While the noise is estimated it sees no gap; those sweeps count as inner
/// iterations.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[usize]>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, DEFAULT_SWEEPS, &mut observer);
    problem.check()?;
    settings.check()?;
    if let Some(start) = start {
        check::length("start", start.len(), problem.values.len(), "the stack")?;
        check::finite("start", start)?;
    }
    let [count, height, width] = problem.shape;
    let blocks = Groups::blocks(height, width, settings.block)?;
    // A warm start is worth the set-up that it takes to return it.
    let deadline = if start.is_none() { monitor.deadline() } else { Deadline::default() };
    let frames = Frames::new(problem, &blocks, settings, deadline)?;
    if let Some(status) = deadline.status() {
        return Ok(unstarted(problem, settings, &frames, status, monitor));
    }
    let mut sweeper = Sweeper::new(frames, blocks);
    let (unit, largest_block) = (sweeper.frames.unit, sweeper.largest_block());
    let norm = sweeper.frames.energy.iter().sum::<f64>().sqrt();

    let floor = LEAST_LAMBDA * norm / Lambdas::published(1.0, count, 1).smooth;
    let floor = floor.max(sweeper.frames.stack.rounding() / unit);
    monitor.progress.residual = 1.0;
    let mut stopped = None;
    let noise = match (settings.lambdas, settings.noise) {
        (Some(_), _) => None,
        (None, Some(noise)) => Some(noise.max(unit * floor)),
        (None, None) => {
            let (noise, sweeps) = noise::estimate(&mut sweeper, settings.block, floor, |sweeper| {
                stopped = monitor.observe(&sweeper.pixels);
                stopped.is_some()
            });
            monitor.progress.inner_iterations = sweeps;
            Some(unit * noise)
        }
    };
    let published = Lambdas::published(noise.unwrap_or(0.0), count, settings.block);
    let lambdas = settings.lambdas.unwrap_or(published);
    check::in_range("the weight for this noise level", &[lambdas.smooth, lambdas.localized])?;
    let scaled = |lambda: f64| (lambda / unit).clamp(SMALLEST_WEIGHT, LARGEST_WEIGHT);
    let target = Lambdas::new(scaled(lambdas.smooth), scaled(lambdas.localized));

    sweeper.restart(start);
    let continuation =
        if start.is_some() { 1.0 } else { largest_block / (WIDEST_RANGE * target.localized) };
    let grid = Grid { shape: (height, width), side: settings.block };
    // Weights or a noise level from the caller ask for the plain group lasso.
    let estimate = noise.filter(|_| settings.noise.is_none());
    let screen = estimate.map(|noise| Screen { grid, noise: noise / unit });
    let mut run = Run { sweeper, monitor, target, screen, tolerance: settings.tolerance };
    let status = match stopped {
        Some(status) => run.close(status),
        None => run.iterate(continuation.max(1.0)),
    };

    let Run { sweeper, monitor, .. } = run;
    let Parts { smooth, localized, anomalies, frequencies } = Parts::of(sweeper, &grid)?;
    let progress = monitor.snapshot();
    Ok(Solution { smooth, localized, anomalies, frequencies, noise, lambdas, status, progress })
}

/// Both parts at zero, for a run that was out of time before its first sweep.
fn unstarted(
    problem: &Problem<'_>,
    settings: &Settings,
    frames: &Frames<'_>,
    status: Status,
    mut monitor: Monitor<'_, [usize]>,
) -> Solution {
    monitor.progress.objective = 0.5 * (frames.whole_norm * frames.unit).powi(2);
    monitor.progress.residual = 1.0;
    let noise = settings.noise.filter(|_| settings.lambdas.is_none());
    let published = Lambdas::published(noise.unwrap_or(0.0), frames.count(), settings.block);
    Solution {
        smooth: vec![0.0; problem.values.len()],
        localized: vec![0.0; problem.values.len()],
        anomalies: Vec::new(),
        frequencies: Vec::new(),
        noise,
        lambdas: settings.lambdas.unwrap_or(published),
        status,
        progress: monitor.snapshot(),
    }
}

struct Run<'a, 'b> {
    sweeper: Sweeper<'a>,
    monitor: Monitor<'b, [usize]>,
    target: Lambdas,
    /// Until it has been applied.
    screen: Option<Screen>,
    tolerance: f64,
}

/// The sweeps at one level of the weights.
struct Stage {
    sweeps: usize,
    stagnation: Stagnation,
}

impl Stage {
    fn new() -> Self {
        Self { sweeps: 0, stagnation: Stagnation::new() }
    }
}

impl Run<'_, '_> {
    /// Sweeps, from weights that are `continuation` times the target.
    fn iterate(&mut self, mut continuation: f64) -> Status {
        if let Some(status) = self.monitor.limit_reached() {
            return self.close(status);
        }
        let mut stage = Stage::new();
        let mut uses_momentum = false;
        loop {
            let gap_terms = self.evaluate(continuation);
            self.monitor.progress.iterations += 1;
            let stop = self.monitor.observe(&self.sweeper.pixels);
            let gap = gap_terms.relative_gap();
            let has_settled = continuation == 1.0 && gap <= SCREEN_GAP.max(self.tolerance);
            if has_settled && self.drop_false_blocks() {
                if let Some(status) = stop {
                    return self.close(status);
                }
                stage = Stage::new();
                uses_momentum = false;
                continue;
            }
            if continuation == 1.0 && gap <= self.tolerance {
                return Status::Optimal;
            }
            let threshold = continuation * self.target.localized;
            if let Some(status) =
                stop.or(stage.stagnation.has_stalled(&gap_terms).then_some(Status::Stalled))
            {
                self.sweeper.fit_localized(threshold, Thresholding::Soft, false);
                return self.close(status);
            }
            stage.sweeps += 1;
            uses_momentum |= stage.sweeps > PLAIN_SWEEPS;
            let ends_stage = continuation > 1.0 && gap <= STAGE_GAP;
            self.sweeper.fit_localized(threshold, Thresholding::Soft, uses_momentum && !ends_stage);
            if ends_stage {
                continuation = (continuation / STAGE_FACTOR).max(1.0);
                stage = Stage::new();
            }
        }
    }

    /// Screens the blocks, once, and says whether that has changed the problem.
    fn drop_false_blocks(&mut self) -> bool {
        let confirmed = self.screen.take().and_then(|screen| screen.confirmed(&self.sweeper));
        let Some(allowed) = confirmed else { return false };
        self.sweeper.confine(&allowed, self.target.localized);
        true
    }

    /// Completes the point of a run that was cut short, at the weights that were asked for.
    fn close(&mut self, status: Status) -> Status {
        let is_optimal = self.evaluate(1.0).relative_gap() <= self.tolerance;
        match is_optimal {
            true if self.drop_false_blocks() => self.close(status),
            true => Status::Optimal,
            false => status,
        }
    }

    /// Fits the smooth part to the present localised part, and records the pair's progress.
    fn evaluate(&mut self, continuation: f64) -> GapTerms {
        let lambdas =
            Lambdas::new(continuation * self.target.smooth, continuation * self.target.localized);
        self.sweeper.analyse();
        self.sweeper.fit_smooth(lambdas.smooth, Thresholding::Soft);
        let (gap_terms, unit) = (self.sweeper.gap_terms(lambdas), self.sweeper.frames.unit);
        let progress = &mut self.monitor.progress;
        progress.objective = gap_terms.objective() * unit * unit;
        progress.residual =
            gap_terms.misfit.sqrt() / self.sweeper.frames.whole_norm.max(f64::MIN_POSITIVE);
        progress.gap = Some(gap_terms.relative_gap());
        gap_terms
    }
}
