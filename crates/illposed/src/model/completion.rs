//! The model of a completion: its own factors, or for a table that is not of low rank, a normal
//! distribution with the covariance of its filled rows.

use illposed_core::{Error, Threads, check};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;
use illposed_matrix_irls::{Entries, Solution};

use super::rows::{ColumnModel, LEAST_NOISE, Rows};
use super::{Fit, Model};
use crate::variable::{Code, Variable};
use crate::{Clip, Completion, Kind, Names};

/// Each indicator is a column of the covariance, and needs rows to learn from.
const MOST_INDICATORS: usize = 32;
/// A low-rank table with up to this many columns gets a covariance, so that its categories count.
const WIDEST_COVARIANCE: usize = 256;
/// The ridge on a column, as a share of what the others leave unexplained, for each column and over
/// the rows. It is the one that the completion itself uses.
const RIDGE: f64 = 0.5;
/// Held-out errors beyond this many times the fit's own come from thin rows, not from the noise.
const MOST_OPTIMISM: f64 = 1.5;
/// The unexplained variances and the ridge that they give settle within this many rounds.
const ROUNDS: usize = 10;

impl Model {
    /// The model of a completed matrix, for new rows with the same `columns`.
    pub fn of_completion(
        known: &Entries,
        solution: &Solution,
        columns: Names<'_>,
        clip: Clip,
    ) -> Result<Self, Error> {
        let variables: Vec<_> =
            (0..known.shape().1).map(|column| Variable::number(columns.name(column))).collect();
        let rows = numbers(known, solution, &[], clip)?;
        Ok(Self::new(variables, known.shape().1, Fit::Completion { columns: rows }))
    }
}

impl Completion {
    /// The model for new rows with the same columns.
    pub fn model(&self) -> Result<Model, Error> {
        let (given, rows) = (&self.given.columns, self.given.rows());
        let numeric: Vec<_> = given.iter().filter(|column| column.is_numeric()).collect();
        let cells = numeric.iter().enumerate().flat_map(|(j, column)| {
            (0..rows).filter_map(move |i| Some((i, j, column.cells.number(i)?)))
        });
        let known = Entries::from_triplets((rows, numeric.len()), cells)?;
        let mut variables: Vec<Variable> =
            numeric.iter().map(|column| Variable::of(column, 0)).collect();
        let mut indicators = Vec::new();
        for place in (0..given.len()).filter(|&place| self.kinds[place] == Kind::Category) {
            let variable = Variable::of(&given[place], MOST_INDICATORS);
            let codes: Vec<Code> = variable.read(&self.table.columns[place], &mut Vec::new())?;
            let gaps = given[place].cells.unknown();
            indicators.extend((0..variable.width).map(|k| FilledColumn {
                cells: codes.iter().map(|&code| variable.entry(code, k)).collect(),
                gaps,
            }));
            variables.push(variable);
        }
        let rows = numbers(&known, &self.solution, &indicators, self.clip)?;
        Ok(Model::new(variables, given.len(), Fit::Completion { columns: rows }))
    }
}

#[derive(Clone)]
struct FilledColumn {
    cells: Vec<f64>,
    gaps: usize,
}

