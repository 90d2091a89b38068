//! Accelerated proximal gradient for `f(A·x) + g(x)`, with nothing to tune.
//!
//! This is FISTA with a step length that follows the local curvature, and O'Donoghue and Candès's
//! restart. A step costs one product with `A` and one with its transpose.

use crate::vector;

const STEP_GROWTH: f64 = 1.1;

/// A convex problem `f(A·x) + g(x)` with smooth `f`.
pub trait Composite {
    /// `A·x`.
    fn image(&self, x: &[f64]) -> Vec<f64>;
    /// `−∇f` at `image`; for least squares, the residual.
    fn pull(&self, image: &[f64]) -> Vec<f64>;
    /// `Aᵀ·pull`.
    fn correlate(&self, pull: &[f64]) -> Vec<f64>;
    /// Replaces `x` by the proximal map of `step · g`.
    fn prox(&self, x: &mut [f64], step: f64);
}

/// The state of the iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Descent {
    /// The iterate.
    pub x: Vec<f64>,
    /// The pull at `x`.
    pub pull: Vec<f64>,
    /// The step length that last held.
    pub step: f64,
    image: Vec<f64>,
    ahead: Vec<f64>,
    ahead_image: Vec<f64>,
    momentum: f64,
}

impl Descent {
    /// Starts at `x` with a guess of the step length.
    pub fn new(problem: &impl Composite, x: Vec<f64>, step: f64) -> Self {
        let image = problem.image(&x);
        Self {
            pull: problem.pull(&image),
            ahead: x.clone(),
            ahead_image: image.clone(),
            momentum: 1.0,
            x,
            image,
            step,
        }
    }

    /// Takes a step, and returns the norm of its proximal gradient, which vanishes at a minimiser.
    /// It is 0 once the step is lost in rounding, and NaN if a product was not finite.
    pub fn advance(&mut self, problem: &impl Composite) -> f64 {
        let pull_ahead = problem.pull(&self.ahead_image);
        let descent = problem.correlate(&pull_ahead);
        let mut next = self.ahead.clone();
        let rounding = 4.0 * f64::EPSILON * vector::norm(&self.x);
        self.step *= STEP_GROWTH;
        let (image, moved) = loop {
            vector::add_scaled(&mut next, self.step, &descent);
            problem.prox(&mut next, self.step);
            let (image, moved) = (problem.image(&next), vector::distance(&next, &self.ahead));
            self.pull = problem.pull(&image);
            let changes =
                image.iter().zip(&self.ahead_image).zip(pull_ahead.iter().zip(&self.pull));
            let bend: f64 = changes
                .map(|((image, ahead), (before, after))| (image - ahead) * (before - after))
                .sum();
            if !(bend + moved).is_finite() {
                return f64::NAN;
            }
            // The cached image carries rounding error, which a tiny move would take for curvature.
            if self.step * bend <= moved * moved || moved <= rounding {
                break (image, moved);
            }
            self.step *= (0.9 * moved * moved / (self.step * bend)).clamp(0.01, 0.7);
            next.copy_from_slice(&self.ahead);
        };

        let uphill = self
            .ahead
            .iter()
            .zip(&next)
            .zip(&self.x)
            .map(|((ahead, next), x)| (ahead - next) * (next - x));
        let momentum = if uphill.sum::<f64>() > 0.0 { 1.0 } else { self.momentum };
        self.momentum = 0.5 + (0.25 + momentum * momentum).sqrt();
        let push = (momentum - 1.0) / self.momentum;
        self.ahead = std::mem::replace(&mut self.x, next);
        vector::combine(&mut self.ahead, -push, 1.0 + push, &self.x);
        self.ahead_image = std::mem::replace(&mut self.image, image);
        vector::combine(&mut self.ahead_image, -push, 1.0 + push, &self.image);
        if moved <= 0.25 * rounding { 0.0 } else { moved / self.step }
    }
}
