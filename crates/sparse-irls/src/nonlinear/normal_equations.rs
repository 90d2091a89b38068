//! The damped system of a step. The greedy solver meets millions of tiny ones, so the storage is
//! reused, and faer's blocked routines would cost more to set up than to run.

use illposed_linalg::vector;

use super::point::Point;

#[derive(Default)]
pub(super) struct NormalEquations {
    /// The lower triangle of `Jᵀ·diag(curvatures)·J`, by rows.
    matrix: Vec<f64>,
    /// Its damped Cholesky factor by columns, with the diagonal inverted.
    factor: Vec<f64>,
    weighted: Vec<f64>,
}

impl NormalEquations {
    pub fn form(&mut self, point: &Point, curvatures: &[f64]) {
        self.matrix.clear();
        for (i, column) in point.columns().enumerate() {
            self.weighted.clear();
            self.weighted.extend(column.iter().zip(curvatures).map(|(a, b)| a * b));
            let row = point.columns().take(i + 1).map(|other| vector::dot(other, &self.weighted));
            self.matrix.extend(row);
        }
    }

    /// Solves in place, with `shift(j)` added to the diagonal. `false` if that is not definite.
    pub fn solve(&mut self, shift: impl Fn(usize) -> f64, rhs: &mut [f64]) -> bool {
        let size = rhs.len();
        self.factor.resize(size * size, 0.0);
        for j in 0..size {
            let (done, rest) = self.factor.split_at_mut(j * size);
            let column = &mut rest[j..size];
            for (i, entry) in (j..).zip(column.iter_mut()) {
                *entry = self.matrix[i * (i + 1) / 2 + j];
            }
            // The relative part keeps the pivots of dependent columns above their rounding error.
            column[0] += 1e-15 * column[0] + shift(j);
            for earlier in done.chunks_exact(size).map(|earlier| &earlier[j..]) {
                column.iter_mut().zip(earlier).for_each(|(entry, l)| *entry -= earlier[0] * l);
            }
            if !(column[0] > 0.0 && column[0].is_finite()) {
                return false;
            }
            let inverse = column[0].sqrt().recip();
            column[0] = inverse;
            let solved = rhs[j] * inverse;
            rhs[j] = solved;
            for (entry, value) in column[1..].iter_mut().zip(&mut rhs[j + 1..]) {
                *entry *= inverse;
                *value -= *entry * solved;
            }
        }
        for (j, column) in self.factor.chunks_exact(size).enumerate().rev() {
            let known: f64 = column[j + 1..].iter().zip(&rhs[j + 1..]).map(|(l, x)| l * x).sum();
            rhs[j] = (rhs[j] - known) * column[j];
        }
        rhs.iter().all(|value| value.is_finite())
    }
}
