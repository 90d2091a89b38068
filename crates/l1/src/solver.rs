//! Solves one fit after another, each by the [`routes`](crate::routes) that suit it.
//!
//! Many fits of a tall dense matrix are first solved in [`compressed`](crate::compressed) form.

use illposed_core::{Error, Limits, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::{unless_failed, vector};

use crate::certificate::{Dual, ENTRY_ROUNDING, Pair, Primal};
use crate::compressed::{self, Candidates};
use crate::lagrangian::polish;
use crate::origin::Origin;
use crate::path;
use crate::routes::Routes;
use crate::run::Run;
use crate::scaled::Scaled;
use crate::{Fit, Problem, Settings, Solution};

/// The iteration limit where the settings give none.
pub const DEFAULT_ITERATIONS: usize = 500;

/// Solves any number of fits on the same data, each from where the last one ended.
pub struct Solver<'a> {
    data: Scaled<'a>,
    settings: Settings,
    origin: Origin,
    routes: Routes,
    candidates: Candidates,
}

impl<'a> Solver<'a> {
    /// Checks the data, and fits the unpenalised columns. The time limit holds for that fit, and
    /// every solve reports it.
    pub fn new(problem: &Problem<'a>, settings: &Settings) -> Result<Self, Error> {
        unless_failed([problem.a], || {
            check::positive("tolerance", settings.tolerance)?;
            let data = Scaled::new(problem, settings)?;
            let origin = Origin::new(&data, settings.limits.deadline());
            Ok(Self {
                data,
                settings: settings.clone(),
                origin,
                routes: Routes::default(),
                candidates: Candidates::default(),
            })
        })
    }

    /// The least λ (or σ) at which every penalised coefficient is zero, for the fit that
    /// `kind` makes, such as `Fit::Norm`.
    pub fn largest_lambda(&self, kind: fn(f64) -> Fit) -> f64 {
        let (Scaled { b_unit, weight_unit, .. }, ceiling) = (&self.data, self.origin.ceiling);
        let residual = self.origin.dual.norm;
        match kind(0.0) {
            Fit::Within(_) => residual * b_unit,
            _ if ceiling == 0.0 => 0.0,
            Fit::Norm(_) => ceiling / residual / weight_unit,
            Fit::Squares(_) => ceiling * b_unit / weight_unit,
        }
    }

    /// Replaces the limits of the solves to come.
    pub fn set_limits(&mut self, limits: Limits) {
        self.settings.limits = limits;
    }

    /// Announces the fits that will be solved next, in their order, so that they can share work.
    /// `nonzeros` is how many the last is expected to have, or 0 if that is not known.
    pub fn prepare(&mut self, fits: &[Fit], nonzeros: usize) -> Result<(), Error> {
        let fits =
            fits.iter().map(|&fit| self.data.import_fit(fit)).collect::<Result<Vec<_>, _>>()?;
        self.candidates = Candidates::new(&self.data, &fits, nonzeros, &self.settings);
        Ok(())
    }

    /// Solves one fit. The limits hold for each call anew.
    pub fn solve(&mut self, fit: Fit) -> Result<Solution, Error> {
        self.solve_with(fit, None, unobserved)
    }

    /// [`solve`](Self::solve), from `start` if it is given, with an observer that sees each certified point.
    pub fn solve_with(
        &mut self,
        fit: Fit,
        start: Option<&[f64]>,
        mut observer: impl Observer<[f64]>,
    ) -> Result<Solution, Error> {
        let monitor = Monitor::start(self.settings.limits, DEFAULT_ITERATIONS, &mut observer);
        self.solve_monitored(fit, start, monitor)
    }

    /// [`solve_with`](Self::solve_with), for a caller whose clock is already running.
    pub fn solve_monitored(
        &mut self,
        fit: Fit,
        start: Option<&[f64]>,
        monitor: Monitor<'_, [f64]>,
    ) -> Result<Solution, Error> {
        let fit = self.data.import_fit(fit)?;
        if let Some(start) = start {
            let mut start = self.data.columns.import(start, self.data.b_unit)?;
            self.data.regularizer.prox(&mut start, 0.0);
            self.routes.start_at(start);
        }
        unless_failed([self.data.columns.original()], || self.run(fit, monitor))
    }

    fn run(&mut self, fit: Fit, monitor: Monitor<'_, [f64]>) -> Result<Solution, Error> {
        let (data, origin) = (&self.data, &self.origin);
        let mut run = Run::new(data, fit, self.settings.tolerance, monitor);
        let candidate = self.candidates.take(fit, data, origin);
        if let Some(status) =
            run.certify(origin.primal.clone(), &origin.dual, path::NAME).or(origin.cut_short)
        {
            return run.finish(status);
        }
        if let Some((primal, dual)) = candidate {
            self.routes.start_at(primal.x.clone());
            if let Some(status) = run.certify(primal, &dual, compressed::NAME) {
                return run.finish(status);
            }
        }
        let status = self.routes.run(&mut run, origin);
        run.finish(status)
    }
}

/// Whether `x` is within the tolerance of a solution of `Ax = b`, and `y`, if there is one, proves
/// that its penalty is the least. This checks the answer of any other method.
pub fn confirms(
    problem: &Problem<'_>,
    x: &[f64],
    y: Option<&[f64]>,
    settings: &Settings,
) -> Result<bool, Error> {
    unless_failed([problem.a], || is_confirmed(problem, x, y, settings))
}

fn is_confirmed(
    problem: &Problem<'_>,
    x: &[f64],
    y: Option<&[f64]>,
    settings: &Settings,
) -> Result<bool, Error> {
    let data = Scaled::new(problem, settings)?;
    let primal = Primal::new(&data, data.columns.import(x, data.b_unit)?);
    let primal = polish::corrected(&data, primal, settings.tolerance, settings.limits.deadline());
    let Some(y) = y else {
        let is_near = primal.correction <= settings.tolerance * primal.scale(&data);
        return Ok(is_near && primal.interpolates(&data));
    };
    check::length("y", y.len(), data.b.len(), "the rows of A")?;
    let unit = vector::magnitude(y);
    let dual = Dual::new(&data, y.iter().map(|y| y / unit).collect(), ENTRY_ROUNDING);
    let pair = Pair::new(&data, Fit::Within(0.0), settings.tolerance, &primal, &dual);
    Ok(pair.certificate().verdict == Some(Status::Optimal))
}
