//! The certified solver behind basis pursuit, the LASSO and the square-root LASSO.
//!
//! All three lie on one path: the minimisers of `½‖Ax − b‖² + t·Σ wⱼ|xⱼ|` as `t` falls to zero. On
//! a given support that path is a line, so the `t` that solves each problem has a closed form, also
//! where the residual is exactly zero.
//!
//! - Dense and small problems go to an active-set method on an updated QR factorisation. It follows
//!   the path in long strides on a working set of columns, and ends exactly. Where rounding
//!   keeps that end from being certified, it goes on in twice the working precision.
//! - Large sparse and matrix-free problems go to an augmented Lagrangian method, which needs only
//!   products. If that is slow and the support is small enough to factorise, the active-set method
//!   takes over.

mod active_set;
mod certificate;
mod direction;
mod dual;
mod endpoint;
mod face;
mod lagrangian;
mod polish;
mod primal;
mod refinement;
mod run;
mod scaled;
mod working_set;

use illposed_core::{Error, Limits, Monitor, Observer, Status, check};
use illposed_linalg::{Layout, Operator, vector};

use self::active_set::ActiveSet;
use self::certificate::Pair;
use self::dual::{Dual, ENTRY_ROUNDING};
use self::lagrangian::Lagrangian;
use self::primal::Primal;
use self::run::Run;
use self::scaled::Scaled;
use crate::{Settings, Solution};

pub(crate) const DEFAULT_ITERATIONS: usize = 500;
/// Up to this many numbers in the largest possible factor, factorising is always the faster route.
const SMALL_FACTOR: usize = 1 << 21;
/// The most numbers in the factor of a matrix that is not itself dense.
const LARGEST_FACTOR: usize = 1 << 24;
/// Steps of the augmented Lagrangian method before the active-set method is tried.
const PATIENCE: usize = 1500;

/// How `Ax` must fit `b`. With `‖x‖_w = Σ wⱼ|xⱼ|`, each is a problem and its dual in `y`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fit {
    /// Minimise `‖x‖_w` subject to `‖Ax − b‖₂ ≤ σ`.
    /// Dual: maximise `⟨b, y⟩ − σ‖y‖₂` subject to `|Aᵀy| ≤ w`.
    Within(f64),
    /// Minimise `‖Ax − b‖₂ + λ‖x‖_w`.
    /// Dual: maximise `⟨b, y⟩` subject to `‖y‖₂ ≤ 1` and `|Aᵀy| ≤ λw`.
    Norm(f64),
    /// Minimise `½‖Ax − b‖₂² + λ‖x‖_w`.
    /// Dual: maximise `⟨b, y⟩ − ½‖y‖₂²` subject to `|Aᵀy| ≤ λw`.
    Squares(f64),
}

impl Fit {
    /// The factor on `‖x‖_w` in the objective.
    fn penalty(self) -> f64 {
        match self {
            Self::Within(_) => 1.0,
            Self::Norm(lambda) | Self::Squares(lambda) => lambda,
        }
    }
}

/// Solves any number of fits on the same data, each from where the last one ended.
pub struct Solver<'a> {
    data: Scaled<'a>,
    settings: Settings,
    /// The fit by the unpenalised columns alone, where every path starts.
    origin: Origin,
    /// Present while it holds the last answer.
    active: Option<ActiveSet>,
    last: Option<Vec<f64>>,
}

struct Origin {
    primal: Primal,
    /// The residual.
    dual: Dual,
    /// The `t` above which the path stays here.
    ceiling: f64,
    /// The limit that ended the fit early, which leaves no path to follow.
    cut_short: Option<Status>,
}

impl<'a> Solver<'a> {
    /// Checks the data. A weight of 0 leaves its coefficient unpenalised; `None` is all 1.
    /// The time limit holds for the fit by the unpenalised columns, and every solve reports it.
    pub fn new(
        a: &'a dyn Operator,
        b: &[f64],
        weights: Option<&[f64]>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        Self::with_data(Scaled::new(a, b, weights, settings)?, settings)
    }

    /// The solver for `x ≥ 0`, with all weights 1. Its dual constraints bound `Aᵀy` only from above.
    pub fn non_negative(
        a: &'a dyn Operator,
        b: &[f64],
        settings: &Settings,
    ) -> Result<Self, Error> {
        Self::with_data(
            Scaled { non_negative: true, ..Scaled::new(a, b, None, settings)? },
            settings,
        )
    }

