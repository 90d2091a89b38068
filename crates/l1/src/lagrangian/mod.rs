//! The route for large operators: an augmented Lagrangian method that needs only products.
//!
//! Each iteration takes a proximal step of length `1/τ` on the dual. That is a smooth problem in
//! `x` plus the penalty, solved roughly by accelerated proximal gradient with restarts.

pub(crate) mod polish;

use illposed_core::{Status, Threads};
use illposed_linalg::accelerated::{Composite, Descent};
use illposed_linalg::vector;

use crate::Fit;
use crate::certificate::{Dual, Primal, SUM_ROUNDING};
use crate::origin::Origin;
use crate::run::Run;
use crate::scaled::Scaled;

const NAME: &str = "augmented-lagrangian";

/// The first τ stands for this share of the path's ceiling.
const FIRST_SMOOTHING: f64 = 0.1;
/// τ shrinks by this factor after an iteration that did not halve the primal error.
const SMOOTHING_DECAY: f64 = 0.25;
/// An inner solve ends when its gradient is this small beside the change in the dual point.
const INNER_ACCURACY: f64 = 0.1;
/// An inner solve need not be finished: the next starts where it ended.
const MOST_INNER_STEPS: usize = 1000;
/// Iterations without a smaller primal error after which the run has stalled.
const MOST_IDLE: usize = 30;
/// Inner steps after which a factorisation of the support is likely to be the faster way.
const STEPS_BEFORE_FACTORIZING: usize = 1500;
/// Below this share of the tolerance, a smaller τ would only magnify rounding in the dual.
const SMALL_ERROR: f64 = 0.1;

/// How long the method goes on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Patience {
    UntilSlow,
    /// Until it is slow, and its support could be factorised with room to double.
    UntilFactorizable,
    Unlimited,
}

pub(crate) struct Lagrangian {
    fit: Fit,
    x: Vec<f64>,
    y: Vec<f64>,
    tau: f64,
    step: f64,
    steps: usize,
}

impl Lagrangian {
    pub fn new(data: &Scaled<'_>, fit: Fit, origin: &Origin, start: &[f64]) -> Self {
        let tau = Some(FIRST_SMOOTHING * origin.ceiling / fit.lambda())
            .filter(|tau| tau.is_normal())
            .unwrap_or(1.0);
        Self { fit, x: start.to_vec(), y: vec![0.0; data.shape().0], tau, step: tau, steps: 0 }
    }

    pub fn point(&self) -> &[f64] {
        &self.x
    }

    /// Ends with `None` when its `patience` does.
    pub fn run(&mut self, run: &mut Run<'_, '_>, patience: Patience) -> Option<Status> {
        let data = run.data;
        let (mut previous_error, mut least_error) = (f64::INFINITY, f64::INFINITY);
        let mut idle = 0;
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

            idle = if primal_error < least_error { 0 } else { idle + 1 };
            least_error = least_error.min(primal_error);
            let has_stalled = idle > MOST_IDLE;
            let hands_over = match patience {
                Patience::UntilSlow => true,
                Patience::UntilFactorizable => data.can_factorize(&self.x),
                Patience::Unlimited => false,
            };
            if hands_over && (has_stalled || self.steps > STEPS_BEFORE_FACTORIZING) {
                return None;
            }
            if has_stalled {
                return Some(Status::Stalled);
            }
            if primal_error > (0.5 * previous_error).max(SMALL_ERROR * run.tolerance * data.b_norm)
            {
                self.tau *= SMOOTHING_DECAY;
            }
            previous_error = primal_error;
        }
    }

    /// Improves `x` for the current dual point, and returns the next one.
    fn minimize(&mut self, run: &mut Run<'_, '_>) -> Vec<f64> {
        let (data, lambda) = (run.data, self.fit.lambda());
        let problem = Smoothed { data, fit: self.fit, center: &self.y, tau: self.tau };
        let mut descent = Descent::new(&problem, std::mem::take(&mut self.x), self.step);
        // However far the dual point moves, as it does when there is no solution, it stays feasible.
        let loosest = if lambda > 0.0 {
            lambda * vector::norm(data.regularizer.weights())
        } else {
            f64::INFINITY
        };
        for _ in 0..MOST_INNER_STEPS {
            let gradient = descent.advance(&problem);
            self.steps += 1;
            run.monitor.progress.inner_iterations += 1;
            let enough = INNER_ACCURACY * vector::distance(&descent.residual, &self.y).min(loosest);
            if gradient <= enough || gradient.is_nan() || run.monitor.out_of_time() {
                break;
            }
        }
        (self.x, self.step) = (descent.x, descent.step);
        descent.residual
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
    fn residual(&self, y: &mut [f64], image: &[f64]) {
        let terms = self.center.iter().zip(&self.data.b).zip(image);
        for (y, ((center, b), image)) in y.iter_mut().zip(terms) {
            *y = center + (b - image) / self.tau;
        }
        self.fit.prox_of_conjugate(y, self.tau);
    }

    fn correlate(&self, out: &mut [f64], residual: &[f64]) {
        self.data.correlate_into(out, residual);
    }

    fn prox(&self, x: &mut [f64], step: f64) {
        self.data.regularizer.prox(x, step * self.fit.lambda());
    }

    fn threads(&self) -> Threads {
        self.data.threads
    }
}
