use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use crate::completion::problem::Problem;

/// A direction at `U·Σ·Vᵀ`, along which the matrix changes by `left·Vᵀ + U·core·Vᵀ + U·rightᵀ`.
#[derive(Clone)]
pub(super) struct Tangent {
    pub left: Factor,
    pub core: Mat<f64>,
    pub right: Factor,
}

impl Tangent {
    /// The inner product, which has this form in both geometries.
    pub fn dot(&self, other: &Self, threads: Threads) -> f64 {
        let cores = (0..self.core.ncols())
            .map(|j| vector::dot(self.core.col_as_slice(j), other.core.col_as_slice(j)));
        self.left.dot(&other.left, threads)
            + cores.sum::<f64>()
            + self.right.dot(&other.right, threads)
    }

    pub fn add_scaled(&mut self, scale: f64, other: &Self, threads: Threads) {
        self.left.combine(1.0, scale, &other.left, threads);
        self.right.combine(1.0, scale, &other.right, threads);
        for j in 0..self.core.ncols() {
            vector::add_scaled(self.core.col_as_slice_mut(j), scale, other.core.col_as_slice(j));
        }
    }

    /// `left + U·core`: all that multiplies `Vᵀ`.
    pub fn whole_left(&self, u: &Factor, threads: Threads) -> Factor {
        let mut whole = self.left.clone();
        whole.add_product(1.0, u, self.core.as_ref(), threads);
        whole
    }

    /// The change of the matrix `at`, on the known entries.
    pub fn samples(&self, problem: &Problem, at: &LowRank) -> Vec<f64> {
        let ((u, v), threads) = (at.bases(), problem.threads);
        let mut samples = problem.samples(&self.whole_left(u, threads), v);
        problem.pattern().add_samples(&mut samples, 1.0, u, &self.right, threads);
        samples
    }
}
