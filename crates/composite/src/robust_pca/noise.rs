//! The noise in each column, and the size from which a cell there is an outlier.

use illposed_factor::robust::{ALIKE_NOISE, NORMAL_MEDIAN, columns_differ, tail_limit};
use illposed_linalg::faer::MatRef;
use illposed_linalg::vector::{self, quantile};

use super::cells::Cells;
use super::estimate::Estimate;
use super::growth::typical_size;
use super::lines::{cells_for_each, locate, some_cells};

/// Standard deviations from which a cell is an outlier.
const FAR: f64 = 5.0;
/// A skewed column's own tail may move that limit out to this many.
const FURTHEST: f64 = 15.0;
/// If a tenth of a column lies beyond this many, its tail is one of outliers.
const CORRUPTED: f64 = 4.0;
/// The most of a column's noise that the fit is taken to follow.
const MOST_LEVERAGE: f64 = 0.9;

/// In scaled units.
pub(super) struct Noise {
    /// The median size of the residual.
    pub median: f64,
    /// The standard deviation in a typical sound cell, and in those of each column.
    pub overall: f64,
    pub columns: Vec<f64>,
    /// For each column: the size beyond which a residual is an outlier.
    pub limits: Vec<f64>,
}

impl Noise {
    /// `rest` is the whole residual, in the caller's units and with NaN where a cell is missing.
    pub fn of(cells: &Cells, estimate: &Estimate, rest: MatRef<'_, f64>) -> Self {
        let (residuals, (rows, cols)) = (cells.residuals(estimate), rest.shape());
        let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
        let median = quantile(&mut sizes, 0.5).unwrap_or(0.0);
        let shared = |overall: f64| {
            let limits = vec![cells.exact.max(FAR * overall); cols];
            Self { median, overall, columns: vec![overall; cols], limits }
        };
        let typical = typical_size(cells, &residuals, estimate.rank());
        if typical <= cells.exact {
            return shared(0.0);
        }
        // The fit lowers the deviation, and with many parameters may leave half the cells with none.
        let spare = (1.0 - cells.spent(estimate.rank())).max(0.1);
        let overall =
            (deviation(sizes) / spare.sqrt()).max(if spare < 0.6 { typical } else { 0.0 });

        let scaled = |i: usize, j: usize| rest[(i, j)] / cells.column_units[j] / cells.row_units[i];
        let [by_column, by_row] = locate((rows, cols), scaled);
        if !cells.has_own_units && !columns_differ(&by_column, &by_row, ALIKE_NOISE) {
            return shared(overall);
        }
        let basis = estimate.low_rank.bases().1;
        let of_column = |j: usize| {
            let mut sizes = some_cells(rows, 4 * cells_for_each(cols), |i| scaled(i, j).abs());
            let leverage = vector::dot(basis.row(j), basis.row(j)).min(MOST_LEVERAGE);
            let own = deviation(sizes.clone()) / (1.0 - leverage);
            let is_corrupted = quantile(&mut sizes, 0.9).is_some_and(|size| size > CORRUPTED * own);
            let tail = if is_corrupted { 0.0 } else { tail_limit(&mut sizes, rows) };
            (own, tail.max(FAR * own).min(FURTHEST * own).max(cells.exact))
        };
        let (columns, limits) = (0..cols).map(of_column).unzip();
        Self { median, overall, columns, limits }
    }
}

/// The standard deviation behind these sizes. Outliers raise the median, so it is taken again
/// without them.
fn deviation(mut sizes: Vec<f64>) -> f64 {
    let first = quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN;
    sizes.retain(|&size| size <= FAR * first);
    quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN
}
