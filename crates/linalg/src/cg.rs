//! Preconditioned conjugate gradients.

use illposed_core::Threads;

use crate::vector;

/// What conjugate gradients needs of its unknown.
pub trait Vector: Clone {
    /// The inner product.
    fn dot(&self, other: &Self, threads: Threads) -> f64;
    /// `self ← keep · self + scale · other`.
    fn combine(&mut self, keep: f64, scale: f64, other: &Self, threads: Threads);
}

impl Vector for Vec<f64> {
    fn dot(&self, other: &Self, _: Threads) -> f64 {
        vector::dot(self, other)
    }
    fn combine(&mut self, keep: f64, scale: f64, other: &Self, _: Threads) {
        vector::combine(self, keep, scale, other);
    }
}

impl<A: Vector, B: Vector> Vector for (A, B) {
    fn dot(&self, other: &Self, threads: Threads) -> f64 {
        self.0.dot(&other.0, threads) + self.1.dot(&other.1, threads)
    }
    fn combine(&mut self, keep: f64, scale: f64, other: &Self, threads: Threads) {
        self.0.combine(keep, scale, &other.0, threads);
        self.1.combine(keep, scale, &other.1, threads);
    }
}

/// When to stop.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The factor by which the starting residual must fall, in the preconditioner's norm.
    pub tolerance: f64,
    /// Most steps.
    pub steps: usize,
    /// Threads for the vector operations.
    pub threads: Threads,
}

impl Settings {
    /// Stops at `tolerance` or after `steps` steps, on one thread.
    pub fn new(tolerance: f64, steps: usize) -> Self {
        Self { tolerance, steps, threads: Threads::ONE }
    }
}

illposed_core::setters!(Settings { threads: Threads });

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Products with the matrix.
    pub steps: usize,
    /// Whether the tolerance was met.
    pub converged: bool,
}

/// Improves `x` as a solution of `M·x = b`, for positive semidefinite `M`.
///
/// `residual` is `b − M·x` on entry and on return, so the tolerance of a warm start is relative to
/// its own residual. `apply(out, v)` writes `M·v`, and `precondition(out, r)` writes an
/// approximation of `M⁻¹·r`. The run stops early at a direction without positive curvature.
pub fn solve<V: Vector>(
    x: &mut V,
    residual: &mut V,
    mut apply: impl FnMut(&mut V, &V),
    mut precondition: impl FnMut(&mut V, &V),
    settings: Settings,
) -> Outcome {
    let threads = settings.threads;
    let (mut direction, mut work) = (residual.clone(), residual.clone());
    precondition(&mut direction, residual);
    let mut energy = residual.dot(&direction, threads);
    let goal = settings.tolerance.powi(2) * energy.max(0.0);
    let mut steps = 0;
    while energy > goal && steps < settings.steps {
        apply(&mut work, &direction);
        steps += 1;
        let length = energy / direction.dot(&work, threads);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        x.combine(1.0, length, &direction, threads);
        residual.combine(1.0, -length, &work, threads);
        precondition(&mut work, residual);
        let previous = std::mem::replace(&mut energy, residual.dot(&work, threads));
        direction.combine(energy / previous, 1.0, &work, threads);
    }
    Outcome { steps, converged: energy <= goal }
}
