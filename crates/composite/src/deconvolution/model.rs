//! The residual and Jacobian of the bilinear measurements.

use std::ops::Range;

use illposed_core::{Error, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Layout, dense, vector};

use super::Problem;
use crate::{Composite, Linearization, Loss};

impl Composite for Problem<'_> {
    fn dimension(&self) -> usize {
        self.left.shape().1 + self.right.shape().1
    }

    fn loss(&self) -> Loss {
        if self.complex { Loss::MeanModulus } else { Loss::MeanL1 }
    }

    fn linearize<'a>(&'a self, point: &'a [f64]) -> Box<dyn Linearization + 'a> {
        self.linearize_in_parallel(point, Threads::ONE)
    }

    fn linearize_in_parallel<'a>(
        &'a self,
        point: &'a [f64],
        threads: Threads,
    ) -> Box<dyn Linearization + 'a> {
        let ((w, x), mut residual) = (self.split(point), self.take());
        let (u, v) = (self.image(self.left, w, threads), self.image(self.right, x, threads));
        self.field().times_conjugate(&mut residual, &u, &v);
        vector::add_scaled(&mut residual, -1.0, self.b);
        Box::new(Tangent { problem: self, u, v, residual, threads })
    }

    fn project(&self, point: &mut [f64]) {
        let Some(radius) = self.within else { return };
        for block in self.blocks() {
            let size = vector::norm(&point[block.clone()]);
            vector::scale(&mut point[block], (radius / size).min(1.0));
        }
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        vec![0..self.left.shape().1, self.left.shape().1..self.dimension()]
    }

    fn products_per_pass(&self) -> usize {
        2
    }

    fn check(&self) -> Result<(), Error> {
        self.check_data()
    }

    fn failure(&self) -> Option<Error> {
        self.left.failure().or_else(|| self.right.failure())
    }
}

/// The linearisation at a point with `u = L·w` and `v = R·x`.
struct Tangent<'a> {
    problem: &'a Problem<'a>,
    u: Vec<f64>,
    v: Vec<f64>,
    residual: Vec<f64>,
    threads: Threads,
}

impl Linearization for Tangent<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        let (problem, (w, x)) = (self.problem, self.problem.split(step));
        let (mut first, second) = (
            problem.image(problem.left, w, self.threads),
            problem.image(problem.right, x, self.threads),
        );
        problem.field().times_conjugate(out, &first, &self.v);
        problem.field().times_conjugate(&mut first, &self.u, &second);
        vector::add_scaled(out, 1.0, &first);
        problem.give_back([first, second]);
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        let (problem, mut weighted) = (self.problem, self.problem.take());
        let (w, x) = out.split_at_mut(problem.left.shape().1);
        // R goes first, since it was read last and may still be in cache.
        problem.field().times_conjugate(&mut weighted, &self.u, weights);
        problem.right.apply_transpose(x, &weighted, self.threads);
        problem.field().times(&mut weighted, weights, &self.v);
        problem.left.apply_transpose(w, &weighted, self.threads);
        problem.give_back([weighted]);
    }

    fn gram(&self) -> Option<Mat<f64>> {
        let problem = self.problem;
        let (false, Layout::Dense(left), Layout::Dense(right)) =
            (problem.complex, problem.left.layout(), problem.right.layout())
        else {
            return None;
        };
        let jacobian = Mat::from_fn(left.nrows(), problem.dimension(), |i, j| {
            match j.checked_sub(left.ncols()) {
                None => self.v[i] * left[(i, j)],
                Some(j) => self.u[i] * right[(i, j)],
            }
        });
        Some(dense::gram(jacobian.as_ref(), self.threads))
    }
}

impl Drop for Tangent<'_> {
    fn drop(&mut self) {
        self.problem.give_back([&mut self.u, &mut self.v, &mut self.residual].map(std::mem::take));
    }
}
