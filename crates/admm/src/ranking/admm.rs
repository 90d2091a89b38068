//! ADMM and A2DM2 for ranking: section 3.2.3 and Algorithm 4 of Kadkhodaie Elyaderani (2017).
//!
//! The blocks are the weights with a threshold `a`, and the negated margins `z`. A2DM2 needs strong
//! convexity, so it adds `τ₁a²/2 + τ₂‖z‖²/2` and **solves a different problem**. The objective and
//! gap reported are always those of the original.
//!
//! `progress.residual` is the thesis's sum of residuals, `‖Av + z‖ + ‖Aᵀ(z − ẑ)‖`, which depends on
//! the data's units. The iterate with the least is returned.
//!
//! Corrections to the printed algorithm: the loss's branch is chosen after shrinking by τ₂, the last
//! line sets b̂ and needs a minus sign, and γ₂'s update has no `s`.

use illposed_core::{Error, Limits, Monitor, Observer, Status, Threads, check, unobserved};
use illposed_linalg::{unless_failed, vector};

use super::system::{Route, System};
use super::training::{Training, top_negative};
use super::{Problem, Solution};
use crate::iteration::{Iteration, Step};
use crate::method::Method;
use crate::run::DEFAULT_ITERATIONS;
use crate::{Point, TwoBlock};

/// The thesis stops only after more iterations than this.
const FEWEST_ITERATIONS: usize = 10;
const CG_TOLERANCE: f64 = 1e-11;

/// A method and its parameters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The variant.
    pub method: Method,
    /// ρ. A2DM2 may diverge if it is much above `margin_ridge`.
    pub penalty: f64,
    /// τ₁. By default 0 for ADMM, and 0.01 for A2DM2.
    pub threshold_ridge: f64,
    /// τ₂, with the same defaults.
    pub margin_ridge: f64,
    /// η of the restart rule. Default 0.8.
    pub restart_ratio: f64,
    /// The sum of residuals below which a run has converged. Default 1e-4.
    pub tolerance: f64,
    /// By default 10,000 iterations.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
}

illposed_core::setters!(Settings {
    threshold_ridge: f64,
    margin_ridge: f64,
    restart_ratio: f64,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});

impl Settings {
    /// `method` at the given penalty, with the thesis's other parameters.
    pub fn new(method: Method, penalty: f64) -> Self {
        let ridge = if method == Method::Admm { 0.0 } else { 0.01 };
        Self {
            method,
            penalty,
            threshold_ridge: ridge,
            margin_ridge: ridge,
            restart_ratio: 0.8,
            tolerance: 1e-4,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

/// Runs the method from zero.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] from an earlier solution, with an observer of the weights.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.features], || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&Solution>,
    mut monitor: Monitor<'_, [f64]>,
) -> Result<Solution, Error> {
    let data = Training::new(problem, settings.threads)?;
    let split = Split::new(&data, settings)?;
    let start = start.map(|start| split.point(start)).transpose()?;
    let mut step = Iteration::new(&split, start, settings.penalty)?
        .with_method(settings.method, settings.restart_ratio)?;

    let (mut weights, mut dual) = (vec![0.0; data.width()], vec![0.0; data.signs.len()]);
    let (mut least, mut stop) = (f64::INFINITY, monitor.limit_reached());
    let status = loop {
        if least < settings.tolerance && monitor.progress.iterations > FEWEST_ITERATIONS {
            break Status::Converged;
        }
        if let Some(status) = stop {
            break status;
        }
        monitor.progress.iterations += 1;
        if step.advance() == Step::Diverged {
            break Status::Diverged;
        }
        let current = &step.point.x[..data.width()];
        let residual = step.infeasibility + vector::norm(&data.margins_transpose(&step.change));
        monitor.progress.residual = residual;
        monitor.progress.objective = data.objective(current, &data.signed(&step.image_x));
        if residual < least {
            least = residual;
            weights.copy_from_slice(current);
            dual.copy_from_slice(&step.point.dual);
        }
        stop = monitor.observe(current);
    };
    let mut solution =
        data.solution(weights, &dual, status, monitor.snapshot(), settings.method.name());
    solution.progress.residual = least;
    Ok(solution)
}

/// Problem (3.13), with the constraint `A·v + z = 0`, factored for one penalty.
struct Split<'a> {
    data: &'a Training<'a>,
    settings: &'a Settings,
    system: System<'a>,
    zeros: Vec<f64>,
}

impl<'a> Split<'a> {
    fn new(data: &'a Training<'a>, settings: &'a Settings) -> Result<Self, Error> {
        check::positive("penalty", settings.penalty)?;
        check::non_negative("tolerance", settings.tolerance)?;
        check::non_negative("threshold_ridge", settings.threshold_ridge)?;
        match settings.method {
            Method::Admm => check::non_negative("margin_ridge", settings.margin_ridge)?,
            _ => check::positive("margin_ridge", settings.margin_ridge)?,
        }
        let (rows, route) = (data.signs.len(), Route::choose(data));
        let diagonal = vec![settings.penalty.recip(); rows];
        let system = System::new(data, &route, diagonal, settings.threshold_ridge, CG_TOLERANCE)
            .ok_or_else(|| Error::invalid("features", "overflow when squared; scale them down"))?;
        Ok(Self { data, settings, system, zeros: vec![0.0; rows] })
    }

