//! A model of the rows on one scale: the columns' z-scores, or their shifted logarithms.

use illposed_linalg::faer::Mat;
use illposed_linalg::vector;
use rand::seq::index;

use super::em::{Cells, Component, expect, row_weight, statistics};
use super::gaussian::Gaussian;
use crate::solver::run::Run;
use crate::solver::warp::Warp;

/// Where rows are few, EM goes on to fit its own filled cells, so stopping early is part of the
/// method.
const MOST_STEPS: usize = 25;
/// The fit has converged when a step moves the filled cells, and their errors, by this share of
/// their error.
const SETTLED: f64 = 0.02;
/// Errors below this share of a column's deviation need not settle any further.
const LEAST_ERROR: f64 = 1e-4;
/// The ridge on a column, as a share of the part of its variance that the others leave unexplained,
/// for each column of the table. The marginal likelihood asks for about 1, but a filled table is
/// smoother than a complete one.
const RIDGE: f64 = 0.5;
/// Keeps the covariance of exactly dependent columns invertible.
const LEAST_VARIANCE: f64 = 1e-10;
/// A column goes this share of the way to its best regression in a step, if EM would go less far.
const LEAST_STEP: f64 = 0.4;
/// The factors within which such a step may change the residual variance, since it extrapolates.
const LEAST_VARIANCE_FACTOR: f64 = 0.25;
const MOST_VARIANCE_FACTOR: f64 = 2.0;
/// The ridge lets a regression spend at most this share of its column's known cells.
const MOST_FITTED: f64 = 0.6;

/// Each cluster costs as much as the one distribution.
const MOST_CLUSTERS: usize = 12;
/// The rows that a cluster needs for each column.
const ROWS_PER_COLUMN: f64 = 2.0;
/// Further rows than these, for each column and cluster, add little to the clusters' fit.
const AMPLE_ROWS_PER_COLUMN: usize = 60;
/// They only start the clusters, which EM then refines.
const K_MEANS_STEPS: usize = 3;
/// Clusters overfit as they converge, so they stop early.
const CLUSTER_STEPS: usize = 3;
/// The tightest that a cluster's prior may be, beside the spread of the whole table.
const TIGHTEST: f64 = 0.02;
/// Added to the rows of each cluster, so that an empty one keeps a finite log-weight.
const PRIOR_ROWS: f64 = 0.1;

#[derive(Clone)]
pub(super) struct View {
    pub warps: Vec<Warp>,
    /// The one distribution that fits all rows.
    pub gaussian: Gaussian,
    covariance: Mat<f64>,
    table: Mat<f64>,
    /// The known cells of each column.
    counts: Vec<f64>,
    cells: Cells,
}

impl View {
    /// Fits one t distribution to `table`. Its covariance has an inverse-Wishart prior whose scale
    /// is learnt, so the ridge vanishes on a column that the others determine. `None` if the run is
    /// out of time before the first step.
    pub fn fit(run: &mut Run<'_>, table: &Mat<f64>, warps: Vec<Warp>) -> Option<Self> {
        if run.is_out_of_time() {
            return None;
        }
        let (size, rows) = table.shape();
        let table = Mat::from_fn(size, rows, |j, i| warps[j].apply(table[(j, i)]));
        let prior_rows = size as f64 + 2.0;
        let (mut ridges, mut covariance) = (vec![1.0; size], Mat::identity(size, size));
        let known = |j: usize| table.row(j).iter().filter(|value| !value.is_nan()).count().max(1);
        let counts: Vec<f64> = (0..size).map(|j| known(j) as f64).collect();
        let relaxations: Vec<f64> =
            counts.iter().map(|count| LEAST_STEP * rows as f64 / count).collect();
        let mut single = [Component { log_weight: 0.0, gaussian: Gaussian::standard(size) }];
        let (mut sums, mut cells) = expect(&single, &table, run)?;
        for _ in 0..MOST_STEPS {
            if run.begin_table_iteration().is_err() {
                break;
            }
            let (mean, scatter) = sums[0].moments(&single[0].gaussian.mean);
            let ridged = Mat::from_fn(size, size, |i, j| {
                let total = rows as f64 + prior_rows;
                let ridge = if i == j { ridges[j] / total + LEAST_VARIANCE } else { 0.0 };
                scatter[(i, j)] / total + ridge
            });
            let Some((gaussian, ridged)) = step(&single[0].gaussian, mean, ridged, &relaxations)
            else {
                break;
            };
            ridges = (0..size).map(|j| RIDGE * prior_rows / gaussian.precision[(j, j)]).collect();
            (single[0].gaussian, covariance) = (gaussian, ridged);
            let Some((next_sums, next_cells)) = expect(&single, &table, run) else { break };
            let is_last = has_settled(&cells, &next_cells);
            (sums, cells) = (next_sums, next_cells);
            if is_last {
                break;
            }
        }
        let [Component { gaussian, .. }] = single;
        Some(Self { warps, gaussian, covariance, table, counts, cells })
    }

