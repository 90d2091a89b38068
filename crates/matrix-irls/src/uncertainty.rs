//! How far each filled cell may be from its true value.

use illposed_core::{Error, check};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::vector;

use crate::solver::bounds::Bounds;
use crate::solver::cells::Cell;
use crate::solver::occupied::Occupied;

/// With fewer held-out errors than this, the model's own variances stand.
const LEAST_ERRORS: usize = 10;

/// The error to expect in each cell, noise included.
///
/// The model says which cells are less certain than others, and the errors on held-out cells set the
/// size. That holds for unknown cells whose being unknown has nothing to do with their values.
#[derive(Clone, Debug)]
pub struct Uncertainty {
    pub(crate) deviations: Deviations,
    pub(crate) calibration: Calibration,
    pub(crate) occupied: Occupied,
    /// The rows and the columns that the known cells do not determine.
    pub(crate) open: [Vec<bool>; 2],
    /// For each occupied column.
    pub(crate) spreads: Vec<f64>,
    pub(crate) bounds: Vec<Bounds>,
    pub(crate) overall_spread: f64,
}

/// An interval for each cell, which holds its true value with a chosen probability.
#[derive(Clone, Copy, Debug)]
pub struct Intervals<'s> {
    estimate: &'s LowRank,
    uncertainty: &'s Uncertainty,
    /// The half-width in the model's deviations, and in those of a normal error.
    calibrated: f64,
    normal: f64,
}

/// Where the deviation of a cell comes from.
enum Source {
    Model(f64),
    /// The cell is not determined, and may be any value of its column.
    Spread(f64),
}

impl Uncertainty {
    /// The root mean square error to expect in one cell.
    pub fn deviation(&self, row: usize, column: usize) -> f64 {
        match self.source((row, column)) {
            Source::Model(deviation) => self.calibration.rms_ratio * deviation,
            Source::Spread(spread) => spread,
        }
    }

    /// The root mean square error to expect over `cells`, each a row and a column.
    pub fn rms(&self, cells: impl IntoIterator<Item = (usize, usize)>) -> f64 {
        let each: Vec<f64> = cells.into_iter().map(|(i, j)| self.deviation(i, j)).collect();
        vector::rms(&each)
    }

    pub(crate) fn bounds(&self, column: usize) -> Bounds {
        self.occupied.place((0, column))[1].map_or(Bounds::NONE, |j| self.bounds[j])
    }

    fn source(&self, (row, column): Cell) -> Source {
        match self.occupied.place((row, column)) {
            [_, None] => Source::Spread(self.overall_spread),
            [Some(i), Some(j)] if !self.open[0][row] && !self.open[1][column] => {
                Source::Model(self.deviations.at((i, j)))
            }
            [_, Some(j)] => Source::Spread(self.spreads[j]),
        }
    }
}

impl<'s> Intervals<'s> {
    pub(crate) fn new(
        estimate: &'s LowRank,
        uncertainty: &'s Uncertainty,
        level: f64,
    ) -> Result<Self, Error> {
        check::setting("level", level, 0.0 < level && level < 1.0, "between 0 and 1")?;
        let (calibrated, normal) =
            (uncertainty.calibration.quantile(level), normal_quantile(level));
        Ok(Self { estimate, uncertainty, calibrated, normal })
    }

    /// The lower and the upper end for one cell. Neither passes a limit that the column shows, such
    /// as 0 for amounts, unless the estimate does.
    pub fn at(&self, row: usize, column: usize) -> (f64, f64) {
        let half_width = match self.uncertainty.source((row, column)) {
            Source::Model(deviation) => self.calibrated * deviation,
            Source::Spread(spread) => self.normal * spread,
        };
        let bounds = self.uncertainty.bounds(column);
        let ((least, most), center) =
            (bounds.range(), bounds.snap(self.estimate.entry(row, column)));
        let lower = (center - half_width).max(if center < least {
            -f64::MAX
        } else {
            least.max(-f64::MAX)
        });
        let upper =
            (center + half_width).min(if center > most { f64::MAX } else { most.min(f64::MAX) });
        (lower, upper)
    }
}

