//! Expectation–maximisation for mixtures of multivariate t distributions, on rows with gaps.
//!
//! A table here has a column for each of the caller's rows, with NaN for an unknown cell. A t
//! distribution is a Gaussian whose rows each have a scale of their own, so a far row weighs little
//! in the fit, and its gaps are less certain.

use std::ops::Range;

use illposed_core::Threads;
use illposed_linalg::faer::{Accum, Mat};
use illposed_linalg::{dense, parallel};

use super::gaussian::{Gaussian, Marginal};
use crate::solver::run::Run;

/// The degrees of freedom of each t distribution. A wrong cell then has a bounded influence, while
/// a rare level of a column still counts nearly in full.
const FREEDOM: f64 = 30.0;
/// Rows that share their matrix products.
const BLOCK: usize = 128;
/// A row is left out of the sums of a component that has less of it than this.
const NEGLIGIBLE: f64 = 1e-4;

#[derive(Clone)]
pub(super) struct Component {
    pub log_weight: f64,
    pub gaussian: Gaussian,
}

/// A mean and a variance for each cell of a table.
#[derive(Clone)]
pub(super) struct Cells {
    pub means: Mat<f64>,
    pub variances: Mat<f64>,
}

/// The expected sufficient statistics of one component, about its present mean.
pub(super) struct Sums {
    /// The rows that belong to it.
    pub rows: f64,
    /// The same, with each row weighed by its inverse scale.
    weight: f64,
    first: Vec<f64>,
    second: Mat<f64>,
}

impl Sums {
    fn zero(size: usize) -> Self {
        Self { rows: 0.0, weight: 0.0, first: vec![0.0; size], second: Mat::zeros(size, size) }
    }

    fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.weight += other.weight;
        self.first.iter_mut().zip(&other.first).for_each(|(sum, more)| *sum += more);
        self.second += &other.second;
    }

    /// The new mean, and the scatter matrix about it.
    pub fn moments(&self, old_mean: &[f64]) -> (Vec<f64>, Mat<f64>) {
        let (size, weight) = (old_mean.len(), self.weight.max(f64::MIN_POSITIVE));
        let mean = old_mean.iter().zip(&self.first).map(|(old, sum)| old + sum / weight).collect();
        let about_mean = |i, j| self.second[(i, j)] - self.first[i] * self.first[j] / weight;
        (mean, Mat::from_fn(size, size, about_mean))
    }
}

/// The expectation step: the statistics of each component, and the prediction of each unknown cell.
/// Known cells keep their values, with variance 0. `None` if the run is out of time.
pub(super) fn expect(
    components: &[Component],
    table: &Mat<f64>,
    run: &mut Run<'_>,
) -> Option<(Vec<Sums>, Cells)> {
    let mut cells =
        Cells { means: table.clone(), variances: Mat::zeros(table.nrows(), table.ncols()) };
    Some((pass(components, table, None, Some(&mut cells), run)?, cells))
}

/// The statistics alone. `assigned` gives each row to one component, in place of the likelihood.
pub(super) fn statistics(
    components: &[Component],
    table: &Mat<f64>,
    assigned: Option<&[usize]>,
    run: &mut Run<'_>,
) -> Option<Vec<Sums>> {
    pass(components, table, assigned, None, run)
}

fn pass(
    components: &[Component],
    table: &Mat<f64>,
    assigned: Option<&[usize]>,
    mut cells: Option<&mut Cells>,
    run: &mut Run<'_>,
) -> Option<Vec<Sums>> {
    let ((size, rows), predicts) = (table.shape(), cells.is_some());
    let (threads, deadline) = (run.settings.threads, run.monitor.deadline());
    let parts = parallel::parts(threads, components.len() * rows * size * size / 4);
    let results = parallel::gather(parallel::even_ranges(rows, parts), |rows| {
        let mut sums: Vec<Sums> = components.iter().map(|_| Sums::zero(size)).collect();
        let mut predictions = Vec::new();
        for first in rows.clone().step_by(BLOCK).take_while(|_| !deadline.has_passed()) {
            let block = Block::new(table, first..rows.end.min(first + BLOCK));
            let mut under: Vec<Conditioned> =
                components.iter().map(|each| block.condition(&each.gaussian)).collect();
            let shares = block.shares(components, &under, assigned);
            if predicts {
                block.predict(&mut predictions, components, &under, &shares);
            }
            for (k, (sums, under)) in sums.iter_mut().zip(&mut under).enumerate() {
                block.add_to(sums, under, shares.col_as_slice(k));
            }
        }
        (sums, predictions)
    });
    if run.is_out_of_time() {
        return None;
    }
    let mut total: Vec<Sums> = components.iter().map(|_| Sums::zero(size)).collect();
    for (sums, predictions) in results {
        total.iter_mut().zip(&sums).for_each(|(total, sums)| total.add(sums));
        let Some(cells) = &mut cells else { continue };
        for Prediction { cell, mean, variance } in predictions {
            (cells.means[cell], cells.variances[cell]) = (mean, variance);
        }
    }
    Some(total)
}

/// The expected inverse scale of a row with `known` cells at a squared `distance`.
pub(super) fn row_weight(known: usize, distance: f64) -> f64 {
    (FREEDOM + known as f64) / (FREEDOM + distance)
}

struct Prediction {
    cell: (usize, usize),
    mean: f64,
    variance: f64,
}

/// A run of rows, and where their gaps are.
struct Block<'t> {
    table: &'t Mat<f64>,
    first: usize,
    unknown: Vec<usize>,
    /// For each row: its part of `unknown`, and of the covariances.
    spans: Vec<(Range<usize>, Range<usize>)>,
}