    /// The unknown cells as the last step left them. Predicting the known ones would take another
    /// pass, so they get their column's mean.
    pub fn last_cells(&self) -> Cells {
        let mut cells = self.cells.clone();
        for i in 0..self.table.ncols() {
            for j in (0..self.table.nrows()).filter(|&j| !self.table[(j, i)].is_nan()) {
                cells.means[(j, i)] = self.gaussian.mean[j];
                cells.variances[(j, i)] = self.covariance[(j, j)];
            }
        }
        self.unwarp(cells)
    }

    /// The unknown cells under the one distribution, and each known cell as the rest of its row
    /// predicts it. `None` if the run is out of time.
    pub fn single(&self, run: &mut Run<'_>) -> Option<Cells> {
        let mut cells = self.cells.clone();
        for i in 0..self.table.ncols() {
            if run.is_out_of_time() {
                return None;
            }
            let row = self.table.col_as_slice(i);
            let found = self.gaussian.leave_one_out(row);
            let weight = row_weight(found.known, found.distance);
            for j in (0..row.len()).filter(|&j| !row[j].is_nan()) {
                cells.means[(j, i)] = row[j] - found.errors[j];
                cells.variances[(j, i)] = found.variances[j] / weight;
            }
        }
        Some(self.unwarp(cells))
    }

    /// The unknown cells under a mixture, which follows groups and curves. `None` if there are too
    /// few rows for one, or no time.
    pub fn clustered(&self, run: &mut Run<'_>) -> Option<Cells> {
        let (size, rows) = self.table.shape();
        let count = ((rows as f64 / (ROWS_PER_COLUMN * size as f64)) as usize).min(MOST_CLUSTERS);
        if count < 2 || run.is_out_of_time() {
            return None;
        }
        let some =
            index::sample(&mut run.rng, rows, rows.min(AMPLE_ROWS_PER_COLUMN * size * count))
                .into_vec();
        let of_some = |all: &Mat<f64>| Mat::from_fn(size, some.len(), |j, i| all[(j, some[i])]);
        let (table, assigned) =
            (of_some(&self.table), k_means(&of_some(&self.cells.means), count, run));
        let whole = Component { log_weight: 0.0, gaussian: self.gaussian.clone() };
        let mut components = vec![whole; count];
        for step in 0..CLUSTER_STEPS {
            if run.begin_table_iteration().is_err() {
                break;
            }
            let sums = statistics(&components, &table, (step == 0).then_some(&assigned), run)?;
            for (component, sums) in components.iter_mut().zip(&sums) {
                let (mean, scatter) = sums.moments(&component.gaussian.mean);
                component.log_weight = (sums.rows + PRIOR_ROWS).ln();
                if let Some(gaussian) = Gaussian::new(mean, self.shrunk(&scatter, sums.rows)) {
                    component.gaussian = gaussian;
                }
            }
        }
        Some(self.unwarp(expect(&components, &self.table, run)?.1))
    }

    /// A cluster's covariance. Its prior has the shape of the whole table's, the size of the
    /// cluster's own, and the weight of one row for each column.
    fn shrunk(&self, scatter: &Mat<f64>, rows: f64) -> Mat<f64> {
        let size = scatter.ncols();
        let along = |j: usize| {
            vector::dot(scatter.col_as_slice(j), self.gaussian.precision.col_as_slice(j))
        };
        let tightness = (0..size).map(along).sum::<f64>() / (size as f64 * rows.max(NO_ROWS));
        let prior = size as f64 * tightness.clamp(TIGHTEST, 1.0);
        Mat::from_fn(size, size, |i, j| {
            (scatter[(i, j)] + prior * self.covariance[(i, j)]) / (rows + size as f64)
        })
    }

