//! Fitting one design at one λ after another.

use std::ops::ControlFlow;

use illposed_core::{Error, Limits, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::vector;
use illposed_sparse_irls::l1::{Fit, Solver};

use crate::design::Design;
use crate::loss::Loss;
use crate::select::{scatter, submatrix};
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
    let design = Design::new(problem, settings.threads)?;
    let mut fitter = Fitter::new(loss, &design, settings)?;
    fitter.start = start.map(|start| design.import(start));
    fitter.fit(settings.lambda, &mut monitor)
}

pub(crate) fn path(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    observer: &mut dyn Observer<[f64]>,
) -> Result<Vec<Solution>, Error> {
    let mut monitor = monitor(settings, observer);
    let design = Design::new(problem, settings.threads)?;
    let mut fitter = Fitter::new(loss, &design, settings)?;
    let mut solutions: Vec<Solution> = Vec::new();
    for lambda in grid.values(problem.a.shape(), || fitter.largest_lambda())? {
        solutions.push(fitter.fit(Some(lambda), &mut monitor)?);
        if solutions.last().is_some_and(|last| ends_the_call(last.status)) {
            break;
        }
    }
    Ok(solutions)
}

pub(crate) fn largest_lambda(
    loss: Loss,
    problem: &Problem,
    settings: &Settings,
) -> Result<f64, Error> {
    let design = Design::new(problem, settings.threads)?;
    Ok(Fitter::new(loss, &design, settings)?.largest_lambda())
}

/// The clock and observer of a whole call. Iterations are limited for each λ, by the solver.
pub(crate) fn monitor<'a>(
    settings: &Settings,
    observer: &'a mut dyn Observer<[f64]>,
) -> Monitor<'a, [f64]> {
    Monitor::start(Limits::default().time(settings.limits.time), usize::MAX, observer)
}

/// Whether a fit that ended so rules out further ones.
pub(crate) fn ends_the_call(status: Status) -> bool {
    matches!(status, Status::TimeLimit | Status::Interrupted)
}

pub(crate) struct Fitter<'a> {
    loss: Loss,
    design: &'a Design<'a>,
    settings: &'a Settings,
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

impl<'a> Fitter<'a> {
    pub fn new(loss: Loss, design: &'a Design<'a>, settings: &'a Settings) -> Result<Self, Error> {
        settings.check()?;
        let solver = Solver::new(
            design.operator(),
            &design.b,
            design.weights.as_deref(),
            &settings.for_solver(),
        )?;
        Ok(Self { loss, design, settings, solver, start: None, stop: None })
    }

    pub fn largest_lambda(&self) -> f64 {
        self.solver.largest_lambda(self.loss.fit())
    }

    /// Solves at the `given` λ, or else at the pivotal one.
    pub fn fit(
        &mut self,
        given: Option<f64>,
        monitor: &mut Monitor<'_, [f64]>,
    ) -> Result<Solution, Error> {
        let (design, settings) = (self.design, self.settings);
        let lambda =
            given.unwrap_or_else(|| pivotal::lambda(design, settings.seed, settings.threads));
        let observer = |point: &[f64], progress: &Progress| {
            monitor.progress = *progress;
            self.stop = self.stop.or_else(|| monitor.observe(design.coefficients(point)));
            self.stop.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
        };
        let found =
            self.solver.solve(self.loss.fit()(lambda), self.start.take().as_deref(), observer)?;
        let status =
            self.stop.filter(|_| found.status == Status::Interrupted).unwrap_or(found.status);

        let columns = design.fitted_columns(&found.x);
        let spare_rows = design.b.len().saturating_sub(columns.len());
        let penalised = Estimate { point: found.x, residual_norm: found.residual_norm, status };
        let needs_refit = (settings.refit || given.is_none()) && !ends_the_call(status);
        let refitted = needs_refit.then(|| self.refit(&columns)).transpose()?;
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
    fn refit(&self, columns: &[usize]) -> Result<Estimate, Error> {
        let (a, b) = (self.design.operator(), &self.design.b);
        let (rows, cols) = a.shape();
        if columns.is_empty() {
            let (point, residual_norm) = (vec![0.0; cols], vector::norm(b));
            return Ok(Estimate { point, residual_norm, status: Status::Optimal });
        }
        let rows = Vec::from_iter(0..rows);
        let chosen = submatrix(a, &rows, columns, self.settings.threads);
        let settings = self.settings.for_solver().limits(self.settings.limits.iterations(None));
        let found =
            Solver::new(&*chosen, b, None, &settings)?.solve(Fit::Norm(0.0), None, unobserved)?;
        let point = scatter(&found.x, columns, cols);
        Ok(Estimate { point, residual_norm: found.residual_norm, status: found.status })
    }
}
