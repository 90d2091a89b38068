//! Refitting every column within the current column space, by one step of reweighted least squares.
//!
//! A residual r weighs 1/(1 + (r/ε)²), so a gross error pulls with ε²/r and its pull vanishes with ε.
//! Columns are taken in blocks that stay in the cache, and each takes a few conjugate gradient steps.

use illposed_core::Threads;
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::{Factor, LowRank, dense, parallel, vector};

/// ε over the median residual. For Gaussian noise this keeps 90% of the efficiency of least squares.
const WIDTH: f64 = 2.5;
/// The numbers in one block.
const BLOCK: usize = 16_384;

/// The estimate with its columns refitted, and the norm of the change. `median` is the size of the
/// residual over the whole matrix.
pub(super) fn refit(
    columns: &Mat<f64>,
    estimate: &LowRank,
    median: f64,
    threads: Threads,
) -> Option<(LowRank, f64)> {
    let ((length, count), rank) = (columns.shape(), estimate.rank());
    let (u, v) = estimate.bases();
    let basis = u.as_mat().to_owned();
    let mut right = v.scaled_columns(estimate.s(), threads);
    let width = (BLOCK / length).clamp(4, 128);
    let blocks = count.div_ceil(width);
    let parts = threads.count().min(1 + length * count / (8 * BLOCK));

    let changes = parallel::map(threads, parts, |part| {
        let mut work =
            Work { weights: Mat::zeros(length, width), values: Mat::zeros(length, width) };
        let change = |block: usize| {
            let (first, width) = (block * width, width.min(count - block * width));
            let coefficients = right.as_mat().subrows(first, width).transpose();
            work.change(columns.subcols(first, width), basis.as_ref(), coefficients, median)
        };
        (part * blocks / parts..(part + 1) * blocks / parts).map(change).collect::<Vec<_>>()
    });
    let mut squares = 0.0;
    let lines = changes
        .iter()
        .flatten()
        .flat_map(|block| (0..block.ncols()).map(|j| block.col_as_slice(j)));
    for (j, change) in lines.enumerate() {
        vector::add_scaled(&mut right.row_mut(j)[..rank], 1.0, change);
        squares += vector::dot(change, change);
    }
    Some((LowRank::from_product(u, &right, threads).ok()?, squares.sqrt()))
}

/// The estimate with more directions in its column space, which as yet carry nothing.
pub(super) fn widened(estimate: &LowRank, directions: &Factor) -> LowRank {
    let (u, v) = estimate.bases();
    let values = estimate.s().iter().copied().chain(vec![0.0; directions.ncols()]).collect();
    LowRank::from_svd(u.beside(directions), values, v.leading(v.ncols() + directions.ncols()))
}

struct Work {
    weights: Mat<f64>,
    values: Mat<f64>,
}

impl Work {
    /// The change in the coefficients of a block of columns.
    fn change(
        &mut self,
        cells: MatRef<'_, f64>,
        basis: MatRef<'_, f64>,
        coefficients: MatRef<'_, f64>,
        median: f64,
    ) -> Mat<f64> {
        let (rank, width) = coefficients.shape();
        // In long columns the weighted basis is nearly orthogonal, and two steps are all but exact.
        let steps = rank.min(if basis.nrows() >= 30 * rank { 2 } else { 5 });
        let arch = pulp::Arch::new();

        self.expand(basis, coefficients);
        for (j, column) in cells.col_iter().enumerate() {
            let column =
                column.try_as_col_major().expect("an owned matrix is stored by columns").as_slice();
            let (values, weights) =
                (self.values.col_as_slice_mut(j), self.weights.col_as_slice_mut(j));
            arch.dispatch(Weigh { cells: column, values, weights, median, rank });
        }
        let mut residual = self.reduce(basis, width);
        let (mut direction, mut change) = (residual.clone(), Mat::zeros(rank, width));
        for step in 1..=steps {
            self.expand(basis, direction.as_ref());
            for j in 0..width {
                let (values, weights) =
                    (self.values.col_as_slice_mut(j), self.weights.col_as_slice(j));
                arch.dispatch(
                    #[inline(always)]
                    || values.iter_mut().zip(weights).for_each(|(v, w)| *v *= w),
                );
            }
            let image = self.reduce(basis, width);
            for j in 0..width {
                let (residual, direction) =
                    (residual.col_as_slice_mut(j), direction.col_as_slice_mut(j));
                let (energy, curvature) = (
                    vector::dot(residual, residual),
                    vector::dot(direction, image.col_as_slice(j)),
                );
                // A column with fewer cells than the rank has directions that nothing determines.
                if curvature > 1e-10 * vector::dot(direction, direction) && energy > 0.0 {
                    vector::add_scaled(change.col_as_slice_mut(j), energy / curvature, direction);
                    if step < steps {
                        vector::add_scaled(residual, -energy / curvature, image.col_as_slice(j));
                        vector::combine(
                            direction,
                            vector::dot(residual, residual) / energy,
                            1.0,
                            residual,
                        );
                    }
                }
            }
        }
        change
    }

    fn expand(&mut self, basis: MatRef<'_, f64>, coefficients: MatRef<'_, f64>) {
        let out = self.values.subcols_mut(0, coefficients.ncols());
        dense::multiply_into(out, Accum::Replace, basis, coefficients, 1.0, Threads::ONE);
    }

    fn reduce(&self, basis: MatRef<'_, f64>, width: usize) -> Mat<f64> {
        dense::product(basis.transpose(), self.values.subcols(0, width), Threads::ONE)
    }
}

/// The arguments of [`weigh`]. A closure of that size would not be compiled for the vector instructions.
struct Weigh<'a> {
    cells: &'a [f64],
    values: &'a mut [f64],
    weights: &'a mut [f64],
    median: f64,
    rank: usize,
}

impl pulp::WithSimd for Weigh<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        weigh(self.cells, self.values, self.weights, self.median, self.rank);
    }
}

/// Turns a column's fitted `values` into its weighted residuals.
#[inline(always)]
fn weigh(cells: &[f64], values: &mut [f64], weights: &mut [f64], median: f64, rank: usize) {
    let mut known = 0;
    for (value, cell) in values.iter_mut().zip(cells) {
        *value = cell - *value;
        known += usize::from(!cell.is_nan());
    }
    // A column that lags behind the others would see all its cells as outliers, so its ε grows until
    // it covers a majority, not counting the cells that any fit can match.
    let majority = (known + rank).div_ceil(2).min(known);
    let mut reach = 2.0 * median;
    while reach < f64::MAX {
        let mut covered = 0;
        for value in &*values {
            covered += usize::from(value.abs() <= reach);
        }
        if covered >= majority {
            break;
        }
        reach *= if 8 * covered < majority { 4.0 } else { 1.5 };
    }
    let inverse = 1.0 / (WIDTH * 0.5 * reach);
    for (value, weight) in values.iter_mut().zip(weights) {
        let (residual, present) = if value.is_nan() { (0.0, 0.0) } else { (*value, 1.0) };
        *weight = present / (1.0 + (residual * inverse).powi(2));
        *value = *weight * residual;
    }
}
