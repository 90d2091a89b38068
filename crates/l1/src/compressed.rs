//! Many fits of a tall dense matrix, solved on the Cholesky factor of its Gram matrix.
//!
//! With `[A b]ᵀ[A b] = RᵀR`, every x has the same residual norm on `R` as on the data. Forming `R`
//! squares the condition number, so its answers are only candidates, which are certified on the data.

use std::collections::VecDeque;

use illposed_core::{Deadline, Status};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use crate::certificate::{Dual, Primal, SUM_ROUNDING};
use crate::origin::Origin;
use crate::scaled::Scaled;
use crate::{Fit, Settings, Solver};

pub(crate) const NAME: &str = "gram";

/// The factor is worth having once it is this many times shorter than the data.
const LEAST_GAIN: usize = 2;
/// A matrix with fewer entries stays in the cache, where passes over it cost little.
const LEAST_ENTRIES: usize = 1 << 17;
/// The passes over A of one fit take as long as this many columns of the Gram matrix.
const COLUMNS_PER_FIT: usize = 200;
/// Additions to the unit diagonal, tried in turn where columns are dependent.
const RIDGES: [f64; 2] = [1e-14, 1e-12];
/// Candidates are solved this far below the tolerance, which leaves room for the factor's rounding.
const MARGIN: f64 = 0.1;
/// Candidates share their products with A, as many as fit in this many numbers, but at least a few.
const BATCH_NUMBERS: usize = 1 << 22;
const LEAST_BATCH: usize = 8;

/// The answers on the factor that have not been asked for yet.
#[derive(Default)]
pub(crate) struct Candidates {
    points: VecDeque<(Fit, Vec<f64>)>,
    /// The evidence for the first of them.
    measured: VecDeque<(Primal, Dual)>,
}

impl Candidates {
    /// None, unless the factor saves time on these `fits`, which end with about so many `nonzeros`.
    pub fn new(data: &Scaled<'_>, fits: &[Fit], nonzeros: usize, settings: &Settings) -> Self {
        let (rows, cols) = data.shape();
        // One exact solve on the data's own QR factorisation costs about as much, and keeps more digits.
        let is_repeated = fits.len() > 1 || data.regularizer.piecewise_linear().is_none();
        let saves_passes = is_repeated && cols <= COLUMNS_PER_FIT * fits.len();
        let pays = data.columns.original().is_dense()
            && rows >= LEAST_GAIN * cols
            && rows * cols >= LEAST_ENTRIES
            && (saves_passes || 2 * nonzeros >= cols);
        let points = pays.then(|| solve(data, fits, settings)).flatten().unwrap_or_default();
        Self { points, measured: VecDeque::new() }
    }

    /// The candidate for `fit`, if that is the next.
    pub fn take(&mut self, fit: Fit, data: &Scaled<'_>, origin: &Origin) -> Option<(Primal, Dual)> {
        if self.points.front()?.0 != fit {
            return None;
        }
        if self.measured.is_empty() {
            self.measure(data, origin);
        }
        self.points.pop_front();
        self.measured.pop_front()
    }

    fn measure(&mut self, data: &Scaled<'_>, origin: &Origin) {
        let ((rows, cols), a, scales) =
            (data.shape(), data.columns.original(), data.columns.scales());
        let count = self.points.len().min((BATCH_NUMBERS / rows).max(LEAST_BATCH));
        let coefficients = Mat::from_fn(cols, count, |j, k| self.points[k].1[j] * scales[j]);
        let mut block = a.apply_block(coefficients.as_ref(), data.threads);
        let primal = |(k, (_, x)): (usize, &(Fit, Vec<f64>))| {
            let column = block.col_as_slice_mut(k);
            vector::combine(column, -1.0, 1.0, &data.b);
            let primal = Primal::with_residual(data, column.to_vec(), x.clone());
            origin.project(column);
            primal
        };
        let primals: Vec<Primal> = self.points.iter().take(count).enumerate().map(primal).collect();
        let products = a.apply_transpose_block(block.as_ref(), data.threads);
        let dual = |k: usize| {
            let correlations =
                products.col(k).iter().zip(scales).map(|(product, scale)| product * scale);
            Dual::with_correlations(
                data,
                correlations.collect(),
                block.col_as_slice(k).to_vec(),
                SUM_ROUNDING,
            )
        };
        self.measured = primals.into_iter().zip((0..count).map(dual)).collect();
    }
}

fn solve(
    data: &Scaled<'_>,
    fits: &[Fit],
    settings: &Settings,
) -> Option<VecDeque<(Fit, Vec<f64>)>> {
    let (cols, deadline) = (data.shape().1, settings.limits.deadline());
    let factor = factor(data, deadline)?.into_lower().transpose().to_owned();
    let b: Vec<f64> = factor.col(cols).iter().map(|value| value * data.b_norm).collect();
    let (a, mut weights) = (factor.subcols(0, cols), Vec::new());
    let settings = settings.clone().tolerance(MARGIN * settings.tolerance);
    let mut solver = Solver::new(&data.regularizer.on(&a, &b, &mut weights), &settings).ok()?;
    let solve = |&fit: &Fit| {
        solver.set_limits(deadline.limits());
        let found = solver.solve(fit).ok()?;
        (found.status != Status::TimeLimit && found.status != Status::Interrupted)
            .then_some((fit, found.x))
    };
    Some(fits.iter().map_while(solve).collect())
}

/// Of the unit columns, followed by b over its norm.
fn factor(data: &Scaled<'_>, deadline: Deadline) -> Option<Cholesky> {
    let (cols, mut gram) = (data.shape().1, data.columns.gram(deadline).ok()?);
    let along_b = data.correlate(&data.b);
    gram.resize_with(cols + 1, cols + 1, |i, j| {
        along_b.get(i.min(j)).map_or(1.0, |value| value / data.b_norm)
    });
    RIDGES.into_iter().find_map(|ridge| {
        let mut ridged = gram.clone();
        (0..=cols).for_each(|j| ridged[(j, j)] += ridge);
        Cholesky::until(ridged, data.threads, deadline).ok()?
    })
}
