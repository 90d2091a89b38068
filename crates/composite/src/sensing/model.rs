//! The residual and Jacobian of a sensing problem.

use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};
use illposed_linalg::{Layout, vector};

use super::problem::{Kind, Problem, Side};
use crate::Linearization;

/// The rows of the Jacobian that are formed at once.
const CHUNK: usize = 2048;

pub(super) struct Model<'a> {
    problem: &'a Problem<'a>,
    x: &'a [f64],
    residual: Vec<f64>,
    /// For each side, the m × r derivatives of the measurements by the entries of its product.
    slopes: Vec<Vec<f64>>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a Problem<'a>, x: &'a [f64]) -> Self {
        let mut slopes: Vec<_> = problem.sides.iter().map(|side| image(problem, side, x)).collect();
        let mut residual: Vec<f64> = problem.b.iter().map(|b| -b).collect();
        if problem.kind == Kind::Bilinear {
            add_row_products(&mut residual, 1.0, &slopes[0], &slopes[1]);
            slopes.swap(0, 1);
        } else {
            for (image, sign) in slopes.iter_mut().zip([1.0, -1.0]) {
                add_row_products(&mut residual, sign, image, image);
                vector::scale(image, 2.0 * sign);
            }
        }
        Self { problem, x, residual, slopes }
    }

    fn terms(&self) -> impl Iterator<Item = (&Side<'a>, &Vec<f64>)> {
        self.problem.sides.iter().zip(&self.slopes)
    }
}

impl Linearization for Model<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        out.fill(0.0);
        for (side, slopes) in self.terms() {
            add_row_products(out, 1.0, slopes, &image(self.problem, side, step));
        }
    }

    fn apply_transpose(&self, out: &mut [f64], weights: &[f64]) {
        out.fill(0.0);
        let mut weighted = Vec::with_capacity(self.slopes[0].len());
        for (side, slopes) in self.terms() {
            weighted.clear();
            for column in slopes.chunks(weights.len()) {
                weighted.extend(column.iter().zip(weights).map(|(slope, weight)| slope * weight));
            }
            vector::add_scaled(
                &mut out[side.span.clone()],
                1.0,
                &product(self.problem, side, &weighted, true),
            );
        }
    }

    fn gram(&self) -> Option<Mat<f64>> {
        let (count, size) = (self.residual.len(), self.x.len());
        let mut gram = Mat::zeros(size, size);
        for first in (0..count).step_by(CHUNK) {
            let rows = first..count.min(first + CHUNK);
            let mut jacobian = Mat::<f64>::zeros(rows.len(), size);
            for (side, slopes) in self.terms() {
                let Layout::Dense(matrix) = side.operator.layout() else { return None };
                for (offset, column) in side.span.clone().enumerate() {
                    let slopes = &slopes[offset / matrix.ncols() * count..][rows.clone()];
                    let entries = matrix.col(offset % matrix.ncols()).subrows(first, rows.len());
                    let sums = jacobian.col_as_slice_mut(column).iter_mut();
                    sums.zip(entries.iter().zip(slopes))
                        .for_each(|(sum, (entry, slope))| *sum += entry * slope);
                }
            }
            gram += dense::gram(jacobian.as_ref(), self.problem.threads);
        }
        Some(gram)
    }

    /// Divides each factor's part by the other factor's Gram matrix, as scaled subgradient methods
    /// do, so that the rate does not depend on the condition number of M.
    fn precondition(&self, direction: &mut [f64], damping: f64) {
        let (problem, rank) = (self.problem, self.problem.rank);
        let sides = problem.factor_sides();
        for (side, other) in sides.iter().zip(sides.iter().rev()) {
            let factor = problem.factor(other, self.x);
            let factor = Mat::from_fn(factor.nrows(), rank, |i, j| factor[(i, j)] * other.units[i]);
            let mut gram = dense::gram(factor.as_ref(), problem.threads);
            let mean = (0..rank).map(|j| gram[(j, j)]).sum::<f64>() / rank as f64;
            (0..rank).for_each(|j| gram[(j, j)] += damping.clamp(1e-13, 1.0) * mean);
            let Some(gram) = Cholesky::new(gram, problem.threads) else { continue };

            let (part, rows) = (&mut direction[side.span.clone()], side.units.len());
            part.iter_mut()
                .zip(side.units.iter().cycle())
                .for_each(|(entry, unit)| *entry /= unit * unit);
            let mut part = MatMut::from_column_major_slice_mut(part, rows, rank).transpose_mut();
            gram.solve_lower(part.as_mut());
            gram.solve_upper(part);
        }
    }
}

/// The side's operator times its factor in `x`.
fn image(problem: &Problem, side: &Side, x: &[f64]) -> Vec<f64> {
    product(problem, side, &x[side.span.clone()], false)
}

/// The side's operator, or its transpose, times r columns.
fn product(problem: &Problem, side: &Side, columns: &[f64], transposed: bool) -> Vec<f64> {
    let (operator, rank, threads) = (side.operator, problem.rank, problem.threads);
    let (rows, inner) =
        (if transposed { side.units.len() } else { problem.b.len() }, columns.len() / rank);
    let mut out = vec![0.0; rows * rank];
    if let Layout::Dense(matrix) = operator.layout() {
        let matrix = if transposed { matrix.transpose() } else { matrix };
        let columns = MatRef::from_column_major_slice(columns, inner, rank);
        let out = MatMut::from_column_major_slice_mut(&mut out, rows, rank);
        dense::multiply_into(out, Accum::Replace, matrix, columns, 1.0, threads);
    } else {
        for (out, column) in out.chunks_mut(rows).zip(columns.chunks(inner)) {
            if transposed {
                operator.apply_transpose(out, column, threads);
            } else {
                operator.apply(out, column, threads);
            }
        }
    }
    out
}

/// Adds `sign` times the inner product of each row of `a` with that of `b`.
fn add_row_products(out: &mut [f64], sign: f64, a: &[f64], b: &[f64]) {
    for (a, b) in a.chunks(out.len()).zip(b.chunks(out.len())) {
        out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out += sign * a * b);
    }
}
