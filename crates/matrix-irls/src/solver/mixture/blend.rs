//! Joins the predictions of the views and models into one.

use illposed_linalg::faer::Mat;

use super::em::Cells;
use super::view::View;
use crate::solver::run::Run;

/// A weight's prior counts as much as this many cells.
const PRIOR_CELLS: f64 = 10.0;
/// A view pins a cell down if the other gives it more than this many times the variance.
const PINNED: f64 = 3000.0;
/// Leaves each view a say in the cells that it pins down.
const LEAST_WEIGHT: f64 = 1e-3;
/// Clusters usually predict better than one distribution.
const USUAL_CLUSTER_WEIGHT: f64 = 0.75;
/// The shrinkage is raised by its standard error, up to this for a model that explains nothing, so
/// that such a model does no worse than the means.
const MOST_MARGIN: f64 = 0.3;
/// With fewer held-out cells than this, nothing shows that the other columns help.
pub(in crate::solver) const LEAST_TRIALS: usize = 10;

/// What one distribution and what clusters predict, each over both views.
pub(super) struct Predictions {
    single: Cells,
    clustered: Option<Cells>,
    columns: Vec<Moments>,
}

/// What is known of one cell before the blend.
#[derive(Clone, Copy)]
pub(super) struct Candidates {
    single: Moments,
    clustered: Moments,
    column: Moments,
}

#[derive(Clone, Copy)]
struct Moments {
    mean: f64,
    variance: f64,
}

impl Predictions {
    /// Each column weighs the two views by how well they predict its known cells. `None` if the run
    /// is out of time before both have.
    pub fn new(run: &mut Run<'_>, table: &Mat<f64>, views: &[View; 2]) -> Option<Self> {
        let (size, rows) = table.shape();
        let singles = [views[0].single(run)?, views[1].single(run)?];
        let weight = |j: usize| {
            let known = (0..rows).filter(|&i| !table[(j, i)].is_nan());
            let errors =
                known.map(|i| singles.each_ref().map(|it| it.means[(j, i)] - table[(j, i)]));
            best_weight(errors, 0.5).clamp(LEAST_WEIGHT, 1.0 - LEAST_WEIGHT)
        };
        let weights: Vec<f64> = (0..size).map(weight).collect();
        let join = |[first, second]: &[Cells; 2]| {
            // A cell that one view pins down, as a total does its last part, follows that view.
            let weight = |j: usize, i: usize| {
                let [a, b] = [first, second].map(|it| it.variances[(j, i)].max(f64::MIN_POSITIVE));
                let (a, b) = ((PINNED * a / b).min(1.0).powi(2), (PINNED * b / a).min(1.0).powi(2));
                weights[j] * a / (weights[j] * a + (1.0 - weights[j]) * b)
            };
            let weights = Mat::from_fn(size, rows, weight);
            let mix = |of: &dyn Fn(&Cells, (usize, usize)) -> f64, j: usize, i: usize| {
                between(of(first, (j, i)), of(second, (j, i)), weights[(j, i)])
            };
            // The two views err alike, so their deviations add.
            let deviation = |cells: &Cells, at| cells.variances[at].sqrt();
            Cells {
                means: Mat::from_fn(size, rows, |j, i| mix(&|cells, at| cells.means[at], j, i)),
                variances: Mat::from_fn(size, rows, |j, i| mix(&deviation, j, i).powi(2)),
            }
        };
        let mut predictions = Self::of_one(table, join(&singles));
        let clustered = views[0].clustered(run).zip(views[1].clustered(run));
        predictions.clustered = clustered.map(|pair| join(&pair.into()));
        Some(predictions)
    }

    /// Those of one distribution alone.
    pub fn of_one(table: &Mat<f64>, single: Cells) -> Self {
        let columns = table.row_iter().map(|column| moments(column.iter().copied())).collect();
        Self { single, clustered: None, columns }
    }

    /// Clusters predict only the cells that they did not see.
    pub fn at(&self, (i, j): (usize, usize), is_known: bool) -> Candidates {
        let of = |cells: &Cells| Moments {
            mean: cells.means[(j, i)],
            variance: cells.variances[(j, i)],
        };
        let clustered = self.clustered.as_ref().filter(|_| !is_known).unwrap_or(&self.single);
        Candidates { single: of(&self.single), clustered: of(clustered), column: self.columns[j] }
    }
}

