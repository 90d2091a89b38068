//! Fitting one design at one λ after another.

use std::ops::ControlFlow;

use illposed_core::{Deadline, Error, Monitor, Observer, Progress, Status, check};
use illposed_l1::{Fit, Solver};
use illposed_linalg::{submatrix, vector};

use crate::design::Design;
use crate::halt::Halt;
use crate::loss::Loss;
use crate::{Grid, Problem, Settings, Solution, pivotal};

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
        for lambda in grid.values(problem.a.shape(), || fitter.largest_lambda())? {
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
    if design.weights.is_some() {
        // The fit by the unpenalised columns may be incomplete, and λmax with it.
        deadline.check()?;
    }
    work(&mut Fitter { loss, design, settings, solver, start: None, stop: None })
}

/// The clock and observer of a whole call. Iterations are limited for each λ, by the solver.
pub(crate) fn monitor<'a>(
    settings: &Settings,
    observer: &'a mut dyn Observer<[f64]>,
) -> Monitor<'a, [f64]> {
    Monitor::start(settings.limits.iterations(None), usize::MAX, observer)
}

/// Whether a fit that ended so rules out further ones.
pub(crate) fn ends_the_call(status: Status) -> bool {
    matches!(status, Status::TimeLimit | Status::Interrupted)
}

pub(crate) struct Fitter<'a> {
    pub loss: Loss,
    design: &'a Design<'a>,
    pub settings: &'a Settings,
    solver: Solver<'a>,
    /// Where the first fit starts. The solver starts each later one from the last.
    start: Option<Vec<f64>>,
    /// A stop that came as a fit was finishing anyway, and so falls to the next one.
    stop: Option<Status>,
}

/// A point of the design.
struct Estimate {
    point: Vec<f64>,
    residual_norm: f64,
    status: Status,
}

impl Fitter<'_> {
    pub fn largest_lambda(&self) -> f64 {
        self.solver.largest_lambda(self.loss.fit())
    }

    /// Solves at the `given` λ, or else at the pivotal one.
    pub fn fit(
        &mut self,
        given: Option<f64>,
        monitor: &mut Monitor<'_, [f64]>,
    ) -> Result<Solution, Halt> {
        let (design, settings) = (self.design, self.settings);
        let lambda = match given {
            Some(lambda) => lambda,
            None => pivotal::lambda(design, settings.seed, settings.threads, monitor.deadline())?,
        };
        self.solver.set_limits(settings.for_solver(monitor.deadline()).limits);
        let observer = |point: &[f64], progress: &Progress| {
            monitor.progress = *progress;
            self.stop = self.stop.or_else(|| monitor.observe(design.coefficients(point)));
            self.stop.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        let found = self.solver.solve_with(
            self.loss.fit()(lambda),
            self.start.take().as_deref(),
            observer,
        )?;
        let status =
            self.stop.filter(|_| found.status == Status::Interrupted).unwrap_or(found.status);

        let columns = design.fitted_columns(&found.x);
        let spare_rows = design.b.len().saturating_sub(columns.len());
        let mut penalised = Estimate { point: found.x, residual_norm: found.residual_norm, status };
        let mut refitted = None;
        if (settings.refit || given.is_none()) && !ends_the_call(status) {
            match self.refit(&columns, monitor.deadline()) {
                Ok(estimate) => refitted = Some(estimate),
                Err(halt) => penalised.status = halt.status()?,
            }
        }
        let noise_norm = refitted.as_ref().unwrap_or(&penalised).residual_norm;
        let estimate = refitted.filter(|_| settings.refit).unwrap_or(penalised);
        let intercept = design.intercept(&estimate.point);
        check::in_range("the fit", &[intercept, estimate.residual_norm, noise_norm])?;
        monitor.progress = found.progress;
        Ok(Solution {
            x: design.coefficients(&estimate.point).to_vec(),
            intercept,
            lambda,
            residual_norm: estimate.residual_norm,
            noise: (spare_rows > 0).then(|| noise_norm / (spare_rows as f64).sqrt()),
            dual: found.dual,
            status: if status.is_conclusive() { estimate.status } else { status },
            progress: monitor.snapshot(),
            method: found.method,
        })
    }

    /// Least squares on the given columns.
    fn refit(&self, columns: &[usize], deadline: Deadline) -> Result<Estimate, Halt> {
        let (a, b) = (self.design.operator(), &self.design.b);
        let (rows, cols) = a.shape();
        if columns.is_empty() {
            let (point, residual_norm) = (vec![0.0; cols], vector::norm(b));
            return Ok(Estimate { point, residual_norm, status: Status::Optimal });
        }
        let rows = Vec::from_iter(0..rows);
        let chosen = submatrix(a, &rows, columns, self.settings.threads, deadline)?;
        let settings = self.settings.for_solver(deadline).limits(deadline.limits());
        let free = vec![0.0; columns.len()];
        let mut solver =
            Solver::new(&illposed_l1::Problem::new(&*chosen, b).weights(&free), &settings)?;
        solver.set_limits(deadline.limits());
        let found = solver.solve(Fit::Norm(0.0))?;
        if ends_the_call(found.status) {
            return Err(found.status.into());
        }
        let point = vector::scatter(&found.x, columns, cols);
        Ok(Estimate { point, residual_norm: found.residual_norm, status: found.status })
    }
}
