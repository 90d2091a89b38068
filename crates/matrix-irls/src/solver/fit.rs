//! What any model gives back, in the caller's units and without the empty rows and columns.

use illposed_core::{Error, Status};
use illposed_factor::{Factor, LowRank, Normalized};

use super::bounds::Bounds;
use super::cells::{Cell, sample_unknown};
use super::run::Run;
use super::score::Score;
use crate::Warning;
use crate::uncertainty::{Deviations, Variances};

/// The multiply-adds for each known cell that the SVD of a whole filled table may take: about as
/// many as the fit took.
const MOST_SVD_WORK: f64 = 4000.0;

pub(super) struct Fit {
    pub estimate: LowRank,
    pub form: Form,
    pub status: Status,
    pub method: &'static str,
    pub lambda: f64,
    /// Whether the fit took all columns to have one unit and one noise level.
    pub shares_units: bool,
    pub outliers: Vec<Cell>,
    pub deviations: Deviations,
    /// The held-out cells, in order.
    pub trials: Vec<Trial>,
    /// For each column of a low-rank fit: the share of its noise that the fit follows.
    pub leverages: Vec<f64>,
    /// A doubt that only this fit can raise.
    pub warning: Option<Warning>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    /// A few components, which fit the known entries exactly or up to noise.
    LowRank { offsets: bool, is_exact: bool },
    /// Each cell has its own prediction.
    Cells,
}

/// A held-out cell, as a fit that did not see it predicted it.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub cell: Cell,
    pub predicted: f64,
    pub deviation: f64,
}

impl Fit {
    /// Whether a prediction for every cell can be stored and factored.
    pub fn has_room_for_cells(run: &Run<'_>) -> bool {
        let (rows, cols) = run.known.shape();
        rows as f64 * cols as f64 * rows.min(cols) as f64 <= MOST_SVD_WORK * run.known.len() as f64
    }

    /// The column medians, for a run that was out of time before it had a model.
    pub fn of_medians(run: &Run<'_>) -> Self {
        let mut variances = Variances::constant(run.known.shape(), 1.0);
        variances.scales[1] = run.columns.iter().map(|column| column.unit()).collect();
        Self::plain(
            run.median_matrix(),
            Form::LowRank { offsets: false, is_exact: false },
            Deviations::Factored(Box::new(variances)),
            "medians",
        )
    }

    fn plain(estimate: LowRank, form: Form, deviations: Deviations, method: &'static str) -> Self {
        Self {
            estimate,
            form,
            status: Status::Converged,
            method,
            lambda: 0.0,
            shares_units: false,
            outliers: Vec::new(),
            deviations,
            trials: Vec::new(),
            leverages: Vec::new(),
            warning: None,
        }
    }

    /// The fit whose cells `predict` gives, each as a value and its deviation.
    pub fn from_cells(
        (rows, cols): (usize, usize),
        predict: impl Fn(Cell) -> (f64, f64),
        run: &Run<'_>,
    ) -> Result<Self, Error> {
        let mut deviations = Vec::with_capacity(rows * cols);
        let units: Vec<f64> = run.columns.iter().map(|it| it.unit().max(it.center.abs())).collect();
        let values = Factor::from_fn(rows, cols, |i, j| {
            let (value, deviation) = predict((i, j));
            deviations.push(deviation);
            value / units[j]
        });
        let (left, right) = if rows >= cols {
            (values, Factor::from_fn(cols, cols, |j, k| if j == k { units[j] } else { 0.0 }))
        } else {
            let identity = Factor::from_fn(rows, rows, |i, k| f64::from(i == k));
            (identity, Factor::from_fn(cols, rows, |j, i| values.row(i)[j] * units[j]))
        };
        let estimate = LowRank::from_graded_product(&left, &right, run.settings.threads)
            .map_err(|_| Normalized::too_large())?;
        Ok(Self::plain(estimate, Form::Cells, Deviations::Cells { cols, values: deviations }, ""))
    }

    /// This fit with `change` applied to the value and the deviation of each cell.
    pub fn with_cells(
        self,
        change: impl Fn(Cell, f64, f64) -> (f64, f64),
        run: &Run<'_>,
    ) -> Result<Self, Error> {
        let dense = self.estimate.to_dense();
        let predict = |cell| change(cell, dense[cell], self.deviations.at(cell));
        let Self { estimate, deviations, form, .. } =
            Self::from_cells(dense.shape(), predict, run)?;
        let trial = |trial: &Trial| {
            let (predicted, deviation) = change(trial.cell, trial.predicted, trial.deviation);
            Trial { cell: trial.cell, predicted, deviation }
        };
        let trials = self.trials.iter().map(trial).collect();
        Ok(Self { estimate, deviations, form, trials, ..self })
    }

    /// The rank without the offsets.
    pub fn rank(&self) -> usize {
        let offsets = matches!(self.form, Form::LowRank { offsets: true, .. });
        self.estimate.rank().saturating_sub(2 * usize::from(offsets))
    }

    pub fn is_exact(&self) -> bool {
        matches!(self.form, Form::LowRank { is_exact: true, .. })
    }

    /// This fit, or if it fills a cell with a value that the column cannot take, the fit with such
    /// cells drawn back. What exact data determines stays.
    pub fn within_bounds(self, run: &mut Run<'_>) -> Result<Self, Error> {
        /// A cell is determined if its deviation is below this share of its column's spread.
        const DETERMINED: f64 = 1e-3;
        if run.is_out_of_time() {
            return Ok(self);
        }
        let bounds = Bounds::of_columns(run.known, &self.outliers);
        let is_exact = self.is_exact();
        let is_free = |(_, j): Cell, deviation: f64| {
            !is_exact || deviation > DETERMINED * run.columns[j].unit()
        };
        let (rows, cols) = run.known.shape();
        let breaks = |(i, j): Cell| {
            let deviation = self.deviations.at((i, j));
            bounds[j].forbid(self.estimate.entry(i, j), deviation) && is_free((i, j), deviation)
        };
        if !sample_unknown(run.known.pattern(), rows * cols).into_iter().any(breaks) {
            return Ok(self);
        }
        let limit = |cell: Cell, value, deviation| match is_free(cell, deviation) {
            true => (bounds[cell.1].limit(value, deviation), deviation),
            false => (value, deviation),
        };
        self.with_cells(limit, run)
    }

    /// The scores of this fit and of `other` on the held-out cells that both predicted, with each
    /// column in its own unit. `None` if there are too few to compare.
    pub fn scores(&self, other: &Self, run: &Run<'_>) -> Option<[Score; 2]> {
        let units = run.standard_deviations(&self.outliers);
        let pairs = self.trials.iter().filter_map(|own| {
            let place = other.trials.binary_search_by_key(&own.cell, |trial| trial.cell).ok()?;
            let value = run.known.get(own.cell.0, own.cell.1)?;
            let error = |trial: &Trial| ((trial.predicted - value) / units[own.cell.1]).abs();
            let (first, second) = (error(own), error(&other.trials[place]));
            // A fit may call a cell wrong only if the other fit misses it too.
            let is_outlier =
                [self, other].iter().any(|it| it.outliers.binary_search(&own.cell).is_ok());
            (!is_outlier || first.max(second) > 2.0 * first.min(second)).then_some((first, second))
        });
        let (own, others): (Vec<f64>, Vec<f64>) = pairs.unzip();
        (own.len() > 1).then(|| [Score::of(&own), Score::of(&others)])
    }
}