    fn with_data(data: Scaled<'a>, settings: &Settings) -> Result<Self, Error> {
        check::positive("tolerance", settings.tolerance)?;
        let (free, deadline) = (data.unpenalized(), settings.limits.deadline());
        let (x, residual) = if free.len() <= most_columns(&data) {
            face::fit_columns(&data, &free, deadline)
        } else {
            polish::fit_columns(&data, &free, deadline)
        };
        let dual = Dual::new(&data, residual, ENTRY_ROUNDING);
        let origin = Origin {
            ceiling: data.dual_norm(&dual.correlations, 0.0),
            cut_short: deadline.status().filter(|_| !free.is_empty()),
            primal: Primal::new(&data, x),
            dual,
        };
        Ok(Self { data, settings: settings.clone(), origin, active: None, last: None })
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

    /// Solves one fit, from `start` if it is given. The limits hold for each call anew.
    pub fn solve(
        &mut self,
        fit: Fit,
        start: Option<&[f64]>,
        mut observer: impl Observer<[f64]>,
    ) -> Result<Solution, Error> {
        self.run(
            fit,
            start,
            Monitor::start(self.settings.limits, DEFAULT_ITERATIONS, &mut observer),
        )
    }

    pub(crate) fn run(
        &mut self,
        fit: Fit,
        start: Option<&[f64]>,
        monitor: Monitor<'_, [f64]>,
    ) -> Result<Solution, Error> {
        let (data, origin) = (&self.data, &self.origin);
        let fit = data.import_fit(fit)?;
        if let Some(start) = start {
            let mut start = data.columns.import(start, data.b_unit)?;
            start.iter_mut().filter(|x| data.usable(**x) < 0.0).for_each(|x| *x = 0.0);
            (self.last, self.active) = (Some(start), None);
        }
        let mut run = Run::new(data, fit, self.settings.tolerance, monitor);
        let (rows, cols) = data.shape();
        let is_dense = matches!(data.columns.original().layout(), Layout::Dense(_));
        let factorise_first =
            is_dense || rows * rows.min(cols) <= SMALL_FACTOR || self.active.is_some();

        let mut status =
            run.certify(origin.primal.clone(), &origin.dual, active_set::NAME).or(origin.cut_short);
        let mut lagrangian = None;
        let begin = |last: &Option<Vec<f64>>| {
            Lagrangian::new(data, fit, origin, last.as_ref().unwrap_or(&origin.primal.x))
        };
        if status.is_none() && !factorise_first {
            let method = lagrangian.insert(begin(&self.last));
            status = method.run(&mut run, |steps, support| {
                steps > PATIENCE && 2 * support <= most_columns(data)
            });
            self.last = Some(method.point().to_vec());
        }
        if status.is_none() {
            let warm = self.last.as_deref();
            let deadline = run.monitor.deadline();
            let method = self.active.get_or_insert_with(|| ActiveSet::new(data, warm, deadline));
            status = method.run(&mut run, origin, most_columns(data));
            self.last = Some(method.point(data));
            // A face that was cut short may lack unpenalised columns, which never enter later.
            if run.monitor.out_of_time() {
                self.active = None;
            }
        }
        let status = status.or_else(|| {
            self.active = None;
            let method = lagrangian.get_or_insert_with(|| begin(&self.last));
            let status = method.run(&mut run, |_, _| false);
            self.last = Some(method.point().to_vec());
            status
        });
        run.finish(status.unwrap_or(Status::Stalled))
    }
}

/// Whether `x` is within the tolerance of a solution of `Ax = b`, and `y`, if there is one, proves
/// that its ℓ₁ norm is the least.
pub(crate) fn confirms(
    a: &dyn Operator,
    b: &[f64],
    x: &[f64],
    y: Option<&[f64]>,
    settings: &Settings,
) -> Result<bool, Error> {
    let data = Scaled::new(a, b, None, settings)?;
    let primal = Primal::new(&data, data.columns.import(x, data.b_unit)?);
    let primal = polish::corrected(&data, primal, settings.tolerance, settings.limits.deadline());
    let Some(y) = y else {
        let is_near = primal.correction <= settings.tolerance * primal.scale(&data);
        return Ok(is_near && primal.interpolates(&data));
    };
    let unit = vector::magnitude(y);
    let dual = Dual::new(&data, y.iter().map(|y| y / unit).collect(), ENTRY_ROUNDING);
    let pair = Pair::new(&data, Fit::Within(0.0), settings.tolerance, &primal, &dual);
    Ok(pair.certificate().verdict == Some(Status::Optimal))
}

/// The most columns that may be factorised.
fn most_columns(data: &Scaled<'_>) -> usize {
    match data.columns.original().layout() {
        Layout::Dense(_) => usize::MAX,
        _ => (LARGEST_FACTOR / data.shape().0).max(4),
    }
}
