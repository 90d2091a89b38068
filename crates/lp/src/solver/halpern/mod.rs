//! Restarted Halpern PDHG with reflection (Lu and Yang, 2024), with the restart rules and the
//! primal-weight control of cuPDLPx (Lu, Peng and Yang, 2025).

mod sliced;
mod step;
mod weight;

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::{Status, Threads};
use illposed_linalg::{parallel, vector};

use self::step::Stepper;
use self::weight::Weight;
use super::iterates::{Effort, Iterates};
use super::judge::{Judge, Ruling};
use crate::model::{Model, Point};

/// The scaling keeps ‖A‖₂ at most 1, and nearly always close to it.
const STEP: f64 = 0.998;
/// The steps between checks for a restart, each of which costs a few steps.
const RESTART_CHECK: usize = 100;
/// A restart follows when the fixed-point error has fallen to this share,
const SUFFICIENT: f64 = 0.2;
/// or to this share and has begun to rise,
const NECESSARY: f64 = 0.5;
/// or when the epoch has lasted this share of all iterations.
const ARTIFICIAL: f64 = 0.36;
/// A run has stalled when it has not improved for this many iterations,
const PATIENCE: usize = 50_000;
/// and for this many times as long as it took to get there: PDHG does cross long plateaus.
const PLATEAU: usize = 4;
/// An error has improved once it has fallen to this share.
const IMPROVED: f64 = 0.8;
/// An error this small changes by rounding alone.
const ROUNDING: f64 = 1e-13;
/// From this size, the steps between checks take long enough to delay a time limit.
const LARGE: usize = 100_000;
/// The work of an iteration for each nonzero, row and column, in nanoseconds.
const WORK_PER_ENTRY: f64 = 0.8;
/// The cost of a ruling, in iterations. After k iterations the next comes in √(2·cost·k), which
/// balances that cost against overshoot.
const RULING_COST: f64 = 20.0;
/// A run counts as fast while each doubling of its iterations takes the error to this share.
const FAST: f64 = 0.2;
/// Sharpening a ray gets a step of conjugate gradients for this many iterations so far, within these
/// bounds, so that it stays a small share of the work.
const ITERATIONS_PER_SHARPENING_STEP: usize = 100;
const FEWEST_SHARPENING_STEPS: usize = 50;
const MOST_SHARPENING_STEPS: usize = 2000;

pub(super) struct Halpern<'a> {
    model: &'a Model,
    stepper: Stepper,
    threads: Threads,
    anchor: Point,
    weight: Weight,
    iterations: usize,
    since_restart: usize,
    first_error: f64,
    last_error: f64,
    /// For the last step and the distance from the anchor, as dual and as primal rays.
    efforts: [[Effort; 2]; 2],
    /// The error of the best point and the roughness of the best ray, when each last improved.
    records: [f64; 2],
    last_improvement: usize,
}

impl<'a> Halpern<'a> {
    pub fn new(model: &'a Model, start: &Point, threads: Threads) -> Self {
        let mut stepper = Stepper::new(model, threads);
        stepper.set(start, true);
        Self {
            model,
            stepper,
            threads,
            anchor: start.clone(),
            weight: Weight::new(model, start),
            iterations: 0,
            since_restart: 0,
            first_error: f64::INFINITY,
            last_error: f64::INFINITY,
            efforts: [(); 2].map(|()| [(); 2].map(|()| Effort::new(0))),
            records: [f64::INFINITY; 2],
            last_improvement: 0,
        }
    }

    /// The work of an iteration, in units of about a nanosecond.
    pub fn step_work(model: &Model) -> usize {
        (WORK_PER_ENTRY * model.size() as f64) as usize + 1
    }

    /// Goes on until a ruling, or until about `budget` iterations have been taken in all.
    pub fn run(&mut self, mut budget: usize, iterates: &mut Iterates<'_, '_, '_>) -> Ruling {
        iterates.judge.method = "halpern-pdhg";
        let mut next_ruling = self.iterations;
        while self.iterations < budget {
            let limited = self.advance(iterates.judge);
            iterates.work += RESTART_CHECK * Self::step_work(self.model);
            let (reached, step) = self.probe();
            if limited || self.iterations >= next_ruling.min(budget) {
                next_ruling =
                    self.iterations + (2.0 * RULING_COST * self.iterations as f64).sqrt() as usize;
                iterates.point(&reached.x, &reached.y)?;
                if iterates.judge.verdict().is_some() {
                    budget = budget.min(2 * self.iterations);
                } else {
                    self.try_rays(&reached, &step, iterates)?;
                    self.check_progress(iterates.judge)?;
                }
            }
            let error = self.fixed_point_error(&step);
            if !error.is_finite() {
                return Break(Status::Stalled);
            }
            if error <= SUFFICIENT * self.first_error
                || (error <= NECESSARY * self.first_error && error > self.last_error)
                || self.since_restart as f64 >= ARTIFICIAL * self.iterations as f64
            {
                self.restart(reached);
            } else {
                self.last_error = error;
            }
        }
        iterates.judge.verdict().map_or(Continue(()), Break)
    }

