//! Each column's regression on the others, all from one Gram matrix.

use illposed_core::{Deadline, Status, Threads};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::Mat;
use illposed_linalg::prox::soft_threshold;
use illposed_linalg::{Operator, UnitColumns, parallel, vector};

/// From this many rows for each column, least squares widens the intervals by √2 at the most.
const AMPLE_ROWS: usize = 2;
/// Added to the unit diagonal, so that dependent columns can be factorised.
const RIDGE: f64 = 1e-13;
/// A column with less than this share of its square left by the others is determined by them.
const DETERMINED: f64 = 1e-10;
/// The nodewise threshold, as a share of the universal `√(2·ln p / n)`. Less leaves less bias, and
/// gives wider intervals.
const THRESHOLD: f64 = 0.6;
/// Any score gives a valid deviation, so its regression may stop once no step is above this share
/// of the threshold.
const SETTLED: f64 = 0.02;
const MOST_SWEEPS: usize = 100;

/// For a unit column a with the score z, and a unit residual r.
#[derive(Clone, Copy)]
pub(super) struct Score {
    /// `zᵀr / zᵀa`.
    pub correction: f64,
    /// `‖z‖ / zᵀa`.
    pub deviation: f64,
}

pub(super) struct Scores {
    /// `None` for a column that is empty, or that the others determine.
    pub columns: Vec<Option<Score>>,
    /// The degrees of freedom of the noise, and its share of the squared residual.
    pub freedom: f64,
    pub unexplained: f64,
}

/// `residual` has unit length, and is that of least squares on the `chosen` columns.
pub(super) fn find(
    columns: &UnitColumns<'_>,
    gram: &Mat<f64>,
    chosen: &[usize],
    residual: &[f64],
    rows: usize,
    deadline: Deadline,
) -> Result<Scores, Status> {
    let correlations = columns.correlate(residual);
    let cols = correlations.len();
    if rows >= AMPLE_ROWS * cols
        && let Some(scores) = by_least_squares(gram, &correlations, rows, columns, deadline)?
    {
        return Ok(scores);
    }
    let threshold = THRESHOLD * (2.0 * (cols as f64).ln() / rows as f64).sqrt();
    let of_column =
        |col| deadline.check().map(|()| nodewise(gram, &correlations, chosen, col, threshold));
    let scores =
        parallel::map(columns.threads(), cols, of_column).into_iter().collect::<Result<_, _>>()?;
    Ok(Scores {
        columns: scores,
        freedom: rows.saturating_sub(chosen.len()) as f64,
        unexplained: 1.0,
    })
}

/// The inverse of a Gram matrix of unit columns.
pub(super) fn inverse(
    size: usize,
    entry: impl Fn(usize, usize) -> f64,
    threads: Threads,
    deadline: Deadline,
) -> Result<Option<Mat<f64>>, Status> {
    let ridged = Mat::from_fn(size, size, |i, j| entry(i, j) + if i == j { RIDGE } else { 0.0 });
    let Some(factor) = Cholesky::until(ridged, threads, deadline)? else { return Ok(None) };
    let mut inverse = Mat::identity(size, size);
    factor.solve_lower(inverse.as_mut());
    dense::gram_until(inverse.as_ref(), threads, deadline).map(Some)
}

fn by_least_squares(
    gram: &Mat<f64>,
    correlations: &[f64],
    rows: usize,
    columns: &UnitColumns<'_>,
    deadline: Deadline,
) -> Result<Option<Scores>, Status> {
    let (cols, threads) = (gram.ncols(), columns.threads());
    let Some(inverse) = inverse(cols, |i, j| gram[(i, j)], threads, deadline)? else {
        return Ok(None);
    };
    let mut step = vec![0.0; cols];
    inverse.apply(&mut step, correlations, threads);
    let rank: f64 = (0..cols).map(|j| 1.0 - RIDGE * inverse[(j, j)]).sum();
    let score = |j: usize| {
        (inverse[(j, j)] * DETERMINED < 1.0)
            .then(|| Score { correction: step[j], deviation: inverse[(j, j)].sqrt() })
    };
    Ok(Some(Scores {
        columns: (0..cols).map(score).collect(),
        freedom: rows as f64 - rank.round(),
        unexplained: (1.0 - vector::dot(&step, correlations)).max(0.0),
    }))
}

/// The square-root LASSO of one column on the others, by coordinate descent. The `chosen` columns
/// are not penalised, so the errors of their coefficients leave no bias.
fn nodewise(
    gram: &Mat<f64>,
    correlations: &[f64],
    chosen: &[usize],
    col: usize,
    threshold: f64,
) -> Option<Score> {
    // The correlations of z with every column, and the coefficients that have been tried.
    let mut along = gram.col_as_slice(col).to_vec();
    let mut terms: Vec<(usize, f64)> =
        chosen.iter().filter(|&&other| other != col).map(|&other| (other, 0.0)).collect();
    let (free, mut is_tried) = (terms.len(), vec![false; along.len()]);
    chosen.iter().chain([&col]).for_each(|&other| is_tried[other] = true);
    let less_terms = |values: &[f64], terms: &[(usize, f64)]| {
        values[col] - terms.iter().map(|&(other, weight)| weight * values[other]).sum::<f64>()
    };
    for sweep in 0..MOST_SWEEPS {
        let (level, mut largest) =
            (threshold * less_terms(&along, &terms).max(0.0).sqrt(), 0.0_f64);
        for (place, (other, weight)) in terms.iter_mut().enumerate() {
            let square = gram[(*other, *other)].max(f64::MIN_POSITIVE);
            let shrinkage = if place < free { 0.0 } else { level * square.sqrt() };
            let change =
                soft_threshold(square * *weight + along[*other], shrinkage) / square - *weight;
            if change != 0.0 {
                vector::add_scaled(&mut along, -change, gram.col_as_slice(*other));
                (*weight, largest) = (*weight + change, largest.max(change.abs()));
            }
        }
        let tried = terms.len();
        for other in (0..along.len()).filter(|&other| along[other].abs() > level) {
            terms.extend((!std::mem::replace(&mut is_tried[other], true)).then_some((other, 0.0)));
        }
        if sweep > 0 && terms.len() == tried && largest <= SETTLED * level {
            break;
        }
    }
    let square = less_terms(&along, &terms);
    (square > DETERMINED * gram[(col, col)] && along[col] > 0.0).then(|| Score {
        correction: less_terms(correlations, &terms) / along[col],
        deviation: square.sqrt() / along[col],
    })
}
