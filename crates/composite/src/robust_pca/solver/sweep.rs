//! Refitting every column within the current column space, by one step of reweighted least squares.
//!
//! A residual r weighs 1/(1 + (r/ε)²), so the influence of a gross error is ε²/r, which vanishes
//! with ε. Columns are taken in blocks that stay in the cache, and each takes a few conjugate
//! gradient steps.

use illposed_core::{Deadline, Threads};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::faer::{Accum, Mat, MatRef};
use illposed_linalg::{dense, parallel, vector};

use super::cells::Cells;
use super::estimate::Estimate;

/// ε over the median residual. For Gaussian noise this keeps 90% of the efficiency of least squares.
const WIDTH: f64 = 2.5;
/// A component whose cells are about the size of ε has this ridge, and a fainter one more, up to
/// the most. It keeps a row or column from using faint components to follow its outliers, and
/// vanishes with ε.
const RIDGE: f64 = 0.1;
const MOST_RIDGE: f64 = 0.3;
/// The ridge spares coefficients within this many times their median size, and so nearly all of a
/// true component.
const SPARED: f64 = 3.0;
/// The numbers in one block.
const BLOCK: usize = 16_384;
/// In a column this many times as long as the rank, the weighted basis is nearly orthogonal, and
/// `FEW_CG_STEPS` are all but exact.
const LONG: usize = 30;
const FEW_CG_STEPS: usize = 2;
const MOST_CG_STEPS: usize = 5;
/// A column with fewer cells than the rank has directions of no more curvature than this, which
/// nothing determines.
const FLAT: f64 = 1e-10;
/// The factors by which a lagging column's ε grows: fast while it covers hardly any cells, and then
/// slowly, so as not to overshoot.
const FAST_GROWTH: f64 = 4.0;
const SLOW_GROWTH: f64 = 1.5;

/// The estimate with its columns refitted and then its rows, and the norm of the change. `rows` is
/// the transpose of the cells, `noise` the median residual, and `allowance` a larger one that is
/// not yet to be taken for an outlier. `None` if the arithmetic breaks down or the deadline passes.
pub(super) fn sweep(
    cells: &Cells,
    rows: &Mat<f64>,
    estimate: &Estimate,
    (noise, allowance): (f64, f64),
    threads: Threads,
    deadline: Deadline,
) -> Option<(Estimate, f64)> {
    let median = noise.max(allowance);
    let (constant, rank) = (cells.constant.as_deref(), estimate.rank());
    let is_tall = rows.ncols() >= rows.nrows();
    let faint = WIDTH * noise * ((rows.nrows() * rows.ncols()) as f64).sqrt();
    // Only the shorter of the rows and the columns can follow their outliers. A new direction has
    // no size yet.
    let ridges = |values: &[f64], are_short: bool| -> Vec<f64> {
        let ridge = |&value: &f64| (RIDGE * (faint / value).powi(2)).min(MOST_RIDGE);
        values.iter().take_while(|&&value| are_short && value > 0.0).map(ridge).collect()
    };
    let (basis, mut right) = estimate.factors(constant, threads);
    let first = refit(
        &cells.columns,
        &basis,
        &mut right,
        None,
        (median, &ridges(estimate.low_rank.s(), !is_tall)),
        threads,
        deadline,
    )?;
    let offset = |j: usize| if constant.is_some() { right.row(j)[rank] } else { 0.0 };
    let offsets: Vec<f64> = (0..right.nrows()).map(offset).collect();
    let half =
        LowRank::from_product(estimate.low_rank.bases().0, &right.leading(rank), threads).ok()?;
    if rank == 0 {
        return Some((Estimate { low_rank: half, offsets }, first));
    }

    let (u, v) = half.bases();
    let mut left = u.scaled_columns(half.s(), threads);
    let held = constant.map(|constant| (&offsets[..], constant));
    let second =
        refit(rows, v, &mut left, held, (median, &ridges(half.s(), is_tall)), threads, deadline)?;
    let mut estimate = Estimate::split(constant, &left, v, threads)?;
    vector::add_scaled(&mut estimate.offsets, 1.0, &offsets);
    Some((estimate, first.hypot(second)))
}

