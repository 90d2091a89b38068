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

use crate::gap::{Evidence, Patience};
use crate::{Groups, Lambdas, Problem, Settings, Solution};
use frames::Frames;
use grid::Grid;
use parts::Parts;
use screen::Screen;
use sweep::{Rule, Sweeper};

const DEFAULT_SWEEPS: usize = 10_000;
/// The least λ₁ that a noise level may give, relative to the norm of the reduced stack. Rounding blurs the
/// residual by 10⁻¹⁶ of that norm, and the gap must close to 10⁻⁶ of λ₁.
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
    // Beyond these bounds a weight acts as zero or infinity would, and its square is out of range.
    let scaled = |lambda: f64| (lambda / unit).clamp(1e-100, 1e100);
    let target = Lambdas::new(scaled(lambdas.smooth), scaled(lambdas.localized));

    sweeper.restart(start);
    let raise =
        if start.is_some() { 1.0 } else { largest_block / (WIDEST_RANGE * target.localized) };
    let grid = Grid { shape: (height, width), side: settings.block };
    // Weights or a noise level from the caller ask for the plain group lasso.
    let estimate = noise.filter(|_| settings.noise.is_none());
    let screen = estimate.map(|noise| Screen { grid, noise: noise / unit });
    let mut run = Run { sweeper, monitor, target, screen, tolerance: settings.tolerance };
    let status = match stopped {
        Some(status) => run.close(status),
        None => run.iterate(raise.max(1.0)),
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

impl Run<'_, '_> {
    /// Sweeps, from weights that are `raise` times the target.
    fn iterate(&mut self, mut raise: f64) -> Status {
        if let Some(status) = self.monitor.limit_reached() {
            return self.close(status);
        }
        let (mut patience, mut stage_sweeps, mut is_slow) = (Patience::new(), 0, false);
        loop {
            let evidence = self.evaluate(raise);
            self.monitor.progress.iterations += 1;
            let stop = self.monitor.observe(&self.sweeper.pixels);
            let has_settled =
                raise == 1.0 && evidence.relative_gap() <= SCREEN_GAP.max(self.tolerance);
            if has_settled && self.drop_false_blocks() {
                if let Some(status) = stop {
                    return self.close(status);
                }
                (patience, stage_sweeps, is_slow) = (Patience::new(), 0, false);
                continue;
            }
            if raise == 1.0 && evidence.relative_gap() <= self.tolerance {
                return Status::Optimal;
            }
            let threshold = raise * self.target.localized;
            if let Some(status) = stop.or(patience.is_spent(&evidence).then_some(Status::Stalled)) {
                self.sweeper.fit_localized(threshold, Rule::Shrink, false);
                return self.close(status);
            }
            stage_sweeps += 1;
            is_slow |= stage_sweeps > PLAIN_SWEEPS;
            let ends_stage = raise > 1.0 && evidence.relative_gap() <= STAGE_GAP;
            self.sweeper.fit_localized(threshold, Rule::Shrink, is_slow && !ends_stage);
            if ends_stage {
                (raise, patience, stage_sweeps) =
                    ((raise / STAGE_FACTOR).max(1.0), Patience::new(), 0);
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
    fn evaluate(&mut self, raise: f64) -> Evidence {
        let lambdas = Lambdas::new(raise * self.target.smooth, raise * self.target.localized);
        self.sweeper.analyse();
        self.sweeper.fit_smooth(lambdas.smooth, Rule::Shrink);
        let (evidence, unit) = (self.sweeper.evidence(lambdas), self.sweeper.frames.unit);
        let progress = &mut self.monitor.progress;
        progress.objective = evidence.objective() * unit * unit;
        progress.residual =
            evidence.misfit.sqrt() / self.sweeper.frames.whole_norm.max(f64::MIN_POSITIVE);
        progress.gap = Some(evidence.relative_gap());
        evidence
    }
}
