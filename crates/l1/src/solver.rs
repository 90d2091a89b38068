//! Chooses the route for each fit.
//!
//! All fits lie on one path: the minimisers of `½‖Ax − b‖² + t·P(x)` as `t` falls to zero. Without
//! groups, that path is a line on each support, so the `t` that solves each fit has a closed form,
//! also where the residual is exactly zero.
//!
//! - Dense and small problems follow the [`path`](crate::path) by an active-set method, which ends exactly.
//! - Groups and large sparse problems go to coordinate [`descent`](crate::descent), until it has cost
//!   as much as the path would.
//! - What is left goes to an augmented [`lagrangian`](crate::lagrangian) method, which needs only
//!   products. If that is slow and the support is small enough to factorise, the path takes over.
//!
//! Many fits of a tall dense matrix are first solved in [`compressed`](crate::compressed) form.

use illposed_core::{Error, Limits, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::{Operator, unless_failed, vector};

use crate::certificate::{Dual, ENTRY_ROUNDING, Pair, Primal};
use crate::compressed::{self, Candidates};
use crate::descent::Descent;
use crate::lagrangian::{Lagrangian, Patience, polish};
use crate::origin::Origin;
use crate::path::{self, Path};
use crate::run::Run;
use crate::scaled::Scaled;
use crate::{Fit, Problem, Settings, Solution};

/// The iteration limit where the settings give none.
pub const DEFAULT_ITERATIONS: usize = 500;
/// Up to this many numbers in the largest possible factor, factorising is always the faster route.
const SMALL_FACTOR: usize = 1 << 21;
/// Up to this `rows × rank²`, the exact route takes a few milliseconds whatever the support.
const SMALL_WORK: usize = 1 << 25;

/// Solves any number of fits on the same data, each from where the last one ended.
pub struct Solver<'a> {
    data: Scaled<'a>,
    settings: Settings,
    origin: Origin,
    /// Present while it holds the last answer.
    path: Option<Path>,
    descent: Option<Descent>,
    candidates: Candidates,
    last: Option<Vec<f64>>,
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
                path: None,
                descent: None,
                candidates: Candidates::default(),
                last: None,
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
            (self.last, self.path) = (Some(start), None);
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
            (self.last, self.path) = (Some(primal.x.clone()), None);
            if let Some(status) = run.certify(primal, &dual, compressed::NAME) {
                return run.finish(status);
            }
        }
        let mut has_descended = false;
        if self.path.is_none() && descends_first(data) && Descent::applies(data, fit, origin) {
            let method = self.descent.get_or_insert_with(|| Descent::new(data, origin));
            let status = method.run(&mut run, origin, self.last.as_deref());
            (self.last, has_descended) = (Some(method.point().to_vec()), true);
            if let Some(status) = status {
                return run.finish(status);
            }
        }
        let begin = |last: &Option<Vec<f64>>| {
            Lagrangian::new(data, fit, origin, last.as_ref().unwrap_or(&origin.primal.x))
        };
        let (mut status, mut lagrangian) = (None, None);
        if let Some(penalty) = data.regularizer.piecewise_linear() {
            if self.path.is_none() && !has_descended && !factorizes_first(data.columns.original()) {
                let method = lagrangian.insert(begin(&self.last));
                status = method.run(&mut run, Patience::UntilFactorizable);
                self.last = Some(method.point().to_vec());
            }
            if status.is_none() {
                let (warm, deadline) = (self.last.as_deref(), run.monitor.deadline());
                let path =
                    self.path.get_or_insert_with(|| Path::new(data, penalty, warm, deadline));
                status = path.run(&mut run, penalty, origin);
                self.last = Some(path.point(data));
            }
            // A face that was cut short may lack unpenalised columns, which never enter later.
            if status.is_none() || run.monitor.out_of_time() {
                self.path = None;
            }
        }
        if status.is_none() {
            let method = lagrangian.get_or_insert_with(|| begin(&self.last));
            status = method.run(&mut run, Patience::Unlimited);
            self.last = Some(method.point().to_vec());
        }
        run.finish(status.unwrap_or(Status::Stalled))
    }
}

fn descends_first(data: &Scaled<'_>) -> bool {
    let (rows, cols) = data.shape();
    let is_small = rows.saturating_mul(rows.min(cols).saturating_pow(2)) <= SMALL_WORK;
    data.regularizer.piecewise_linear().is_none()
        || !(data.columns.original().is_dense() || is_small)
}

fn factorizes_first(a: &dyn Operator) -> bool {
    let (rows, cols) = a.shape();
    a.is_dense() || rows * rows.min(cols) <= SMALL_FACTOR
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
