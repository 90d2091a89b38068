//! Fitting one design at one λ after another.

use std::f64::consts::SQRT_2;
use std::ops::ControlFlow;

use illposed_core::{Deadline, Error, Monitor, Observer, Progress, Status, check};
use illposed_l1::Solver;
use illposed_linalg::vector;

use crate::design::Design;
use crate::evidence::{Finding, Search};
use crate::halt::{Halt, ends_the_call};
use crate::loss::Loss;
use crate::refit::{Estimate, refit};
use crate::{Grid, Problem, Settings, Solution, pivotal};

/// Below the pivotal value, λ falls by this factor at a time, and to a thousandth of it at the most.
const STEP: f64 = 0.8;
const STEPS: i32 = 31;
/// A residual of this share of b is rounding.
const EXACT: f64 = 1e-14;

pub(crate) fn solve(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    observer: &mut dyn Observer<[f64]>,
) -> Result<Solution, Error> {
    let mut monitor = monitor(settings, observer);
    problem.check_start(start)?;
    let solved = with_fitter(loss, problem, settings, monitor.deadline(), |fitter| {
        fitter.start = start.map(|start| fitter.design.import(start));
        fitter.prepare(settings.lambda.as_slice(), 0, monitor.deadline())?;
        fitter.fit(settings.lambda, &mut monitor)
    });
    solved.or_else(|halt| halt.empty_fit(loss, problem, settings.lambda, &monitor))
}

pub(crate) fn path(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    observer: &mut dyn Observer<[f64]>,
) -> Result<Vec<Solution>, Error> {
    let mut monitor = monitor(settings, observer);
    let solved = with_fitter(loss, problem, settings, monitor.deadline(), |fitter| {
        let mut solutions: Vec<Solution> = Vec::new();
        let lambdas = grid.values(problem.a.shape(), || fitter.largest_lambda())?;
        fitter.prepare(&lambdas, 0, monitor.deadline())?;
        for lambda in lambdas {
            solutions.push(fitter.fit(Some(lambda), &mut monitor)?);
            if solutions.last().is_some_and(|last| ends_the_call(last.status)) {
                break;
            }
        }
        Ok(solutions)
    });
    solved.or_else(|halt| Ok(vec![halt.empty_fit(loss, problem, None, &monitor)?]))
}

pub(crate) fn largest_lambda(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
) -> Result<f64, Error> {
    // A number has no status, so no limit may cut it short.
    with_fitter(loss, problem, settings, Deadline::default(), |fitter| Ok(fitter.largest_lambda()))
        .or_else(|halt| halt.status().map(|_| f64::INFINITY))
}

/// Sets up the design and the solver, and does `work` with them.
pub(crate) fn with_fitter<T>(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    deadline: Deadline,
    work: impl FnOnce(&mut Fitter) -> Result<T, Halt>,
) -> Result<T, Halt> {
    let outcome = set_up(loss, problem, settings, deadline, work);
    problem.a.failure().map_or(outcome, |error| Err(error.into()))
}

fn set_up<T>(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    deadline: Deadline,
    work: impl FnOnce(&mut Fitter) -> Result<T, Halt>,
) -> Result<T, Halt> {
    settings.check()?;
    let design = &Design::new(problem, settings.threads, deadline)?;
    let solver = Solver::new(&design.for_engine(), &settings.for_solver(deadline))?;
    if design.weights.contains(&0.0) {
        // The fit by the unpenalised columns may be incomplete, and λmax with it.
        deadline.check()?;
    }
    work(&mut Fitter {
        loss,
        design,
        settings,
        solver,
        observations: design.observations(),
        start: None,
        stop: None,
    })
}

/// The clock and observer of a whole call. Iterations are limited for each λ, by the solver.
pub(crate) fn monitor<'a>(
    settings: &Settings,
    observer: &'a mut dyn Observer<[f64]>,
) -> Monitor<'a, [f64]> {
    Monitor::start(settings.limits.iterations(None), usize::MAX, observer)
}

pub(crate) struct Fitter<'a> {
    pub loss: Loss,
    design: &'a Design<'a>,
    pub settings: &'a Settings,
    solver: Solver<'a>,
    observations: usize,
    /// Where the first fit starts. The solver starts each later one from the last.
    start: Option<Vec<f64>>,
    /// A stop that came as a fit was finishing anyway, and so falls to the next one.
    stop: Option<Status>,
}

/// The engine's answer at one λ.
struct Penalised {
    lambda: f64,
    is_pivotal: bool,
    found: illposed_l1::Solution,
}

