//! The fit of a table whose rows are samples: each gap is predicted from the rest of its row.
//!
//! Real tables are not of low rank. Their columns have noise of their own, skew, groups and curves.
//! So the rows are modelled by a t distribution with a full covariance, and by a mixture of them,
//! once on z-scores and once on shifted logarithms. The known and held-out cells weigh the four.

mod blend;
mod em;
mod folds;
mod gaussian;
mod screen;
mod view;

use illposed_core::Error;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

pub(super) use self::blend::LEAST_TRIALS;
use self::blend::{Blend, Candidates, Predictions};
use self::view::View;
use super::bounds::Bounds;
use super::cells::Cell;
use super::fit::{Fit, Trial};
use super::run::Run;
use super::warp::Warp;

/// The multiply-adds that a step may take for each known cell: those of a sweep of the factored
/// model at rank 32, which is what that model would need to compete.
const MOST_WORK: f64 = 1024.0;
/// The copies of the table that a fit holds at its peak, as measured.
pub(super) const COPIES: f64 = 40.0;
/// Fits without the cells that seem wrong, until the same cells seem wrong again.
const MOST_SCREENINGS: usize = 3;
/// The table may be exactly of low rank if the others fix nine columns in ten to this share of
/// their deviation.
const NEARLY_EXACT: f64 = 0.05;
/// The ratio of a high to a low noise level that sampling and leverage explain.
const ONE_LEVEL: f64 = 2.0;

/// Whether a step costs no more than one of the factored model could, for rows with these counts of
/// known cells.
pub(super) fn is_affordable(counts: &[usize], cols: usize) -> bool {
    let cols = cols as f64;
    let row = |&known: &usize| (cols - known as f64).powi(3) + cols * cols;
    cols.powi(3) + counts.iter().map(row).sum::<f64>()
        <= MOST_WORK * counts.iter().sum::<usize>() as f64
}

/// A table without its wrong cells, and the one distribution that fits it in each view.
pub(super) struct Screened {
    /// The columns that vary, which are all that the model holds.
    varying: Vec<usize>,
    /// Standardised, with a column for each row.
    table: Mat<f64>,
    views: [View; 2],
    /// By row and by the caller's column.
    pub outliers: Vec<Cell>,
}

impl Screened {
    /// `None` if no column varies, or if the run is out of time before the first fit.
    pub fn new(run: &mut Run<'_>) -> Option<Self> {
        let (rows, cols) = run.known.shape();
        let varying: Vec<usize> = (0..cols).filter(|&j| run.columns[j].spread > 0.0).collect();
        if varying.is_empty() {
            return None;
        }
        let mut whole = Mat::full(varying.len(), rows, f64::NAN);
        for (i, j, value) in run.known.iter() {
            if let Ok(place) = varying.binary_search(&j) {
                whole[(place, i)] = run.columns[j].standardize(value);
            }
        }
        let numbers = cols - run.settings.indicators;
        let of_numbers = |mut cells: Vec<Cell>| {
            cells.retain(|&(_, place)| varying[place] < numbers);
            cells
        };
        if run.is_out_of_time() {
            return None;
        }
        let mut aside = of_numbers(screen::suspects(&whole));
        let mut table = without(&whole, &aside);
        let mut views = fit_views(run, &table, None)?;
        for _ in 1..MOST_SCREENINGS {
            let found = run.stop.is_none().then(|| screen::outliers(run, &whole, &views)).flatten();
            let Some(found) = found.map(of_numbers).filter(|found| *found != aside) else { break };
            let next = without(&whole, &found);
            // A fit that the clock has cut short is worse than the last.
            match fit_views(run, &next, None).filter(|_| !run.is_out_of_time()) {
                Some(refitted) => {
                    aside = found;
                    table = next;
                    views = refitted;
                }
                None => break,
            }
        }
        let outliers = aside.iter().map(|&(i, place)| (i, varying[place])).collect();
        Some(Self { varying, table, views, outliers })
    }

    pub fn is_nearly_exact(&self) -> bool {
        let precision = self.views[0].gaussian.precision.diagonal().column_vector();
        let mut unexplained: Vec<f64> = precision.iter().map(|it| it.recip()).collect();
        vector::quantile(&mut unexplained, 0.9).is_some_and(|share| share < NEARLY_EXACT.powi(2))
    }

    /// Whether what the other columns leave unexplained is about the same in each, in the caller's
    /// units, as it is for a low-rank matrix with noise.
    pub fn has_one_noise_level(&self, run: &Run<'_>) -> bool {
        let mut levels = self.noise_levels(run);
        let [low, high] =
            [0.1, 0.9].map(|share| vector::quantile(&mut levels, share).unwrap_or(0.0));
        high <= ONE_LEVEL * low
    }