/// A block under one Gaussian.
struct Conditioned {
    /// The rows minus the mean, with their gaps filled.
    centered: Mat<f64>,
    covariances: Vec<f64>,
    marginals: Vec<Marginal>,
}

impl<'t> Block<'t> {
    fn new(table: &'t Mat<f64>, rows: Range<usize>) -> Self {
        let (mut unknown, mut spans, mut squares) = (Vec::new(), Vec::new(), 0);
        for row in rows.clone().map(|row| table.col_as_slice(row)) {
            let start = unknown.len();
            unknown.extend((0..row.len()).filter(|&j| row[j].is_nan()));
            let end = squares + (unknown.len() - start).pow(2);
            spans.push((start..unknown.len(), std::mem::replace(&mut squares, end)..end));
        }
        Self { table, first: rows.start, unknown, spans }
    }

    fn known(&self, row: usize) -> usize {
        self.table.nrows() - self.spans[row].0.len()
    }

    fn condition(&self, gaussian: &Gaussian) -> Conditioned {
        let mut centered = Mat::zeros(self.table.nrows(), self.spans.len());
        for row in 0..self.spans.len() {
            gaussian
                .center(centered.col_as_slice_mut(row), self.table.col_as_slice(self.first + row));
        }
        let gradients =
            dense::product(gaussian.precision.as_ref(), centered.as_ref(), Threads::ONE);
        let mut covariances = vec![0.0; self.spans.last().map_or(0, |span| span.1.end)];
        let condition = |(row, (gaps, square)): (usize, &(Range<usize>, Range<usize>))| {
            gaussian.condition(
                centered.col_as_slice_mut(row),
                &mut covariances[square.clone()],
                gradients.col_as_slice(row),
                &self.unknown[gaps.clone()],
            )
        };
        let marginals = self.spans.iter().enumerate().map(condition).collect();
        Conditioned { centered, covariances, marginals }
    }

    /// How much of each row belongs to each component.
    fn shares(
        &self,
        components: &[Component],
        under: &[Conditioned],
        assigned: Option<&[usize]>,
    ) -> Mat<f64> {
        let (rows, count) = (self.spans.len(), components.len());
        if count == 1 || assigned.is_some() {
            let owner = |row| assigned.map_or(0, |assigned| assigned[self.first + row]);
            return Mat::from_fn(rows, count, |row, k| f64::from(owner(row) == k));
        }
        let mut shares = Mat::from_fn(rows, count, |row, k| {
            let Marginal { distance, log_det_precision } = under[k].marginals[row];
            let tail = (FREEDOM + self.known(row) as f64) * (1.0 + distance / FREEDOM).ln();
            components[k].log_weight + 0.5 * (log_det_precision - tail)
        });
        for mut row in shares.row_iter_mut() {
            let most = row.as_ref().iter().copied().fold(f64::NEG_INFINITY, f64::max);
            row.as_mut().iter_mut().for_each(|share| *share = (*share - most).exp());
            let total: f64 = row.as_ref().iter().sum();
            row.iter_mut().for_each(|share| *share /= total);
        }
        shares
    }

    fn predict(
        &self,
        out: &mut Vec<Prediction>,
        components: &[Component],
        under: &[Conditioned],
        shares: &Mat<f64>,
    ) {
        for (row, (gaps, square)) in self.spans.iter().enumerate() {
            for (place, &j) in self.unknown[gaps.clone()].iter().enumerate() {
                let own = |k: usize| components[k].gaussian.mean[j] + under[k].centered[(j, row)];
                let mean: f64 = (0..under.len()).map(|k| shares[(row, k)] * own(k)).sum();
                let variance = (0..under.len()).map(|k| {
                    let scale = (FREEDOM + under[k].marginals[row].distance)
                        / (FREEDOM + self.known(row) as f64 - 2.0);
                    let within = under[k].covariances[square.start + place * (gaps.len() + 1)];
                    shares[(row, k)] * (scale * within.max(0.0) + (own(k) - mean).powi(2))
                });
                out.push(Prediction {
                    cell: (j, self.first + row),
                    mean,
                    variance: variance.sum(),
                });
            }
        }
    }

    /// Adds the block to one component's sums, and uses up `under`.
    fn add_to(&self, sums: &mut Sums, under: &mut Conditioned, shares: &[f64]) {
        let mut used = 0;
        for (row, (gaps, square)) in self.spans.iter().enumerate() {
            let share = shares[row];
            if share < NEGLIGIBLE {
                continue;
            }
            let weight = share * row_weight(self.known(row), under.marginals[row].distance);
            sums.rows += share;
            sums.weight += weight;
            let root = weight.sqrt();
            for (j, sum) in sums.first.iter_mut().enumerate() {
                let value = under.centered[(j, row)];
                *sum += weight * value;
                under.centered[(j, used)] = root * value;
            }
            used += 1;
            let unknown = &self.unknown[gaps.clone()];
            let columns = under.covariances[square.clone()].chunks_exact(unknown.len().max(1));
            for (covariances, &a) in columns.zip(unknown) {
                let column = sums.second.col_as_slice_mut(a);
                covariances.iter().zip(unknown).for_each(|(c, &b)| column[b] += share * c);
            }
        }
        let (rows, second) = (under.centered.subcols(0, used), sums.second.as_mut());
        dense::multiply_into(second, Accum::Add, rows, rows.transpose(), 1.0, Threads::ONE);
    }
}
