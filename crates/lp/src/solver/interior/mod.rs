//! A primal-dual interior-point method, for models whose normal equations factorise in memory
//! proportional to the model.

mod form;
mod iterate;
mod newton;
mod normal;

use std::ops::ControlFlow::{self, Continue};

use illposed_core::{Status, Threads};
use illposed_linalg::vector;

use self::form::Form;
use self::iterate::{Iterate, PROXIMAL};
use self::normal::{Analysis, Normal};
use super::Point;
use super::judge::{Effort, Judge};
use crate::model::Model;

/// The factor may hold this many numbers for each nonzero, row and column,
const FILL: usize = 30;
/// or this many in any case: 32 MB.
const SMALL_FACTOR: usize = 1 << 22;
const MOST_ITERATIONS: usize = 300;
const USUAL_ITERATIONS: f64 = 35.0;
/// A run has stalled when no residual has halved for this many iterations.
const PATIENCE: usize = 15;
const SHARPENING_STEPS: usize = 200;

pub(super) struct Interior<'a> {
    model: &'a Model,
    form: Form,
    analysis: Analysis,
    threads: Threads,
}

impl<'a> Interior<'a> {
    /// `None` if the factor would be too large.
    pub fn new(model: &'a Model, threads: Threads) -> Option<Self> {
        Self::of(model, Form::new(model, false), threads)
    }

    fn of(model: &'a Model, form: Form, threads: Threads) -> Option<Self> {
        let largest = (FILL * model.size()).max(SMALL_FACTOR);
        let analysis = Analysis::new(&form.rows, &form.columns, largest)?;
        Some(Self { model, form, analysis, threads })
    }

    /// The cost of a factorisation and of a solve, in units of about a nanosecond. They are counted,
    /// not timed, so that runs repeat.
    fn costs(&self) -> (f64, f64) {
        let analysis = &self.analysis;
        let factorization = analysis.operations() / 30.0
            + (2 * analysis.assembly + 5 * analysis.factor_size()) as f64;
        (factorization, (analysis.factor_size() + 6 * self.model.size()) as f64)
    }

    pub fn cost_in_pdhg_iterations(&self) -> usize {
        let (factorization, solve) = self.costs();
        (USUAL_ITERATIONS * (factorization + 5.0 * solve) / (0.8 * self.model.size() as f64))
            as usize
    }

    /// Goes on until a ruling or a stall. After a stall, gives the last point if it is nearly optimal.
    pub fn run(&mut self, judge: &mut Judge<'_, '_>) -> ControlFlow<Status, Option<Point>> {
        judge.method = "interior-point";
        let reached = self.follow_path(judge)?;
        if judge.verdict().is_none()
            && judge.best.violations.primal > judge.tolerance
            && let Some(elastic) = Self::of(self.model, Form::new(self.model, true), self.threads)
        {
            elastic.follow_path(judge)?;
        }
        Continue(reached.filter(|_| judge.best.error() < 1e-2))
    }

    fn follow_path(&self, judge: &mut Judge<'_, '_>) -> ControlFlow<Status, Option<Point>> {
        let (form, cols) = (&self.form, self.model.columns.count());
        let mut normal = Normal::new(&self.analysis, &form.rows, &form.columns, self.threads);
        let Some(mut iterate) = Iterate::start(form, &mut normal) else { return Continue(None) };
        let (factorization, solve) = self.costs();
        let correctors = (1.0 + factorization / solve).log2().clamp(1.0, 4.0) as usize;
        let mut efforts = [(); 3].map(|()| Effort::new(SHARPENING_STEPS));
        let (mut lowest, mut idle, mut past_verdict) = ([f64::INFINITY; 3], 0, 0);
        let (mut best, mut proximal) = (None, PROXIMAL.0);

        for iteration in 0..MOST_ITERATIONS {
            let residuals = iterate.residuals(form);
            idle += 1;
            for (lowest, now) in
                lowest.iter_mut().zip([residuals.primal, residuals.dual, residuals.mu])
            {
                if now < 0.5 * *lowest && *lowest > 1e-20 {
                    (*lowest, idle) = (now, 0);
                }
            }
            if idle > PATIENCE || past_verdict > 5 {
                break;
            }
            let Some(step) =
                iterate.step(form, &mut normal, &residuals, (correctors, &mut proximal))
            else {
                break;
            };
            judge.monitor.progress.iterations += 1;
            let gap = residuals.mu * form.walls.len() as f64;
            let near = gap < 1e-3 * (1.0 + vector::dot(&form.cost, &iterate.x).abs());
            if near
                || iteration % 4 == 0
                || judge.seeks_feasibility()
                || judge.monitor.limit_reached().is_some()
            {
                let before = judge.best.error();
                judge.point(&iterate.x[..cols], &iterate.y)?;
                if judge.best.error() < before {
                    best = Some(Point { x: iterate.x[..cols].to_vec(), y: iterate.y.clone() });
                }
            }
            if judge.verdict().is_some() {
                past_verdict += 1;
                continue;
            }
            // Without a solution the steps, and soon the iterates, grow along a ray.
            let [position, dual_step, primal_step] = &mut efforts;
            if judge.best.violations.primal > judge.tolerance {
                judge.dual_ray(self.model, &iterate.y, position)?;
                judge.dual_ray(self.model, &step.y, dual_step)?;
            }
            if judge.best.violations.dual > judge.tolerance {
                judge.primal_ray(self.model, &step.x[..cols], primal_step)?;
            }
        }
        Continue(best)
    }
}