    /// The weights of `start` with the least threshold above its negatives, and their margins.
    fn point(&self, start: &Solution) -> Result<Point, Error> {
        self.data.check_start(start)?;
        let threshold = top_negative(&self.data.scores(&start.x), &self.data.signs);
        let x = [&start.x[..], &[threshold]].concat();
        let y = self.data.margins(&x).iter().map(|margin| -margin).collect();
        Ok(Point { x, y, dual: start.dual.clone() })
    }

    /// Minimises `g(z) + penalty/2 · ‖z‖² − scale·⟨towards, z⟩`.
    fn minimize_margins(&self, z: &mut [f64], towards: &[f64], scale: f64, penalty: f64) {
        let (curvature, loss) = (penalty + self.settings.margin_ridge, 2.0 / self.data.positives);
        let (outside, inside) = (curvature.recip(), (curvature + loss).recip());
        for ((z, towards), &sign) in z.iter_mut().zip(towards).zip(&self.data.signs) {
            let linear = scale * towards;
            // The loss acts above −1, which is just where its formula gives the smaller value.
            let cap = if sign > 0.0 { (linear - loss) * inside } else { 0.0 };
            *z = (linear * outside).min(cap);
        }
    }
}

impl TwoBlock for Split<'_> {
    type Cache = ();

    fn sizes(&self) -> (usize, usize) {
        (self.data.width() + 1, self.zeros.len())
    }

    fn c(&self) -> &[f64] {
        &self.zeros
    }

    fn apply_a(&self, out: &mut [f64], v: &[f64]) {
        out.copy_from_slice(&self.data.margins(v));
    }

    fn apply_b(&self, out: &mut [f64], z: &[f64]) {
        out.copy_from_slice(z);
    }

    fn minimize_x(&self, v: &mut [f64], target: &[f64], _: f64, _: &mut ()) {
        v.copy_from_slice(&self.system.fit(target));
    }

    fn minimize_y(&self, z: &mut [f64], target: &[f64], penalty: f64, _: &mut ()) {
        self.minimize_margins(z, target, penalty, penalty);
    }

    fn objective(&self, v: &[f64], _: &[f64]) -> f64 {
        let weights = &v[..self.data.width()];
        self.data.objective(weights, &self.data.scores(weights))
    }

    fn best_response(&self, multiplier: &[f64]) -> Option<Vec<f64>> {
        let mut z = self.zeros.clone();
        self.minimize_margins(&mut z, multiplier, 1.0, 0.0);
        Some(z)
    }
}