/// The held-out errors, each over the deviation that the model gave its cell.
#[derive(Clone, Debug)]
pub(crate) struct Calibration {
    /// In ascending order.
    scores: Vec<f64>,
    /// The root mean square of the errors over that of the deviations.
    rms_ratio: f64,
}

impl Calibration {
    pub fn new(errors_and_deviations: impl Iterator<Item = (f64, f64)>) -> Self {
        let usable = errors_and_deviations.filter(|(error, it)| (error / it).is_finite());
        let (errors, deviations): (Vec<f64>, Vec<f64>) = usable.unzip();
        if errors.len() < LEAST_ERRORS {
            return Self { scores: Vec::new(), rms_ratio: 1.0 };
        }
        let mut scores: Vec<f64> =
            errors.iter().zip(&deviations).map(|(error, it)| (error / it).abs()).collect();
        scores.sort_unstable_by(f64::total_cmp);
        Self { scores, rms_ratio: vector::norm(&errors) / vector::norm(&deviations) }
    }

    /// The split-conformal quantile. Beyond what the scores can show, it goes on as a normal's does.
    fn quantile(&self, level: f64) -> f64 {
        let Some(&largest) = self.scores.last() else { return normal_quantile(level) };
        let count = self.scores.len() as f64;
        match self.scores.get((((count + 1.0) * level).ceil() as usize).max(1) - 1) {
            Some(&score) => score,
            None => largest * normal_quantile(level) / normal_quantile(count / (count + 1.0)),
        }
    }
}

/// The z for which a standard normal variable lies in [−z, z] with probability `level`.
fn normal_quantile(level: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = 0.5 * (low + high);
        let is_short = libm::erfc(middle * std::f64::consts::FRAC_1_SQRT_2) > 1.0 - level;
        if is_short { (middle, high) } else { (low, middle) }
    };
    (0..60).fold((0.0, 10.0), halve).1
}

/// The deviation that a model gives each cell, before calibration.
#[derive(Clone, Debug)]
pub(crate) enum Deviations {
    /// Row by row.
    Cells {
        cols: usize,
        values: Vec<f64>,
    },
    Factored(Box<Variances>),
}

impl Deviations {
    pub fn at(&self, (i, j): Cell) -> f64 {
        match self {
            Self::Cells { cols, values } => values[i * cols + j],
            Self::Factored(variances) => variances.at((i, j)),
        }
    }
}

/// The variances `noise + left · rightᵀ` plus the mean square of the draws, which are products too.
#[derive(Clone, Debug)]
pub(crate) struct Variances {
    pub noise: f64,
    pub left: Factor,
    pub right: Factor,
    pub draws: Vec<(Factor, Factor)>,
    /// What the deviation is multiplied by in each row, and in each column.
    pub scales: [Vec<f64>; 2],
}

impl Variances {
    pub fn constant((rows, cols): (usize, usize), noise: f64) -> Self {
        let (left, right) = (Factor::zeros(rows, 0), Factor::zeros(cols, 0));
        Self { noise, left, right, draws: Vec::new(), scales: [vec![1.0; rows], vec![1.0; cols]] }
    }

    pub fn transposed(self) -> Self {
        let Self { noise, left, right, draws, scales: [rows, cols] } = self;
        let draws = draws.into_iter().map(|(left, right)| (right, left)).collect();
        Self { noise, left: right, right: left, draws, scales: [cols, rows] }
    }

    /// The standard deviation of one cell.
    pub fn at(&self, (i, j): Cell) -> f64 {
        let entry = |left: &Factor, right: &Factor| vector::dot(left.row(i), right.row(j));
        let drawn: f64 = self.draws.iter().map(|(left, right)| entry(left, right).powi(2)).sum();
        let variance =
            self.noise + entry(&self.left, &self.right) + drawn / self.draws.len().max(1) as f64;
        variance.sqrt() * self.scales[0][i] * self.scales[1][j]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn normal_quantiles_match_the_tables() {
        assert!((normal_quantile(0.9) - 1.644_853_627).abs() < 1e-9);
        assert!((normal_quantile(0.999) - 3.290_526_731).abs() < 1e-9);
    }
}
