//! The descent that both geometries share.

use illposed_core::Threads;
use illposed_factor::LowRank;
use illposed_linalg::vector;

use super::tangent::Tangent;
use crate::completion::problem::{Fit, Problem};
use crate::completion::step::{Outcome, Step};

/// The share of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 1e-4;
const MOST_HALVINGS: usize = 50;

/// The rule for β, the weight of the last direction in the next.
pub(super) enum Conjugation {
    FletcherReeves,
    /// β is zero once successive gradients overlap by `restart`.
    PolakRibiere {
        restart: f64,
    },
}

/// A point of the manifold, as a retraction reached it.
pub(super) trait Geometry: Sized + 'static {
    const CONJUGATION: Conjugation;

    fn at(matrix: LowRank) -> Self;

    fn matrix(&self) -> &LowRank;

    /// Projects `vector`, whose core is `Uᵀ·left`, to the gradient that it stands for.
    fn project_gradient(&self, vector: &mut Tangent, threads: Threads);

    /// The point `length` along `direction`.
    fn retract(&self, direction: &Tangent, length: f64, threads: Threads) -> Option<Self>;

    /// Carries a vector here from `origin`, the point that was retracted from.
    fn transport(&self, origin: &Self, vector: &Tangent, threads: Threads) -> Tangent;
}

pub(super) struct ConjugateGradients<G> {
    pub point: G,
    /// The negative gradient.
    descent: Tangent,
    direction: Tangent,
}

impl<G: Geometry> ConjugateGradients<G> {
    pub fn new(problem: &Problem, start: &LowRank) -> Self {
        let point = G::at(start.clone());
        let descent = descent(problem, &point, &Fit::balanced(problem, start));
        Self { point, direction: descent.clone(), descent }
    }

    fn search(&self, problem: &Problem, fit: &Fit, direction: &Tangent) -> Option<(G, Fit)> {
        let threads = problem.threads;
        let change = direction.samples(problem, self.point.matrix());
        let slope = vector::dot(&fit.residual, &change);
        let mut length = slope / vector::dot(&change, &change);
        for _ in 0..MOST_HALVINGS {
            // Rounding would hide a smaller decrease. This also refuses an uphill direction.
            if !(slope > 0.0 && length * slope > f64::EPSILON * fit.misfit.powi(2)) {
                break;
            }
            let point = self.point.retract(direction, length, threads)?;
            let next = Fit::balanced(problem, point.matrix());
            if 0.5 * (fit.misfit.powi(2) - next.misfit.powi(2)) >= ARMIJO * length * slope {
                return Some((point, next));
            }
            length *= 0.5;
        }
        None
    }
}

impl<G: Geometry> Step for ConjugateGradients<G> {
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome> {
        let threads = problem.threads;
        let found = self.search(problem, fit, &self.direction).or_else(|| {
            self.direction = self.descent.clone();
            self.search(problem, fit, &self.direction)
        });
        let Some((point, next)) = found else {
            return Some(Outcome { settled: true, ..Outcome::default() });
        };
        *fit = next;

        let descent = descent(problem, &point, fit);
        let squared = descent.dot(&descent, threads);
        let numerator = match G::CONJUGATION {
            Conjugation::FletcherReeves => squared,
            Conjugation::PolakRibiere { restart } => {
                let last = point.transport(&self.point, &self.descent, threads);
                let overlap = descent.dot(&last, threads);
                if overlap.abs() < restart * squared { squared - overlap } else { 0.0 }
            }
        };
        let beta = numerator / self.descent.dot(&self.descent, threads);
        let mut direction = descent.clone();
        if beta > 0.0 {
            let last = point.transport(&self.point, &self.direction, threads);
            direction.add_scaled(beta, &last, threads);
        }
        *self = Self { point, descent, direction };
        Some(Outcome::default())
    }
}

pub(super) fn descent(problem: &Problem, point: &impl Geometry, fit: &Fit) -> Tangent {
    let (u, v) = point.matrix().bases();
    let (left, right) =
        (problem.times(&fit.residual, v), problem.transpose_times(&fit.residual, u));
    let mut descent = Tangent { core: u.inner(&left, problem.threads), left, right };
    point.project_gradient(&mut descent, problem.threads);
    descent
}