    fn check_progress(&mut self, judge: &Judge<'_, '_>) -> Ruling {
        let rays = self.efforts.iter().flatten().map(|effort| effort.smoothest);
        let errors = [judge.shortfall(&judge.best).error, rays.fold(f64::INFINITY, f64::min)];
        for (record, error) in self.records.iter_mut().zip(errors) {
            if error < IMPROVED * *record && *record > ROUNDING {
                (*record, self.last_improvement) = (error, self.iterations);
            }
        }
        let idle = self.iterations - self.last_improvement;
        if idle > PATIENCE.max(PLATEAU * self.last_improvement) {
            Break(Status::Stalled)
        } else {
            Continue(())
        }
    }

    /// Doubles its iterations for as long as it is [`FAST`].
    pub fn run_while_fast(&mut self, iterates: &mut Iterates<'_, '_, '_>) -> Ruling {
        let mut budget = 4 * RESTART_CHECK;
        loop {
            let before = iterates.nearest_error.min(iterates.judge.best.rough_error);
            self.run(budget, iterates)?;
            if iterates.nearest_error >= FAST * before {
                return Continue(());
            }
            budget *= 2;
        }
    }

    /// Steps to the next check, and says whether a limit came first.
    fn advance(&mut self, judge: &mut Judge<'_, '_>) -> bool {
        // On a small model, reading the clock would take as long as a step.
        let is_large = self.model.size() > LARGE;
        for _ in 0..RESTART_CHECK.min(judge.monitor.iterations_left()) {
            self.stepper.halpern_step(self.lengths(), self.since_restart);
            self.since_restart += 1;
            self.iterations += 1;
            judge.monitor.progress.iterations += 1;
            if is_large && judge.monitor.out_of_time() {
                break;
            }
        }
        judge.monitor.limit_reached().is_some()
    }

    fn lengths(&self) -> (f64, f64) {
        (STEP / self.weight.value, STEP * self.weight.value)
    }

    /// Where a PDHG step leads from the iterate, and that step. The iterate stays.
    fn probe(&mut self) -> (Point, Point) {
        let current = self.stepper.point();
        self.stepper.plain_step(self.lengths());
        let reached = self.stepper.point();
        self.stepper.set(&current, false);
        let step = reached.less(&current);
        (reached, step)
    }

    /// The length of a step, in the norm in which PDHG does not expand.
    fn fixed_point_error(&self, step: &Point) -> f64 {
        let (primal, dual) = self.lengths();
        let rows = &self.model.rows;
        let parts = parallel::parts(self.threads, rows.nonzeros());
        let coupling = parallel::sum(step.y.len(), parts, |at| {
            at.map(|i| step.y[i] * rows.dot(i, &step.x)).sum()
        });
        let square = vector::dot(&step.x, &step.x) / primal + vector::dot(&step.y, &step.y) / dual;
        (square + 2.0 * coupling).abs().sqrt()
    }

    fn restart(&mut self, point: Point) {
        self.weight.update(&point.less(&self.anchor), &point);
        self.stepper.set(&point, true);
        self.anchor = point;
        self.since_restart = 0;
        self.last_error = f64::INFINITY;
        let (_, step) = self.probe();
        self.first_error = self.fixed_point_error(&step);
    }

    /// Without a solution, both the step and the distance from the anchor turn towards a ray.
    fn try_rays(
        &mut self,
        reached: &Point,
        step: &Point,
        iterates: &mut Iterates<'_, '_, '_>,
    ) -> Ruling {
        for (ray, [dual, primal]) in
            [step, &reached.less(&self.anchor)].into_iter().zip(&mut self.efforts)
        {
            dual.steps = (self.iterations / ITERATIONS_PER_SHARPENING_STEP)
                .clamp(FEWEST_SHARPENING_STEPS, MOST_SHARPENING_STEPS);
            primal.steps = dual.steps;
            iterates.dual_ray(&ray.y, dual)?;
            iterates.primal_ray(&ray.x, primal)?;
        }
        Continue(())
    }
}

impl Point {
    fn less(&self, other: &Self) -> Self {
        let difference = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a - b).collect();
        Self { x: difference(&self.x, &other.x), y: difference(&self.y, &other.y) }
    }
}
