//! Gradients from a random share of the rows.

use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Layout, Major, random, vector};
use rand::seq::SliceRandom;

use crate::Problem;

enum Rows {
    /// The transpose, so that each row is contiguous.
    Dense(Mat<f64>),
    Sparse(CsMat<f64>),
    /// Whole products, with the other rows' residuals dropped.
    MatrixFree,
}

pub(super) struct Batches<'a> {
    problem: Problem<'a>,
    rows: Rows,
    order: Vec<usize>,
    size: usize,
    rng: random::Rng,
    threads: Threads,
}

impl<'a> Batches<'a> {
    /// `size` is less than the number of rows.
    pub fn new(problem: &Problem<'a>, size: usize, seed: u64, threads: Threads) -> Self {
        let rows = match problem.a.layout() {
            Layout::Dense(matrix) => Rows::Dense(matrix.transpose().to_owned()),
            Layout::Sparse(matrix) => Rows::Sparse(matrix.to_owned(Major::Rows)),
            _ => Rows::MatrixFree,
        };
        let order = (0..problem.b.len()).collect();
        Self { problem: *problem, rows, order, size, rng: random::seeded(seed), threads }
    }

    /// The steps that draw as many rows as there are.
    pub fn per_epoch(&self) -> usize {
        self.order.len().div_ceil(self.size)
    }

    /// `out ←` an unbiased estimate of `Aᵀ(Ax − b)`, from a fresh batch of distinct rows.
    pub fn gradient(&mut self, out: &mut [f64], x: &[f64]) {
        let Problem { a, b } = self.problem;
        let weight = b.len() as f64 / self.size as f64;
        let batch = &*self.order.partial_shuffle(&mut self.rng, self.size).0;
        out.fill(0.0);
        match &self.rows {
            Rows::Dense(transpose) => {
                for &i in batch {
                    let row = transpose.col_as_slice(i);
                    vector::add_scaled(out, weight * (vector::dot(row, x) - b[i]), row);
                }
            }
            Rows::Sparse(matrix) => {
                for (i, row) in batch.iter().filter_map(|&i| Some((i, matrix.outer_view(i)?))) {
                    let image: f64 = row.iter().map(|(j, value)| value * x[j]).sum();
                    row.iter().for_each(|(j, value)| out[j] += weight * (image - b[i]) * value);
                }
            }
            Rows::MatrixFree => {
                let (mut image, mut residual) = (vec![0.0; b.len()], vec![0.0; b.len()]);
                a.apply(&mut image, x, self.threads);
                batch.iter().for_each(|&i| residual[i] = weight * (image[i] - b[i]));
                a.apply_transpose(out, &residual, self.threads);
            }
        }
    }
}