/// Refits the coefficients `right` of each column in an orthonormal `basis`, and returns the norm of
/// the change. `held` is a further product of a column and a row, which stays as it is. `ridges` has
/// one for each of the first components.
fn refit(
    columns: &Mat<f64>,
    basis: &Factor,
    right: &mut Factor,
    held: Option<(&[f64], &[f64])>,
    (median, ridges): (f64, &[f64]),
    threads: Threads,
    deadline: Deadline,
) -> Option<f64> {
    let ((length, count), rank) = (columns.shape(), basis.ncols());
    let basis = basis.as_mat().to_owned();
    let spared = |k: usize| {
        let mut sizes: Vec<f64> = (0..count).map(|j| right.row(j)[k].abs()).collect();
        SPARED * vector::quantile(&mut sizes, 0.5).unwrap_or(0.0)
    };
    let ridges: Vec<Ridge> =
        ridges.iter().enumerate().map(|(k, &weight)| Ridge { weight, spared: spared(k) }).collect();
    let width = (BLOCK / length).clamp(4, 128);
    let blocks = count.div_ceil(width);
    let parts = threads.count().min(1 + length * count / (8 * BLOCK));

    let changes = parallel::map(threads, parts, |part| {
        let mut work =
            Work { weights: Mat::zeros(length, width), values: Mat::zeros(length, width) };
        let change = |block: usize| {
            let (first, width) = (block * width, width.min(count - block * width));
            let coefficients = right.as_mat().subrows(first, width).transpose();
            work.expand(basis.as_ref(), coefficients);
            if let Some((column, row)) = held {
                let add =
                    |j| vector::add_scaled(work.values.col_as_slice_mut(j), row[first + j], column);
                (0..width).for_each(add);
            }
            work.change(
                columns.subcols(first, width),
                basis.as_ref(),
                coefficients,
                (median, &ridges),
            )
        };
        let own = part * blocks / parts..(part + 1) * blocks / parts;
        own.take_while(|_| !deadline.has_passed()).map(change).collect::<Vec<_>>()
    });
    deadline.check().ok()?;
    let mut squares = 0.0;
    let by_column = changes
        .iter()
        .flatten()
        .flat_map(|block| (0..block.ncols()).map(|j| block.col_as_slice(j)));
    for (j, change) in by_column.enumerate() {
        vector::add_scaled(&mut right.row_mut(j)[..rank], 1.0, change);
        squares += vector::dot(change, change);
    }
    Some(squares.sqrt())
}

/// A penalty on the part of a coefficient that lies beyond the usual ones.
struct Ridge {
    weight: f64,
    spared: f64,
}

impl Ridge {
    fn at(&self, coefficient: f64) -> f64 {
        self.weight * (1.0 - self.spared / coefficient.abs()).max(0.0)
    }
}

struct Work {
    weights: Mat<f64>,
    values: Mat<f64>,
}

impl Work {
    /// The change in the coefficients of a block of columns, whose fitted values are in `values`.
    fn change(
        &mut self,
        cells: MatRef<'_, f64>,
        basis: MatRef<'_, f64>,
        coefficients: MatRef<'_, f64>,
        (median, ridges): (f64, &[Ridge]),
    ) -> Mat<f64> {
        let (rank, width) = (basis.ncols(), cells.ncols());
        let steps =
            rank.min(if basis.nrows() >= LONG * rank { FEW_CG_STEPS } else { MOST_CG_STEPS });
        let arch = pulp::Arch::new();

        for (j, column) in cells.col_iter().enumerate() {
            let column =
                column.try_as_col_major().expect("an owned matrix is stored by columns").as_slice();
            let (values, weights) =
                (self.values.col_as_slice_mut(j), self.weights.col_as_slice_mut(j));
            arch.dispatch(Weigh { cells: column, values, weights, median, rank });
        }
        let add_ridges = |out: &mut Mat<f64>, sign: f64, of: MatRef<'_, f64>| {
            for (j, k) in (0..width).flat_map(|j| (0..ridges.len()).map(move |k| (j, k))) {
                out[(k, j)] += sign * ridges[k].at(coefficients[(k, j)]) * of[(k, j)];
            }
        };
        let mut residual = self.reduce(basis, width);
        add_ridges(&mut residual, -1.0, coefficients);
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
            let mut image = self.reduce(basis, width);
            add_ridges(&mut image, 1.0, direction.as_ref());
            for j in 0..width {
                let (residual, direction) =
                    (residual.col_as_slice_mut(j), direction.col_as_slice_mut(j));
                let (squared_residual, curvature) = (
                    vector::dot(residual, residual),
                    vector::dot(direction, image.col_as_slice(j)),
                );
                if curvature > FLAT * vector::dot(direction, direction) && squared_residual > 0.0 {
                    vector::add_scaled(
                        change.col_as_slice_mut(j),
                        squared_residual / curvature,
                        direction,
                    );
                    if step < steps {
                        vector::add_scaled(
                            residual,
                            -squared_residual / curvature,
                            image.col_as_slice(j),
                        );
                        vector::combine(
                            direction,
                            vector::dot(residual, residual) / squared_residual,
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

/// The arguments of [`weigh`]. A closure of that size would not be compiled for the vector
/// instructions.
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
    let mut threshold = 2.0 * median;
    while threshold < f64::MAX {
        let mut covered = 0;
        for value in &*values {
            covered += usize::from(value.abs() <= threshold);
        }
        if covered >= majority {
            break;
        }
        threshold *= if 8 * covered < majority { FAST_GROWTH } else { SLOW_GROWTH };
    }
    let inverse = 1.0 / (WIDTH * 0.5 * threshold);
    for (value, weight) in values.iter_mut().zip(weights) {
        let (residual, present) = if value.is_nan() { (0.0, 0.0) } else { (*value, 1.0) };
        *weight = present / (1.0 + (residual * inverse).powi(2));
        *value = *weight * residual;
    }
}
