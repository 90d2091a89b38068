//! The objective ½‖Ax − b‖² as the gradient methods see it, in the caller's units.

use crate::symmetric;
use illposed_core::{Deadline, Threads};
use illposed_factor::partial_svd;
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, dense, random, vector};

use crate::Problem;

/// The most columns for a dense Gram matrix, which then takes 512 MB.
pub(crate) const WIDEST_GRAM: usize = 8192;
/// Krylov blocks for the largest eigenvalue, enough at the crowded edge of a random spectrum.
const KRYLOV_STEPS: usize = 16;

pub(crate) struct Quadratic<'a> {
    problem: Problem<'a>,
    /// `AᵀA` and `Aᵀb`.
    normal: Option<(Mat<f64>, Vec<f64>)>,
    threads: Threads,
}

impl<'a> Quadratic<'a> {
    /// Takes a checked problem. Forms `AᵀA` if `A` is dense and a product with it costs no more than
    /// one with `A` and one with `Aᵀ`.
    pub fn new(problem: &Problem<'a>, threads: Threads, deadline: Deadline) -> Self {
        let (rows, cols) = problem.a.shape();
        let normal = match problem.a.layout() {
            Layout::Dense(matrix) if cols <= (2 * rows).min(WIDEST_GRAM) => {
                let mut correlations = vec![0.0; cols];
                problem.a.apply_transpose(&mut correlations, problem.b, threads);
                dense::gram_until(matrix, threads, deadline).ok().map(|gram| (gram, correlations))
            }
            _ => None,
        };
        Self { problem: *problem, normal, threads }
    }

    /// `out ← AᵀA·v`.
    pub fn curvature(&self, out: &mut [f64], v: &[f64]) {
        match &self.normal {
            Some((gram, _)) => symmetric::apply(gram, out, v, self.threads),
            None => self.problem.a.apply_transpose(out, &self.image(v), self.threads),
        }
    }

    /// `out ← Aᵀ(Ax − b)`. Returns ‖Ax − b‖₂; through the Gram matrix that is only good to about
    /// 1e-8 of ‖b‖₂.
    pub fn gradient(&self, out: &mut [f64], x: &[f64]) -> f64 {
        let b = self.problem.b;
        let Some((_, correlations)) = &self.normal else {
            let mut residual = self.image(x);
            vector::add_scaled(&mut residual, -1.0, b);
            self.problem.a.apply_transpose(out, &residual, self.threads);
            return vector::norm(&residual);
        };
        self.curvature(out, x);
        vector::add_scaled(out, -1.0, correlations);
        // Rounding can make the square negative. `max` would hide the NaN of an overflow.
        (vector::dot(b, b) + vector::dot(x, out) - vector::dot(x, correlations)).abs().sqrt()
    }

    /// ‖A‖₂², the gradient's Lipschitz constant, approached from below. Infinite on overflow.
    pub fn largest_eigenvalue(&self, seed: u64) -> f64 {
        let settings = partial_svd::Settings::new(4).steps(KRYLOV_STEPS).threads(self.threads);
        partial_svd::solve(self.problem.a, settings, None, &mut random::seeded(seed))
            .map_or(f64::INFINITY, |top| vector::norm_max(top.s()).powi(2))
    }

    fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.problem.b.len()];
        self.problem.a.apply(&mut image, x, self.threads);
        image
    }
}

#[cfg(test)]
mod tests {
    use illposed_linalg::Operator;
    use illposed_linalg::faer::mat;
    use illposed_linalg::sprs::CsMat;

    use super::*;

    #[test]
    fn the_gram_matrix_and_the_products_agree_with_a_worked_example() {
        let dense = mat![[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
        let sparse = CsMat::new((3, 2), vec![0, 1, 2, 4], vec![0, 1, 0, 1], vec![1.0; 4]);
        for (a, has_gram) in [(&dense as &dyn Operator, true), (&sparse, false)] {
            let quadratic = Quadratic::new(
                &Problem::new(a, &[3.0, -2.0, 1.0]),
                Threads::ONE,
                Deadline::default(),
            );
            assert_eq!(quadratic.normal.is_some(), has_gram);
            let mut gradient = [0.0; 2];
            let misfit = quadratic.gradient(&mut gradient, &[1.0, 2.0]);
            assert_eq!(gradient, [0.0, 6.0]);
            assert!((misfit - 24f64.sqrt()).abs() < 1e-14);
            assert!((quadratic.largest_eigenvalue(0) - 3.0).abs() < 1e-14);
        }
    }
}