/// The model of the numbers, followed by the `indicators` of any categories.
fn numbers(
    known: &Entries,
    solution: &Solution,
    indicators: &[FilledColumn],
    clip: Clip,
) -> Result<Rows, Error> {
    let ((rows, cols), estimate) = (known.shape(), &solution.estimate);
    let is_outlier =
        |i, j| solution.outliers.binary_search_by_key(&(i, j), |it| (it.row, it.column)).is_ok();
    let (mut errors, mut least) = (vec![Vec::new(); cols], vec![f64::INFINITY; cols]);
    for (i, j, value) in known.iter().filter(|&(i, j, _)| !is_outlier(i, j)) {
        errors[j].push(value - estimate.entry(i, j));
        least[j] = least[j].min(value);
    }
    let has_categories = !indicators.is_empty() && cols + indicators.len() <= WIDEST_COVARIANCE;
    let mut model = if has_categories || solution.rank >= rows.min(cols) {
        let column = |j: usize| FilledColumn {
            cells: (0..rows)
                .map(|i| {
                    known
                        .get(i, j)
                        .filter(|_| !is_outlier(i, j))
                        .unwrap_or_else(|| solution.value(i, j))
                })
                .collect(),
            gaps: rows - errors[j].len(),
        };
        normal((0..cols).map(column).chain(indicators.iter().cloned()).collect())?
    } else {
        // A fit errs less on its own entries than on new ones.
        let optimism = solution
            .held_out
            .map_or(1.0, |held| held.rms / solution.rms.max(f64::MIN_POSITIVE))
            .clamp(1.0, MOST_OPTIMISM);
        let noise = |j: usize| {
            if solution.is_exact() {
                0.0
            } else {
                optimism
                    * if solution.shares_units { solution.rms } else { vector::rms(&errors[j]) }
            }
        };
        let mut model = Rows::of_low_rank(estimate.u(), estimate.s(), estimate.v(), noise)?;
        let apart = |column: &FilledColumn| ColumnModel {
            centre: column.cells.iter().sum::<f64>() / rows as f64,
            scale: 1.0,
            loadings: vec![0.0; estimate.rank().min(rows)],
            noise: 1.0,
            least: None,
            most: None,
        };
        model.0.extend(indicators.iter().map(apart));
        model
    };
    for (column, least) in model.0.iter_mut().zip(least) {
        let is_an_amount = least >= 0.0 && !solution.is_exact();
        column.least = Some(clip.apply(if is_an_amount { 0.0 } else { f64::NEG_INFINITY }))
            .filter(|it| it.is_finite());
        column.most = Some(clip.apply(f64::INFINITY)).filter(|it| it.is_finite());
    }
    Ok(model)
}

/// A filled cell lacks its own error, so each column gets that back, and a ridge, on the diagonal.
fn normal(mut columns: Vec<FilledColumn>) -> Result<Rows, Error> {
    let (rows, size) = (columns[0].cells.len(), columns.len());
    let standardize = |column: &mut FilledColumn| {
        let centre: f64 = column.cells.iter().map(|cell| cell / rows as f64).sum();
        column.cells.iter_mut().for_each(|cell| *cell -= centre);
        let spread = vector::rms(&column.cells).max(f64::EPSILON / LEAST_NOISE * centre.abs());
        let scale = if spread.is_normal() { spread } else { 1.0 };
        vector::scale(&mut column.cells, (scale * (rows as f64).sqrt()).recip());
        check::in_range("the model", [&centre, &spread]).map(|()| (centre, scale))
    };
    let units = columns.iter_mut().map(standardize).collect::<Result<Vec<_>, _>>()?;
    let correlations =
        dense::gram(Mat::from_fn(rows, size, |i, j| columns[j].cells[i]).as_ref(), Threads::ONE);
    let factor = |unexplained: &[f64]| {
        let lift = |j: usize| {
            (columns[j].gaps as f64 + RIDGE * (size + 2) as f64) / rows as f64 * unexplained[j]
        };
        let lifted = Mat::from_fn(size, size, |i, j| {
            correlations[(i, j)] + if i == j { lift(j).min(1.0) + LEAST_NOISE.powi(2) } else { 0.0 }
        });
        Cholesky::new(lifted, Threads::ONE)
            .ok_or_else(|| Error::invalid("the table", "has no covariance"))
    };
    let mut unexplained = vec![0.0; size];
    for _ in 0..ROUNDS {
        let mut inverse = Mat::identity(size, size);
        factor(&unexplained)?.solve_lower(inverse.as_mut());
        unexplained = inverse.col_iter().map(|column| column.squared_norm_l2().recip()).collect();
    }
    let factor = factor(&unexplained)?;
    let column = |(j, (centre, scale)): (usize, (f64, f64))| {
        let loadings = factor.lower().row(j).iter().copied().collect();
        ColumnModel { centre, scale, loadings, noise: LEAST_NOISE, least: None, most: None }
    };
    Ok(Rows(units.into_iter().enumerate().map(column).collect()))
}
