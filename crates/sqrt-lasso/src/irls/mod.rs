//! IRLS for the square-root LASSO: Algorithm 4 of C. Mayrink Verdun's doctoral thesis (TU Munich,
//! 2023). Each iteration solves
//!
//! `min ‖Az − b‖² / max(‖Ax − b‖, λε) + λ·Σ zⱼ² / max(|xⱼ|, ε)`
//!
//! and then lowers ε by a [`Smoothing`] rule. The iterates have no exact zeros, and the thesis's
//! rules stay far from the optimum on noisy data; [`crate::solve`] is the solver for use.
//!
//! Departures from the text:
//!
//! - The penalty carries λ, as in (4.20); (4.12) omits it.
//! - The text starts from ε = ∞, which leaves its first step undefined. Here the rule is first
//!   applied at the start, by default x = 0, which gives the equal weights that the text asks for.
//! - The text has no stopping rule. Each step's multiplier, scaled to be feasible, is a dual point,
//!   and the run ends on the duality gap, or as stalled once ε or the step is lost in rounding.

mod settings;
mod smoothing;

use illposed_core::{Error, Monitor, Observer, Status, unobserved};
use illposed_linalg::reweighting::System;
use illposed_linalg::{MatrixFree, Operator, cg, check_operator, unless_failed, vector};

pub use self::settings::Settings;
pub use self::smoothing::Smoothing;
use self::smoothing::State;
use crate::{Problem, Solution};

const DEFAULT_ITERATIONS: usize = 1000;
/// Relative to the largest coefficient. Below it, the dual point is noise.
const ROUNDING: f64 = 1e-15;
/// The reduction of a warm start's residual, where conjugate gradients solves the step.
const CG_TOLERANCE: f64 = 1e-8;
const CG_STEPS: usize = 2000;

/// What an observer sees.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The coefficients.
    pub x: Vec<f64>,
    /// The ε that the next step will use.
    pub epsilon: f64,
}

/// Minimises `‖Ax − b‖₂ + λ‖x‖₁`, and returns the iterate of least objective, without an estimate
/// of the noise. `Err` means invalid input, which includes a problem with weights, an intercept
/// or standardising.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each iterate.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<Iterate>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    let &Problem { a, b, .. } = problem;
    if !problem.is_plain() {
        let reason = "has weights, an intercept or other options, which IRLS does not take";
        return Err(Error::invalid("the problem", reason));
    }
    settings.check()?;
    problem.check()?;
    problem.check_start(start)?;
    check_operator("A", a)?;
    unless_failed([a], || run(Run::new(a, b, settings, start), monitor))
}

fn run(mut run: Run, mut monitor: Monitor<'_, Iterate>) -> Result<Solution, Error> {
    let Settings { lambda, smoothing, tolerance, .. } = *run.settings;
    let mut best = run.measure();
    if !best.objective.is_finite() {
        return Err(Error::invalid(
            "the objective",
            "is not finite at the start; check A and the scale of b",
        ));
    }
    let (mut point, mut moved) = (best.clone(), true);
    let status = loop {
        let state = State {
            step: monitor.progress.iterations,
            x: &point.x,
            residual_norm: point.residual_norm,
            least_objective: best.objective,
            gap: (point.objective - run.bound).max(0.0),
        };
        let previous_epsilon = run.iterate.epsilon;
        run.iterate.epsilon = previous_epsilon.min(smoothing.epsilon(lambda, &state));
        run.report(&point, &mut monitor);
        let stop = monitor.observe(&run.iterate);
        if run.relative_gap(&best) <= tolerance {
            break Status::Optimal;
        }
        let resolution = ROUNDING * vector::norm_max(&point.x);
        let at_rest = !moved && run.iterate.epsilon == previous_epsilon;
        if let Some(status) =
            stop.or((at_rest || run.iterate.epsilon <= resolution).then_some(Status::Stalled))
        {
            break status;
        }

        monitor.progress.inner_iterations += run.step(point.residual_norm);
        monitor.progress.iterations += 1;
        moved = point.x.iter().zip(&run.iterate.x).any(|(old, new)| (old - new).abs() > resolution);
        point = run.measure();
        if !point.objective.is_finite() {
            break Status::Stalled;
        }
        if point.objective < best.objective {
            best = point.clone();
        }
    };
    run.report(&best, &mut monitor);
    Ok(Solution {
        x: best.x,
        intercept: 0.0,
        intercepts: vec![0.0],
        is_complex: false,
        is_pivotal: false,
        lambda,
        residual_norm: best.residual_norm,
        noise: None,
        dual: run.dual,
        status,
        progress: monitor.snapshot(),
        method: "irls",
    })
}

