//! The report of a split into a low-rank part and gross errors.

use illposed_composite::robust_pca::Solution;
use serde::Serialize;

use crate::{Names, Report, Warning};

/// The largest errors that are listed.
const LISTED: usize = 5;

/// What the split found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// Without the offsets.
    pub rank: usize,
    /// Whether each column has one.
    pub offsets: bool,
    /// How many cells are gross errors.
    pub outliers: usize,
    /// The standard deviation of the other cells' errors; `None` if the fit would match any data.
    pub noise: Option<f64>,
    /// The same for each column.
    pub column_noise: Option<Vec<f64>>,
    /// The row and column of up to five outliers, the worst beside its column's noise first.
    #[serde(skip)]
    pub largest_errors: Vec<(usize, usize)>,
}

/// How far the split can be trusted.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// Without the offsets.
    pub rank: usize,
    /// How many cells are gross errors.
    pub outliers: usize,
    /// The standard deviation of the other cells' errors.
    pub noise: Option<f64>,
    /// The solver's last residual.
    pub relative_residual: f64,
    /// How many have too few sound cells.
    pub doubtful_rows: usize,
    /// Likewise.
    pub doubtful_columns: usize,
}

/// The report of the default solver.
pub fn report(solution: &Solution, rows: Names<'_>, columns: Names<'_>) -> Report<Findings> {
    let Solution { rank, offsets, outliers, is_saturated, .. } = *solution;
    let noise = (!is_saturated).then_some(solution.noise);
    let certificate = Certificate {
        rank,
        outliers,
        noise,
        relative_residual: solution.progress.residual,
        doubtful_rows: solution.doubtful_rows.len(),
        doubtful_columns: solution.doubtful_columns.len(),
    };
    let mut warnings = Vec::new();
    for (names, usual, doubtful) in
        [(rows, "row", &solution.doubtful_rows), (columns, "column", &solution.doubtful_columns)]
    {
        if !doubtful.is_empty() {
            let (noun, names) =
                (names.noun(usual), doubtful.iter().map(|&index| names.describe(index)).collect());
            warnings.push(Warning::Doubtful { noun, names });
        }
    }
    if is_saturated {
        warnings.push(Warning::Saturated);
    } else if rank == 0 && !offsets && (solution.noise != 0.0 || outliers > 0) {
        warnings.push(Warning::NoStructure);
    }
    let (column_noise, largest_errors) =
        (noise.map(|_| solution.column_noise.clone()), largest_errors(solution));
    let findings =
        Findings { certificate, rank, offsets, outliers, noise, column_noise, largest_errors };
    Report::new(solution.method, solution.status, solution.progress, findings, warnings)
}

fn largest_errors(
    Solution { sparse, column_noise, outliers, .. }: &Solution,
) -> Vec<(usize, usize)> {
    let size = |&(i, j): &(usize, usize)| {
        sparse[(i, j)].abs() / if column_noise[j] > 0.0 { column_noise[j] } else { 1.0 }
    };
    let (mut worst, listed) = (Vec::new(), LISTED.min(*outliers));
    let mut least_listed = if listed > 0 { -1.0 } else { f64::INFINITY };
    for cell in (0..sparse.ncols()).flat_map(|j| (0..sparse.nrows()).map(move |i| (i, j))) {
        if size(&cell) > least_listed {
            worst.insert(worst.partition_point(|other| size(other) >= size(&cell)), cell);
            worst.truncate(listed);
            least_listed = worst.get(listed - 1).map_or(least_listed, size);
        }
    }
    worst
}