impl Fitter<'_> {
    pub fn largest_lambda(&self) -> f64 {
        self.solver.largest_lambda(self.loss.fit())
    }

    /// Announces the values of λ that will be fitted next, and the nonzeros to expect if that is known.
    pub fn prepare(
        &mut self,
        lambdas: &[f64],
        nonzeros: usize,
        deadline: Deadline,
    ) -> Result<(), Error> {
        self.solver.set_limits(deadline.limits());
        self.solver
            .prepare(&lambdas.iter().copied().map(self.loss.fit()).collect::<Vec<_>>(), nonzeros)
    }

    /// Solves at the `given` λ, or else at one that it chooses.
    pub fn fit(
        &mut self,
        given: Option<f64>,
        monitor: &mut Monitor<'_, [f64]>,
    ) -> Result<Solution, Halt> {
        let (design, settings) = (self.design, self.settings);
        let Penalised { lambda, is_pivotal, found } = match given {
            Some(lambda) => self.solve(lambda, monitor)?,
            None => self.choose(monitor)?,
        };
        let (status, columns) = (found.status, design.fitted_columns(&found.x));
        let residual_norm = match design.b.len() > design.data_rows() {
            true => vector::norm(&design.residual(&found.x, settings.threads)),
            false => found.residual_norm,
        };
        let mut penalised = Estimate { point: found.x, residual_norm, status };
        let mut refitted = None;
        if (settings.refit || given.is_none()) && !ends_the_call(status) {
            match refit(design, &columns, settings, monitor.deadline()) {
                Ok(estimate) => refitted = Some(estimate),
                Err(halt) => penalised.status = halt.status()?,
            }
        }
        let noise_norm = refitted.as_ref().unwrap_or(&penalised).residual_norm;
        let estimate = refitted.filter(|_| settings.refit).unwrap_or(penalised);
        let (intercepts, spare_rows) =
            (design.intercepts(&estimate.point), self.observations.saturating_sub(columns.len()));
        check::in_range(
            "the fit",
            intercepts.iter().chain([&estimate.residual_norm, &noise_norm]),
        )?;
        monitor.progress = found.progress;
        Ok(Solution {
            x: design.coefficients(&estimate.point),
            is_complex: design.is_complex,
            intercept: intercepts[0],
            intercepts,
            lambda,
            is_pivotal,
            residual_norm: estimate.residual_norm,
            noise: (spare_rows > 0).then(|| noise_norm / (spare_rows as f64).sqrt()),
            dual: found.dual,
            status: if status.is_conclusive() { estimate.status } else { status },
            progress: monitor.snapshot(),
            method: found.method,
        })
    }

    fn solve(&mut self, lambda: f64, monitor: &mut Monitor<'_, [f64]>) -> Result<Penalised, Halt> {
        self.solver.set_limits(self.settings.for_solver(monitor.deadline()).limits);
        let observer = |point: &[f64], progress: &Progress| {
            monitor.progress = *progress;
            self.stop = self.stop.or_else(|| monitor.observe(&self.design.coefficients(point)));
            self.stop.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        let mut found = self.solver.solve_with(
            self.loss.fit()(lambda),
            self.start.take().as_deref(),
            observer,
        )?;
        found.status =
            self.stop.filter(|_| found.status == Status::Interrupted).unwrap_or(found.status);
        Ok(Penalised { lambda, is_pivotal: false, found })
    }

    /// Starts at the pivotal λ, and goes lower on [`evidence`](crate::evidence).
    fn choose(&mut self, monitor: &mut Monitor<'_, [f64]>) -> Result<Penalised, Halt> {
        let Settings { seed, threads, .. } = *self.settings;
        let pivotal = pivotal::lambda(self.design, seed, threads, monitor.deadline())?;
        let mut chosen = Penalised { is_pivotal: true, ..self.solve(pivotal, monitor)? };
        let mut search = Search::new(self.design, threads);
        // An exact fit is the answer at every lower λ too.
        let is_exact = chosen.found.residual_norm <= EXACT * vector::norm(&self.design.b);
        if !chosen.found.status.is_conclusive()
            || pivotal == 0.0
            || is_exact
            || search.step(&chosen.found.x, monitor.deadline()) == Finding::End
        {
            return Ok(chosen);
        }
        // Shrinkage that doubles the squared error is evidence too.
        let mut is_too_high =
            search.residual_norm().is_some_and(|least| chosen.found.residual_norm > SQRT_2 * least);
        let lambdas: Vec<f64> = (1..=STEPS).map(|step| pivotal * STEP.powi(step)).collect();
        self.prepare(&lambdas, 0, monitor.deadline())?;
        for lambda in lambdas {
            let next = self.solve(lambda, monitor)?;
            if !next.found.status.is_conclusive() {
                chosen.found.status = Some(next.found.status)
                    .filter(|&it| ends_the_call(it))
                    .unwrap_or(chosen.found.status);
                break;
            }
            match search.step(&next.found.x, monitor.deadline()) {
                Finding::Evidence => (chosen, is_too_high) = (next, true),
                // The same columns at a lower λ are shrunk less.
                Finding::SameModel if is_too_high => chosen = next,
                Finding::SameModel | Finding::NoEvidence => {}
                Finding::End => break,
            }
        }
        Ok(chosen)
    }
}
