//! Accelerated proximal gradient for `f(A·x) + g(x)`, with nothing to tune.
//!
//! This is FISTA with a step length that follows the local curvature, and O'Donoghue and Candès's
//! restart. A step costs one product with `A` and one with its transpose, and allocates nothing.

use std::mem::swap;

use illposed_core::Threads;

use crate::{memory, parallel, vector};

/// Each step is first tried this much longer than the last, so that it can follow a flatter region.
const STEP_GROWTH: f64 = 1.1;
/// A step that was too long aims at this share of what the measured curvature allows.
const SAFETY: f64 = 0.9;
/// It shrinks by a factor within these, so that a retry neither repeats nor collapses.
const LEAST_SHRINK: f64 = 0.01;
const MOST_SHRINK: f64 = 0.7;

/// Nesterov's sequence of extrapolation weights. The default value is its start.
#[derive(Clone, Copy, Debug)]
pub struct Momentum(f64);

impl Default for Momentum {
    fn default() -> Self {
        Self(1.0)
    }
}

impl Momentum {
    /// The share of the last step by which to extrapolate; 0 at first.
    pub fn advance(&mut self) -> f64 {
        let last = self.0;
        self.0 = 0.5 + (0.25 + last * last).sqrt();
        (last - 1.0) / self.0
    }
}

/// A convex problem `f(A·x) + g(x)` with smooth `f`.
pub trait Composite {
    /// The length of `A·x`.
    fn rows(&self) -> usize;
    /// `out ← A·x`. `scratch` has the length of `x`.
    fn image(&self, out: &mut [f64], x: &[f64], scratch: &mut [f64]);
    /// `out ← −∇f` at `image`, which for least squares is `b − A·x`.
    fn residual(&self, out: &mut [f64], image: &[f64]);
    /// `out ← Aᵀ·residual`.
    fn correlate(&self, out: &mut [f64], residual: &[f64]);
    /// Replaces `x` by the proximal map of `step · g`.
    fn prox(&self, x: &mut [f64], step: f64);
    /// The threads for the passes over the vectors.
    fn threads(&self) -> Threads {
        Threads::ONE
    }
}

/// The state of the iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Descent {
    /// The iterate.
    pub x: Vec<f64>,
    /// The residual at `x`.
    pub residual: Vec<f64>,
    /// The step length that last held.
    pub step: f64,
    image: Vec<f64>,
    ahead: Point,
    next: Point,
    residual_ahead: Vec<f64>,
    descent: Vec<f64>,
    scratch: Vec<f64>,
    momentum: Momentum,
}

#[derive(Clone, Debug)]
struct Point {
    x: Vec<f64>,
    image: Vec<f64>,
}

impl Descent {
    /// Starts at `x` with a guess of the step length.
    pub fn new(problem: &impl Composite, x: Vec<f64>, step: f64) -> Self {
        let [mut image, mut residual, residual_ahead, next_image] =
            [problem.rows(); 4].map(memory::zeros);
        let [mut scratch, descent, next] = [x.len(); 3].map(memory::zeros);
        problem.image(&mut image, &x, &mut scratch);
        problem.residual(&mut residual, &image);
        let ahead = Point { x: x.clone(), image: image.clone() };
        let (next, momentum) = (Point { x: next, image: next_image }, Momentum::default());
        Self { x, residual, step, image, ahead, next, residual_ahead, descent, scratch, momentum }
    }

    /// Takes a step, and returns the norm of its proximal gradient, which vanishes at a minimiser.
    /// It is 0 once the step is lost in rounding, and NaN if a product was not finite.
    pub fn advance(&mut self, problem: &impl Composite) -> f64 {
        let Self {
            x,
            residual,
            step,
            image,
            ahead,
            next,
            residual_ahead,
            descent,
            scratch,
            momentum,
        } = self;
        let (rows, cols) = (image.len(), x.len());
        let [row_parts, parts] = [rows, cols].map(|len| parallel::parts(problem.threads(), len));
        problem.residual(residual_ahead, &ahead.image);
        problem.correlate(descent, residual_ahead);
        let rounding = 4.0 * f64::EPSILON * parallel::norm(cols, parts, |at| vector::norm(&x[at]));
        *step *= STEP_GROWTH;
        let moved = loop {
            parallel::pieces(&mut next.x, parts, |at, next| {
                let terms = ahead.x[at.clone()].iter().zip(&descent[at]);
                next.iter_mut().zip(terms).for_each(|(next, (x, slope))| *next = x + *step * slope);
            });
            problem.prox(&mut next.x, *step);
            problem.image(&mut next.image, &next.x, scratch);
            problem.residual(residual, &next.image);
            let moved = parallel::norm(cols, parts, |at| {
                vector::distance(&next.x[at.clone()], &ahead.x[at])
            });
            let curvature =
                differences(row_parts, [&next.image, &ahead.image, residual_ahead, residual]);
            if !(curvature + moved).is_finite() {
                return f64::NAN;
            }
            // The cached image carries rounding error, which a tiny move would take for curvature.
            if *step * curvature <= moved * moved || moved <= rounding {
                break moved;
            }
            *step *=
                (SAFETY * moved * moved / (*step * curvature)).clamp(LEAST_SHRINK, MOST_SHRINK);
        };

        if differences(parts, [&ahead.x, &next.x, &next.x, x]) > 0.0 {
            *momentum = Momentum::default();
        }
        let weight = momentum.advance();
        let sides = [
            (x, &mut next.x, &mut ahead.x, parts),
            (image, &mut next.image, &mut ahead.image, row_parts),
        ];
        for (current, next, ahead, parts) in sides {
            swap(ahead, current);
            swap(current, next);
            parallel::pieces(ahead, parts, |at, ahead| {
                vector::combine(ahead, -weight, 1.0 + weight, &current[at]);
            });
        }
        if moved <= 0.25 * rounding { 0.0 } else { moved / *step }
    }
}

/// `⟨a − b, c − d⟩`.
fn differences(parts: usize, vectors: [&[f64]; 4]) -> f64 {
    parallel::sum(vectors[0].len(), parts, |at| {
        vector::dot_of_differences(vectors.map(|values| &values[at.clone()]))
    })
}
