//! The noise in each column, and the size from which a cell there is an outlier.

use illposed_factor::robust::{ALIKE_NOISE, NORMAL_MEDIAN, columns_differ, tail_limit};
use illposed_linalg::faer::MatRef;
use illposed_linalg::vector::{self, quantile};

use super::cells::Cells;
use super::estimate::Estimate;
use super::scales::{cells_for_each, locate, some_cells};

/// Standard deviations from which a cell is an outlier.
const OUTLIER_DEVIATIONS: f64 = 5.0;
/// A skewed column's own tail may move that limit out to this many.
const MOST_OUTLIER_DEVIATIONS: f64 = 15.0;
/// If a column's `TAIL_QUANTILE` lies beyond this many, its tail is one of outliers: for Gaussian
/// noise it lies at 1.6.
const CORRUPTED: f64 = 4.0;
const TAIL_QUANTILE: f64 = 0.9;
/// The most of a column's noise that the fit is taken to follow.
const MOST_LEVERAGE: f64 = 0.9;
/// The least share of the cells that is taken to be left as degrees of freedom of the residual.
const LEAST_SPARE: f64 = 0.1;
/// With a smaller share, the fit may leave half the cells with no residual, and the median is void.
const FEW_SPARE: f64 = 0.6;
/// A column's tail takes this many times the cells that locate it.
const CELLS_FOR_TAIL: usize = 4;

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
            let limits = vec![cells.exact.max(OUTLIER_DEVIATIONS * overall); cols];
            Self { median, overall, columns: vec![overall; cols], limits }
        };
        let typical = cells.typical_size(&residuals, estimate.rank());
        if typical <= cells.exact {
            return shared(0.0);
        }
        // The fit follows part of the noise, so the residual understates it.
        let spare = (1.0 - cells.parameters_per_cell(estimate.rank())).max(LEAST_SPARE);
        let corrected = deviation(sizes) / spare.sqrt();
        let overall = corrected.max(if spare < FEW_SPARE { typical } else { 0.0 });

        let scaled = |i: usize, j: usize| rest[(i, j)] / cells.column_units[j] / cells.row_units[i];
        let [by_column, by_row] = locate((rows, cols), scaled);
        if !cells.has_own_units && !columns_differ(&by_column, &by_row, ALIKE_NOISE) {
            return shared(overall);
        }
        let basis = estimate.low_rank.bases().1;
        let of_column = |j: usize| {
            let mut sizes =
                some_cells(rows, CELLS_FOR_TAIL * cells_for_each(cols), |i| scaled(i, j).abs());
            let leverage = vector::dot(basis.row(j), basis.row(j)).min(MOST_LEVERAGE);
            let own = deviation(sizes.clone()) / (1.0 - leverage);
            let is_corrupted =
                quantile(&mut sizes, TAIL_QUANTILE).is_some_and(|size| size > CORRUPTED * own);
            let tail = if is_corrupted { 0.0 } else { tail_limit(&mut sizes, rows) };
            (
                own,
                tail.max(OUTLIER_DEVIATIONS * own)
                    .min(MOST_OUTLIER_DEVIATIONS * own)
                    .max(cells.exact),
            )
        };
        let (columns, limits) = (0..cols).map(of_column).unzip();
        Self { median, overall, columns, limits }
    }
}

/// The standard deviation behind these sizes. Outliers raise the median, so it is taken again
/// without them.
fn deviation(mut sizes: Vec<f64>) -> f64 {
    let first = quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN;
    sizes.retain(|&size| size <= OUTLIER_DEVIATIONS * first);
    quantile(&mut sizes, 0.5).unwrap_or(0.0) / NORMAL_MEDIAN
}