    /// For each column that varies: its deviation once all the others are known.
    fn noise_levels(&self, run: &Run<'_>) -> Vec<f64> {
        let View { gaussian, warps, .. } = &self.views[0];
        let level = |(place, &j): (usize, &usize)| {
            let variance = gaussian.precision[(place, place)].recip();
            run.columns[j].spread * warps[place].undo(0.0, variance).1.sqrt()
        };
        self.varying.iter().enumerate().map(level).collect()
    }

    pub fn finish(self, run: &mut Run<'_>) -> Result<Fit, Error> {
        let predictions = Predictions::new(run, &self.table, &self.views)
            .unwrap_or_else(|| Predictions::of_one(&self.table, self.views[0].last_cells()));
        let held = self.cross_validate(run);
        let blend = match run.stop {
            Some(_) => Blend::USUAL,
            None => {
                Blend::learn(&held.iter().map(|it| (it.candidates, it.value)).collect::<Vec<_>>())
            }
        };
        let in_units = |run: &Run<'_>, j: usize, (mean, variance): (f64, f64)| {
            let column = &run.columns[j];
            (column.center + column.spread * mean, column.spread * variance.sqrt())
        };

        let (rows, cols) = run.known.shape();
        let bounds = Bounds::of_columns(run.known, &self.outliers);
        let predict = |(i, j): Cell| {
            let Ok(place) = self.varying.binary_search(&j) else {
                return (run.columns[j].center, run.deviation_of_constant(j));
            };
            let candidates = predictions.at((i, place), !self.table[(place, i)].is_nan());
            let (value, deviation) = in_units(run, j, blend.apply(&candidates));
            (bounds[j].limit(value, deviation), deviation)
        };
        let mut fit = Fit::from_cells((rows, cols), predict, run)?;
        let trial = |held: &Held| {
            let (i, j) = (held.cell.0, self.varying[held.cell.1]);
            let (value, deviation) = in_units(run, j, blend.apply(&held.candidates));
            Trial { cell: (i, j), predicted: bounds[j].limit(value, deviation), deviation }
        };
        fit.trials = held.iter().map(trial).collect();
        fit.trials.sort_unstable_by_key(|trial| trial.cell);
        fit.lambda = vector::rms(&self.noise_levels(run)).powi(2);
        (fit.method, fit.outliers) = ("mixture", self.outliers);
        Ok(fit)
    }

    /// Fits the table again without each fold, and predicts the fold.
    fn cross_validate(&self, run: &mut Run<'_>) -> Vec<Held> {
        let mut held = Vec::new();
        let folds = if run.stop.is_none() { folds::folds(run) } else { Vec::new() };
        for fold in folds {
            let fold: Vec<Cell> = fold
                .into_iter()
                .filter_map(|(i, j)| Some((i, self.varying.binary_search(&j).ok()?)))
                .filter(|&(i, place)| !self.table[(place, i)].is_nan())
                .collect();
            let training = without(&self.table, &fold);
            let views = fit_views(run, &training, Some(&self.views));
            let predictions = views.and_then(|views| Predictions::new(run, &training, &views));
            let Some(predictions) = predictions.filter(|_| run.stop.is_none()) else { break };
            held.extend(fold.into_iter().map(|cell| Held {
                cell,
                value: self.table[(cell.1, cell.0)],
                candidates: predictions.at(cell, false),
            }));
        }
        held
    }
}

/// A held-out cell of the standardised table.
struct Held {
    cell: Cell,
    value: f64,
    candidates: Candidates,
}

fn without(table: &Mat<f64>, cells: &[Cell]) -> Mat<f64> {
    let mut table = table.clone();
    cells.iter().for_each(|&(i, place)| table[(place, i)] = f64::NAN);
    table
}

/// The linear and the logarithmic view, with the warps of `like` if it is given. Where time runs out
/// after the first, that stands for both.
fn fit_views(run: &mut Run<'_>, table: &Mat<f64>, like: Option<&[View; 2]>) -> Option<[View; 2]> {
    let known = |j| table.row(j).iter().copied().filter(|x| !x.is_nan()).collect::<Vec<_>>();
    let mut fit = |which: usize, warp: fn(&[f64]) -> Warp| {
        let columns = (0..table.nrows()).take_while(|_| !run.is_out_of_time());
        let warps = match like {
            Some(views) => views[which].warps.clone(),
            None => columns.map(|j| warp(&known(j))).collect(),
        };
        View::fit(run, table, warps)
    };
    let linear = fit(0, Warp::linear)?;
    let logarithmic = fit(1, Warp::fit).unwrap_or_else(|| linear.clone());
    Some([linear, logarithmic])
}