/// The two numbers that held-out cells settle.
pub(super) struct Blend {
    cluster_weight: f64,
    /// How far a cell of which the model knows nothing falls back to its column's mean.
    shrinkage: f64,
}

impl Blend {
    /// For a run that ended before any cell was held out.
    pub const USUAL: Self = Self { cluster_weight: USUAL_CLUSTER_WEIGHT, shrinkage: 0.0 };

    /// `trials` holds the candidates for each held-out cell, and its value.
    pub fn learn(trials: &[(Candidates, f64)]) -> Self {
        if trials.len() < LEAST_TRIALS {
            return Self { cluster_weight: 0.0, shrinkage: f64::INFINITY };
        }
        let errors = trials.iter().map(|(cell, value)| {
            [cell.single.mean, cell.clustered.mean]
                .map(|mean| (mean - value) / cell.column.variance.sqrt())
        });
        let unshrunk =
            Self { cluster_weight: best_weight(errors, USUAL_CLUSTER_WEIGHT), shrinkage: 0.0 };
        // Regress the errors on the step towards each column's mean, with a robust standard error.
        let (mut products, mut squared_products) = (0.0, 0.0);
        let mut squares = f64::MIN_POSITIVE;
        let mut mean_unexplained = 0.0;
        for (cell, value) in trials {
            let (mean, variance) = unshrunk.apply(cell);
            let unexplained = cell.unexplained(mean, variance);
            let step = (cell.column.mean - mean) * unexplained;
            let product = step * (value - mean) / cell.column.variance;
            products += product;
            squared_products += product * product;
            squares += step * step / cell.column.variance;
            mean_unexplained += unexplained / trials.len() as f64;
        }
        let standard_error = f64::sqrt(squared_products) / squares;
        let margin = standard_error.min(MOST_MARGIN * mean_unexplained * mean_unexplained);
        Self { shrinkage: (products / squares + margin).max(0.0), ..unshrunk }
    }

    /// The cell's mean and variance.
    pub fn apply(&self, cell: &Candidates) -> (f64, f64) {
        let mean = between(cell.single.mean, cell.clustered.mean, self.cluster_weight);
        let variance = between(cell.single.variance, cell.clustered.variance, self.cluster_weight);
        let shrunk = (self.shrinkage * cell.unexplained(mean, variance)).min(1.0);
        let widest = variance.max(cell.column.variance);
        (between(mean, cell.column.mean, shrunk), between(variance, widest, shrunk * shrunk))
    }
}

impl Candidates {
    /// The squared error of a prediction, as a share of that of the column's mean.
    fn unexplained(&self, mean: f64, variance: f64) -> f64 {
        let of_column = self.column.variance + (mean - self.column.mean).powi(2);
        (variance / of_column).clamp(f64::MIN_POSITIVE, 1.0)
    }
}

fn between(first: f64, second: f64, weight: f64) -> f64 {
    (1.0 - weight) * first + weight * second
}

/// The weight of the second of two predictors that gives the least squared error, drawn to `prior`.
fn best_weight(errors: impl Iterator<Item = [f64; 2]>, prior: f64) -> f64 {
    let (mut along, mut apart) = (0.0, 0.0);
    let mut squares = [0.0; 2];
    let mut count = 0.0;
    for [first, second] in errors {
        along += first * (first - second);
        apart += (first - second).powi(2);
        squares = [squares[0] + first * first, squares[1] + second * second];
        count += 1.0;
    }
    let strength = PRIOR_CELLS * squares[0].min(squares[1]) / f64::max(count, 1.0);
    let weight = (along + strength * prior) / (apart + strength);
    if weight.is_finite() { weight.clamp(0.0, 1.0) } else { prior }
}

/// The mean of the values other than NaN, and the variance with which it predicts one more.
fn moments(values: impl Iterator<Item = f64>) -> Moments {
    let values: Vec<f64> = values.filter(|value| !value.is_nan()).collect();
    let count = values.len().max(1) as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    // That of Student's t, where it has one.
    let variance = squares * (1.0 + 1.0 / count) / (count - 3.0).max(0.5);
    Moments { mean, variance: if variance > 0.0 { variance } else { 1.0 } }
}
