//! The rows that cross-validation holds out in turn.

use illposed_core::{Deadline, Error, Status, Threads, check};
use illposed_l1::Groups;
use illposed_linalg::{Operator, apply_used_columns, random, submatrix, vector};

use crate::{Problem, Solution};

/// How the rows are split. A number converts to `Random`, and a slice to `Labels`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Folds<'a> {
    /// So many folds of nearly equal size, dealt from the settings' seed.
    Random(usize),
    /// A label for each row, such as its patient or its year. Equal labels are held out together.
    Labels(&'a [usize]),
}

impl From<usize> for Folds<'_> {
    fn from(count: usize) -> Self {
        Self::Random(count)
    }
}

impl<'a> From<&'a [usize]> for Folds<'a> {
    fn from(labels: &'a [usize]) -> Self {
        Self::Labels(labels)
    }
}

pub(crate) struct Split {
    pub held_out: Vec<usize>,
    pub kept: Vec<usize>,
}

impl Folds<'_> {
    pub(crate) fn splits(self, rows: usize, seed: u64) -> Result<Vec<Split>, Error> {
        let (count, labels) = match self {
            Self::Random(count) => (count, deal(rows, count.max(1), seed)),
            Self::Labels(labels) => (Groups::from_labels(labels).count(), labels.to_vec()),
        };
        check::length("the folds' labels", labels.len(), rows, "the rows of A")?;
        let range = format!("from 2 to the number of rows, {rows}");
        check::setting("folds", count as f64, (2..=rows).contains(&count), &range)?;
        let mut distinct = labels.clone();
        distinct.sort_unstable();
        distinct.dedup();
        let split = |label| {
            let (held_out, kept) = (0..rows).partition(|&row| labels[row] == label);
            Split { held_out, kept }
        };
        Ok(distinct.into_iter().map(split).collect())
    }
}

/// A fold for each row, at random, with sizes that differ by one at most.
fn deal(rows: usize, folds: usize, seed: u64) -> Vec<usize> {
    // Data that a caller drew from the same seed must not decide the order.
    let keys = random::normals(rows, &mut random::seeded(!seed));
    let mut order: Vec<(f64, usize)> = keys.into_iter().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    order.into_iter().map(|(_, place)| place % folds).collect()
}

/// Some rows of a problem.
pub(crate) struct Part<'a> {
    pub a: Box<dyn Operator + 'a>,
    pub b: Vec<f64>,
    pub weights: Option<Vec<f64>>,
    /// The real rows in each of the caller's.
    parts: usize,
    threads: Threads,
}

impl<'a> Part<'a> {
    pub fn new(
        problem: &Problem<'a>,
        rows: &[usize],
        threads: Threads,
        deadline: Deadline,
    ) -> Result<Self, Status> {
        let ((all, cols), parts) = (problem.a.shape(), problem.parts());
        let weights = problem.sample_weights.map(|weights| vector::gather(weights, rows));
        let rows = &rows.iter().flat_map(|row| parts * row..parts * (row + 1)).collect::<Vec<_>>();
        Ok(Self {
            a: submatrix(problem.a, rows, &Vec::from_iter(0..cols), threads, deadline)?,
            b: problem.b.chunks(all).flat_map(|response| vector::gather(response, rows)).collect(),
            weights,
            parts,
            threads,
        })
    }

    pub fn total_weight(&self) -> f64 {
        self.weights
            .as_ref()
            .map_or((self.a.shape().0 / self.parts) as f64, |weights| weights.iter().sum())
    }

    /// Over all responses, in units of `unit` squared.
    pub fn mean_squared_error(&self, fit: &Solution, unit: f64) -> f64 {
        let (rows, cols) = self.a.shape();
        let (mut predicted, mut sum) = (vec![0.0; rows], 0.0);
        for ((x, b), intercept) in fit.x.chunks(cols).zip(self.b.chunks(rows)).zip(&fit.intercepts)
        {
            apply_used_columns(&*self.a, &mut predicted, x, self.threads);
            let weight =
                |row: usize| self.weights.as_ref().map_or(1.0, |weights| weights[row / self.parts]);
            sum += (0..rows)
                .map(|row| weight(row) * ((predicted[row] + intercept - b[row]) / unit).powi(2))
                .sum::<f64>();
        }
        let mean = sum / (fit.intercepts.len() as f64 * self.total_weight()).max(f64::MIN_POSITIVE);
        if mean.is_nan() { f64::INFINITY } else { mean }
    }
}