    fn unwarp(&self, mut cells: Cells) -> Cells {
        // A regression on few known cells follows their noise, so it errs by more than it seems to.
        let optimism = |count: &f64| {
            let coefficients = (self.warps.len() as f64).min(MOST_FITTED * count);
            (count + coefficients) / (count - coefficients)
        };
        let optimism: Vec<f64> = self.counts.iter().map(optimism).collect();
        for i in 0..cells.means.ncols() {
            for (j, warp) in self.warps.iter().enumerate() {
                let (mean, variance) = warp.undo(cells.means[(j, i)], cells.variances[(j, i)]);
                (cells.means[(j, i)], cells.variances[(j, i)]) = (mean, optimism[j] * variance);
            }
        }
        cells
    }
}

/// Stands for the rows of an empty cluster.
const NO_ROWS: f64 = 1e-9;

/// The distribution after a step from `old` to this mean and covariance, and its covariance.
///
/// EM moves a column's regression on the others only by the share of its cells that are known. So a
/// column whose over-relaxation is above 1 moves that many times as far.
fn step(
    old: &Gaussian,
    mut mean: Vec<f64>,
    mut covariance: Mat<f64>,
    relaxations: &[f64],
) -> Option<(Gaussian, Mat<f64>)> {
    let plain = Gaussian::new(mean.clone(), covariance.clone())?;
    if relaxations.iter().all(|&relaxation| relaxation <= 1.0) {
        return Some((plain, covariance));
    }
    for (j, &relaxation) in
        relaxations.iter().enumerate().filter(|(_, relaxation)| **relaxation > 1.0)
    {
        let ((from, old_variance), (mut coefficients, variance)) =
            (old.regression(j), plain.regression(j));
        vector::combine(&mut coefficients, relaxation, 1.0 - relaxation, &from);
        let variance = old_variance
            * (variance / old_variance)
                .powf(relaxation)
                .clamp(LEAST_VARIANCE_FACTOR, MOST_VARIANCE_FACTOR);
        mean[j] = old.mean[j] + relaxation * (mean[j] - old.mean[j]);
        let mut column: Vec<f64> = (0..mean.len())
            .map(|k| vector::dot(covariance.col_as_slice(k), &coefficients))
            .collect();
        column[j] = vector::dot(&column, &coefficients) + variance + LEAST_VARIANCE;
        for (k, entry) in column.into_iter().enumerate() {
            (covariance[(j, k)], covariance[(k, j)]) = (entry, entry);
        }
    }
    Some((Gaussian::new(mean, covariance.clone())?, covariance))
}

fn has_settled(before: &Cells, after: &Cells) -> bool {
    let (mut change, mut gaps) = (0.0, 0.0);
    for i in 0..after.means.ncols() {
        let variances = after.variances.col_as_slice(i).iter().enumerate();
        for (j, &variance) in variances.filter(|(_, variance)| **variance > 0.0) {
            let shift = after.means[(j, i)] - before.means[(j, i)];
            let narrowing = variance.sqrt() - before.variances[(j, i)].sqrt();
            change += (shift * shift + narrowing * narrowing) / (variance + LEAST_ERROR.powi(2));
            gaps += 1.0;
        }
    }
    change <= SETTLED.powi(2) * gaps
}

/// Gives each row to the nearest of `count` centres, which start at random rows.
fn k_means(filled: &Mat<f64>, count: usize, run: &mut Run<'_>) -> Vec<usize> {
    let rows = filled.ncols();
    let seeds = index::sample(&mut run.rng, rows, count);
    let mut centers: Vec<Vec<f64>> = seeds.iter().map(|i| filled.col_as_slice(i).into()).collect();
    let mut assigned = vec![0; rows];
    for _ in 0..K_MEANS_STEPS {
        let (mut sums, mut sizes) = (vec![vec![0.0; filled.nrows()]; count], vec![0.0; count]);
        for (i, nearest) in assigned.iter_mut().enumerate() {
            let row = filled.col_as_slice(i);
            let distances = centers.iter().map(|center| vector::distance(center, row)).enumerate();
            *nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k);
            vector::add_scaled(&mut sums[*nearest], 1.0, row);
            sizes[*nearest] += 1.0;
        }
        for k in (0..count).filter(|&k| sizes[k] > 0.0) {
            centers[k] = sums[k].iter().map(|sum| sum / sizes[k]).collect();
        }
    }
    assigned
}
