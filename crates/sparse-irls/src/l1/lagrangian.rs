//! The route for large operators: an augmented Lagrangian method that needs only products.
//!
//! Each iteration takes a proximal step of length `1/τ` on the dual. That is a smooth problem in
//! `x` plus the ℓ₁ term, solved roughly by accelerated proximal gradient with restarts.

use illposed_core::{Status, Threads};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::{parallel, prox, vector};

use super::dual::{Dual, SUM_ROUNDING};
use super::polish;
use super::primal::Primal;
use super::run::Run;
use super::scaled::Scaled;
use super::{Fit, Origin};

const NAME: &str = "augmented-lagrangian";

/// The first τ stands for this share of the path's ceiling.
const FIRST_SMOOTHING: f64 = 0.1;
/// τ shrinks by this factor after an iteration that did not halve the primal error.
const SMOOTHING_DECAY: f64 = 0.25;
/// An inner solve ends when its gradient is this small beside the change in the dual point.
const INNER_ACCURACY: f64 = 0.1;
const MOST_INNER_STEPS: usize = 1000;
/// Iterations without a smaller primal error after which the run has stalled.
const PATIENCE: usize = 30;

pub(super) struct Lagrangian {
    fit: Fit,
    x: Vec<f64>,
    y: Vec<f64>,
    tau: f64,
    step: f64,
    steps: usize,
}

impl Lagrangian {
    pub fn new(data: &Scaled<'_>, fit: Fit, origin: &Origin, start: &[f64]) -> Self {
        let tau = Some(FIRST_SMOOTHING * origin.ceiling / fit.penalty())
            .filter(|tau| tau.is_normal())
            .unwrap_or(1.0);
        Self { fit, x: start.to_vec(), y: vec![0.0; data.shape().0], tau, step: tau, steps: 0 }
    }

    pub fn point(&self) -> &[f64] {
        &self.x
    }

    /// Ends with `None` when `give_up(steps, nonzeros)` says so.
    pub fn run(
        &mut self,
        run: &mut Run<'_, '_>,
        give_up: impl Fn(usize, usize) -> bool,
    ) -> Option<Status> {
        let data = run.data;
        let (mut previous, mut least, mut idle) = (f64::INFINITY, f64::INFINITY, 0);
        loop {
            let y = self.minimize(run);
            let primal_error = self.tau * vector::distance(&y, &self.y);
            self.y = y;
            let mut primal = Primal::new(data, self.x.clone());
            let mut dual = Dual::new(data, self.y.clone(), SUM_ROUNDING);
            if polish::is_worthwhile(run, &primal, &dual) {
                (primal, dual) = polish::polished(run, primal, dual);
            }
            if let Some(status) = run.certify(primal, &dual, NAME) {
                return Some(status);
            }

            idle = if primal_error < least { 0 } else { idle + 1 };
            least = least.min(primal_error);
            if give_up(
                if idle > PATIENCE { usize::MAX } else { self.steps },
                self.x.iter().filter(|x| **x != 0.0).count(),
            ) {
                return None;
            }
            if idle > PATIENCE {
                return Some(Status::Stalled);
            }
            // Once the primal error is small, a smaller τ would only magnify rounding in the dual.
            if primal_error > (0.5 * previous).max(0.1 * run.tolerance * data.b_norm) {
                self.tau *= SMOOTHING_DECAY;
            }
            previous = primal_error;
        }
    }

    /// Improves `x` for the current dual point, and returns the next one.
    fn minimize(&mut self, run: &mut Run<'_, '_>) -> Vec<f64> {
        let (data, penalty) = (run.data, self.fit.penalty());
        let problem = Smoothed { data, fit: self.fit, center: &self.y, tau: self.tau };
        let mut descent = Descent::new(&problem, std::mem::take(&mut self.x), self.step);
        // However far the dual point moves, as it does when there is no solution, it stays feasible.
        let loosest =
            if penalty > 0.0 { penalty * vector::norm(&data.weights) } else { f64::INFINITY };
        for _ in 0..MOST_INNER_STEPS {
            let gradient = descent.advance(&problem);
            self.steps += 1;
            run.monitor.progress.inner_iterations += 1;
            let enough = INNER_ACCURACY * vector::distance(&descent.pull, &self.y).min(loosest);
            if gradient <= enough || gradient.is_nan() || run.monitor.out_of_time() {
                break;
            }
        }
        (self.x, self.step) = (descent.x, descent.step);
        descent.pull
    }
}

/// The problem in `x` that one proximal step on the dual poses.
struct Smoothed<'a> {
    data: &'a Scaled<'a>,
    fit: Fit,
    center: &'a [f64],
    tau: f64,
}

impl Composite for Smoothed<'_> {
    fn rows(&self) -> usize {
        self.center.len()
    }

    fn image(&self, out: &mut [f64], x: &[f64], scratch: &mut [f64]) {
        self.data.columns.image_into(out, x, scratch);
    }

    /// The dual point that the proximal step reaches.
    fn pull(&self, y: &mut [f64], image: &[f64]) {
        let terms = self.center.iter().zip(&self.data.b).zip(image);
        for (y, ((center, b), image)) in y.iter_mut().zip(terms) {
            *y = center + (b - image) / self.tau;
        }
        match self.fit {
            Fit::Within(0.0) => {}
            Fit::Within(sigma) => prox::shorten(y, sigma / self.tau),
            Fit::Norm(_) => vector::scale(y, (1.0 / vector::norm(y)).min(1.0)),
            Fit::Squares(_) => vector::scale(y, self.tau / (1.0 + self.tau)),
        }
    }

    fn correlate(&self, out: &mut [f64], pull: &[f64]) {
        self.data.correlate_into(out, pull);
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        let (data, scale) = (self.data, step * self.fit.penalty());
        parallel::pieces(x, data.parts(), |at, x| {
            for (x, weight) in x.iter_mut().zip(&data.weights[at]) {
                *x = (data.usable(*x) - scale * weight).max(0.0).copysign(*x);
            }
        });
    }

    fn threads(&self) -> Threads {
        self.data.threads
    }
}
