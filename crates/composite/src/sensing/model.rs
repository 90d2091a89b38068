//! The residual and Jacobian of a sensing problem.

use std::ops::Range;

use illposed_core::{Error, Threads};
use illposed_linalg::faer::{Accum, Mat, MatMut, MatRef};
use illposed_linalg::{Layout, dense, vector};

use super::problem::{Problem, Side};
use crate::{Composite, Linearization, Loss};

/// The rows of the Jacobian that are formed at once.
const CHUNK: usize = 2048;

impl Composite for Problem<'_> {
    fn dimension(&self) -> usize {
        self.unknowns()
    }

    fn loss(&self) -> Loss {
        Loss::MeanL1
    }

    fn linearize<'a>(&'a self, x: &'a [f64]) -> Box<dyn Linearization + 'a> {
        self.linearize_in_parallel(x, Threads::ONE)
    }

    fn linearize_in_parallel<'a>(
        &'a self,
        x: &'a [f64],
        threads: Threads,
    ) -> Box<dyn Linearization + 'a> {
        Box::new(Model::new(self, x, threads))
    }

    fn blocks(&self) -> Vec<Range<usize>> {
        self.sides().into_iter().take(self.factor_count()).map(|side| side.span).collect()
    }

    fn products_per_pass(&self) -> usize {
        self.sides().len() * self.rank
    }

    fn check(&self) -> Result<(), Error> {
        self.checked_columns().map(drop)
    }

    fn failure(&self) -> Option<Error> {
        self.sides().iter().find_map(|side| side.operator.failure())
    }
}

struct Model<'a> {
    sides: Vec<Side<'a>>,
    unknowns: usize,
    residual: Vec<f64>,
    /// For each side, the m × r derivatives of the measurements by the entries of its product.
    slopes: Vec<Vec<f64>>,
    threads: Threads,
}

impl<'a> Model<'a> {
    fn new(problem: &Problem<'a>, x: &[f64], threads: Threads) -> Self {
        let sides = problem.sides();
        let mut slopes: Vec<_> = sides.iter().map(|side| image(side, x, threads)).collect();
        let mut residual: Vec<f64> = problem.b.iter().map(|b| -b).collect();
        if problem.is_bilinear() {
            add_row_products(&mut residual, 1.0, &slopes[0], &slopes[1]);
            slopes.swap(0, 1);
        } else {
            for (image, sign) in slopes.iter_mut().zip([1.0, -1.0]) {
                add_row_products(&mut residual, sign, image, image);
                vector::scale(image, 2.0 * sign);
            }
        }
        Self { sides, unknowns: x.len(), residual, slopes, threads }
    }

    fn terms(&self) -> impl Iterator<Item = (&Side<'a>, &Vec<f64>)> {
        self.sides.iter().zip(&self.slopes)
    }
}

impl Linearization for Model<'_> {
    fn residual(&self) -> &[f64] {
        &self.residual
    }

    fn apply(&self, out: &mut [f64], step: &[f64]) {
        out.fill(0.0);
        for (side, slopes) in self.terms() {
            add_row_products(out, 1.0, slopes, &image(side, step, self.threads));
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
                &product(side, &weighted, true, self.threads),
            );
        }
    }

    fn gram(&self) -> Option<Mat<f64>> {
        let (count, size) = (self.residual.len(), self.unknowns);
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
            gram += dense::gram(jacobian.as_ref(), self.threads);
        }
        Some(gram)
    }
}

/// The side's operator times its factor in `x`.
fn image(side: &Side, x: &[f64], threads: Threads) -> Vec<f64> {
    product(side, &x[side.span.clone()], false, threads)
}

/// The side's operator, or its transpose, times r columns.
fn product(side: &Side, columns: &[f64], transposed: bool, threads: Threads) -> Vec<f64> {
    let (operator, count) = (side.operator, side.operator.shape().0);
    let (rows, inner) = if transposed { (side.rows, count) } else { (count, side.rows) };
    let rank = columns.len() / inner;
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