#[derive(Clone)]
struct Point {
    x: Vec<f64>,
    residual_norm: f64,
    objective: f64,
}

struct Run<'a> {
    a: &'a dyn Operator,
    b: &'a [f64],
    settings: &'a Settings,
    iterate: Iterate,
    multiplier: Vec<f64>,
    /// The best dual point so far, and its value.
    dual: Vec<f64>,
    bound: f64,
}

impl<'a> Run<'a> {
    fn new(
        a: &'a dyn Operator,
        b: &'a [f64],
        settings: &'a Settings,
        start: Option<&[f64]>,
    ) -> Self {
        let (rows, cols) = a.shape();
        let x = start.map_or_else(|| vec![0.0; cols], <[f64]>::to_vec);
        let iterate = Iterate { x, epsilon: f64::INFINITY };
        let mut run = Self {
            a,
            b,
            settings,
            iterate,
            multiplier: vec![0.0; rows],
            dual: vec![0.0; rows],
            bound: 0.0,
        };
        // The residual at zero proves that zero is optimal from λmax up.
        let mut correlations = vec![0.0; cols];
        a.apply_transpose(&mut correlations, b, settings.threads);
        run.offer_dual(b.to_vec(), &correlations);
        run
    }

    /// Takes the step (4.20), and returns its conjugate gradient steps.
    fn step(&mut self, residual_norm: f64) -> usize {
        let (a, &Settings { lambda, threads, .. }) = (self.a, self.settings);
        let Iterate { x, epsilon } = &mut self.iterate;
        let sizes: Vec<f64> = x.iter().map(|value| value.abs().max(*epsilon)).collect();
        let shift = lambda * residual_norm.max(lambda * *epsilon);
        // The system has a row for each of A's, and is not worth forming for a tall matrix.
        let products = MatrixFree::new(
            a.shape(),
            |out, x| a.apply(out, x, threads),
            |out, y| a.apply_transpose(out, y, threads),
        );
        let system = System::new(
            if self.b.len() > 4 * x.len() { &products } else { a },
            &sizes,
            shift,
            threads,
        );
        let cg = cg::Settings::new(CG_TOLERANCE, CG_STEPS).threads(threads);
        let outcome = system.solve(&mut self.multiplier, self.b, cg);
        system.minimizer(x, &self.multiplier);
        let correlations: Vec<f64> = x.iter().zip(&sizes).map(|(x, size)| x / size).collect();
        self.offer_dual(self.multiplier.clone(), &correlations);
        outcome.steps
    }

    /// Scales `direction` into the dual's feasible set; `correlations` is Aᵀ times it.
    fn offer_dual(&mut self, mut direction: Vec<f64>, correlations: &[f64]) {
        let excess =
            vector::norm(&direction).max(vector::norm_max(correlations) / self.settings.lambda);
        direction.iter_mut().for_each(|value| *value /= excess);
        // Beside a large offset in b, the rounding of this sum and of the residual exceeds the gap.
        let terms: f64 = direction.iter().zip(self.b).map(|(y, b)| (y * b).abs()).sum();
        let bound = vector::dot(&direction, self.b) - f64::EPSILON * terms;
        if bound > self.bound && correlations.iter().all(|value| value.is_finite()) {
            (self.dual, self.bound) = (direction, bound);
        }
    }

    fn measure(&self) -> Point {
        let (x, mut residual) = (self.iterate.x.clone(), vec![0.0; self.b.len()]);
        self.a.apply(&mut residual, &x, self.settings.threads);
        vector::add_scaled(&mut residual, -1.0, self.b);
        let residual_norm = vector::norm(&residual);
        Point {
            objective: residual_norm + self.settings.lambda * vector::norm_l1(&x),
            x,
            residual_norm,
        }
    }

    fn relative_gap(&self, point: &Point) -> f64 {
        (point.objective - self.bound).max(0.0) / point.objective.max(f64::MIN_POSITIVE)
    }

    fn report(&self, point: &Point, monitor: &mut Monitor<'_, Iterate>) {
        monitor.progress.objective = point.objective;
        monitor.progress.residual =
            point.residual_norm / vector::norm(self.b).max(f64::MIN_POSITIVE);
        monitor.progress.gap = Some(self.relative_gap(point));
    }
}
