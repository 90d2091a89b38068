//! A primal-dual interior-point method, for models whose normal equations factorise in memory
//! proportional to the model.

mod form;
mod iterate;
mod newton;
mod normal;

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::{Deadline, Status, Threads};
use illposed_linalg::vector;

use self::form::Form;
use self::iterate::Iterate;
use self::normal::{Analysis, Normal};
use super::iterates::{Effort, Iterates};
use super::judge::Ruling;
use crate::model::Model;

const MOST_ITERATIONS: usize = 300;
const USUAL_ITERATIONS: usize = 35;
/// A run has stalled when no residual has halved for this many iterations.
const PATIENCE: usize = 15;
/// Steps of conjugate gradients that sharpen a ray, for each iteration allowed.
const SHARPENING_STEPS: f64 = 0.5;
/// Every iterate is measured once the gap is below this share of the objective,
const NEAR: f64 = 1e-4;
/// and before that one in this many.
const MEASURE_EVERY: usize = 4;
/// A residual below this halves by rounding alone.
const NEGLIGIBLE: f64 = 1e-20;
/// The dense kernels of a factorisation do about this many operations in a nanosecond.
const OPERATIONS_PER_NANOSECOND: f64 = 30.0;
/// The predictor, the corrector, a centring corrector or two, and refinement.
const SOLVES_PER_ITERATION: f64 = 5.0;
/// Costlier factorisations get more centring correctors, but further ones than this seldom gain.
const MOST_CORRECTORS: f64 = 4.0;

/// The model in the method's form, with its normal equations analysed.
pub(super) struct Interior<'a> {
    model: &'a Model,
    form: Form,
    analysis: Analysis,
}

impl<'a> Interior<'a> {
    /// `None` if the factor would be too large, or time is up.
    pub fn new(model: &'a Model, deadline: Deadline) -> Option<Self> {
        let (form, largest) = (Form::new(model), super::largest_factor(model.size()));
        let analysis = Analysis::new(&form.rows, &form.columns, largest, deadline)?;
        Some(Self { model, form, analysis })
    }

    /// The cost of a factorisation and of a solve, in units of about a nanosecond. They are counted,
    /// not timed, so that runs repeat.
    fn costs(&self) -> (f64, f64) {
        let analysis = &self.analysis;
        let factorization = analysis.operations() / OPERATIONS_PER_NANOSECOND
            + (2 * analysis.assembly + 5 * analysis.factor_size()) as f64;
        (factorization, (analysis.factor_size() + 6 * self.model.size()) as f64)
    }

    /// The cost of a usual run.
    pub fn cost(&self) -> usize {
        let (factorization, solve) = self.costs();
        USUAL_ITERATIONS * (factorization + SOLVES_PER_ITERATION * solve) as usize
    }

    /// `None` if the first factorisation overflows, or time is up.
    pub fn start(&self, threads: Threads, deadline: Deadline) -> Option<Path<'_>> {
        let (form, (factorization, solve)) = (&self.form, self.costs());
        let mut normal = Normal::new(&self.analysis, &form.rows, &form.columns, threads, deadline);
        Some(Path {
            interior: self,
            iterate: Iterate::start(form, &mut normal)?,
            normal,
            correctors: (1.0 + factorization / solve).log2().clamp(1.0, MOST_CORRECTORS) as usize,
            proximal: newton::LEAST_PROXIMAL,
            efforts: [(); 3].map(|()| Effort::new(0)),
            iterations: 0,
            lowest: [f64::INFINITY; 3],
            last_halving: 0,
        })
    }
}

/// A run along the central path.
pub(super) struct Path<'a> {
    interior: &'a Interior<'a>,
    normal: Normal<'a>,
    iterate: Iterate,
    correctors: usize,
    proximal: f64,
    /// For the multipliers and their step as dual rays, and the step of `x` as a primal one.
    efforts: [Effort; 3],
    iterations: usize,
    /// The primal and dual residuals and μ, when each last halved.
    lowest: [f64; 3],
    last_halving: usize,
}

impl Path<'_> {
    /// Goes on until a ruling or a stall, or until it has taken this many `usual_runs` in all.
    pub fn run(&mut self, usual_runs: usize, iterates: &mut Iterates<'_, '_, '_>) -> Ruling {
        iterates.judge.method = "interior-point";
        let (form, cols) = (&self.interior.form, self.interior.model.columns.count());
        let budget = usual_runs * USUAL_ITERATIONS;
        self.efforts
            .iter_mut()
            .for_each(|effort| *effort = Effort::new((SHARPENING_STEPS * budget as f64) as usize));
        while self.iterations < budget {
            let residuals = self.iterate.residuals(form);
            for (lowest, now) in
                self.lowest.iter_mut().zip([residuals.primal, residuals.dual, residuals.mu])
            {
                if now < 0.5 * *lowest && *lowest > NEGLIGIBLE {
                    (*lowest, self.last_halving) = (now, self.iterations);
                }
            }
            if self.iterations > (self.last_halving + PATIENCE).min(MOST_ITERATIONS) {
                return Break(Status::Stalled);
            }
            let step = newton::step(
                &mut self.iterate,
                form,
                &mut self.normal,
                &residuals,
                self.correctors,
                &mut self.proximal,
            );
            let Some(step) = step else {
                iterates.judge.in_time()?;
                return Break(Status::Stalled);
            };
            iterates.work += self.interior.cost() / USUAL_ITERATIONS;
            let (judge, Iterate { x, y, .. }) = (&mut *iterates.judge, &self.iterate);
            judge.monitor.progress.iterations += 1;
            let gap = residuals.mu * form.inequalities.len() as f64;
            if gap < NEAR * (1.0 + vector::dot(&form.cost, x).abs())
                || self.iterations.is_multiple_of(MEASURE_EVERY)
                || judge.seeks_feasibility()
                || judge.monitor.limit_reached().is_some()
            {
                iterates.point(&x[..cols], y)?;
            }
            self.iterations += 1;
            // Without a solution the steps, and soon the iterates, grow along a ray.
            let [position, dual_step, primal_step] = &mut self.efforts;
            let (violations, tolerance) =
                (iterates.judge.best.violations, iterates.judge.tolerance);
            if violations.primal > tolerance {
                iterates.dual_ray(y, position)?;
                iterates.dual_ray(&step.y, dual_step)?;
            }
            if violations.dual > tolerance {
                iterates.primal_ray(&step.x[..cols], primal_step)?;
            }
        }
        Continue(())
    }
}
