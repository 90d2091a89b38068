//! The distribution of a table's rows, as a factor model: `centre + scale·(loadings·z + noise)`, with
//! standard normal z. A new row's known cells give its z, and that gives the others.

use illposed_core::{Error, Threads, check};
use illposed_linalg::dense::{self, Cholesky};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector;
use serde::{Deserialize, Serialize};

/// The least noise, beside a column's spread. Its square must survive beside 1 in a factorisation.
pub(super) const LEAST_NOISE: f64 = 1e-6;
/// Reweighted steps towards the fit of least absolute errors, which wrong cells hardly move.
const ABSOLUTE_STEPS: usize = 40;
/// A cell is then wrong beyond this many deviations, and the others are fitted again so many times.
const WRONG: f64 = 4.0;
const REFITS: usize = 3;
/// The median size of a standard normal variable.
const NORMAL_MEDIAN: f64 = 0.6745;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Rows(pub Vec<ColumnModel>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct ColumnModel {
    pub centre: f64,
    pub scale: f64,
    pub loadings: Vec<f64>,
    /// A standard deviation, in units of `scale`.
    pub noise: f64,
    /// The bounds on a filled cell.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub least: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub most: Option<f64>,
}

impl Rows {
    /// For the rows of `left · diag(values) · rightᵀ`, with this `noise` in each column.
    pub fn of_low_rank(
        left: MatRef<'_, f64>,
        values: &[f64],
        right: MatRef<'_, f64>,
        noise: impl Fn(usize) -> f64,
    ) -> Result<Self, Error> {
        let (rows, rank) = left.shape();
        let means: Vec<f64> = left.col_iter().map(|column| column.sum() / rows as f64).collect();
        let centred =
            Mat::from_fn(rows, rank, |i, k| (left[(i, k)] - means[k]) / (rows as f64).sqrt());
        let axes = (rank > 0).then(|| dense::svd(centred.as_ref())).flatten();
        let column = |j: usize| {
            let weights: Vec<f64> = (0..rank).map(|k| values[k] * right[(j, k)]).collect();
            let along = |axes: &dense::Svd| {
                (0..axes.s.len())
                    .map(|k| axes.s[k] * vector::dot(axes.v.col_as_slice(k), &weights))
                    .collect()
            };
            let (mut loadings, centre): (Vec<f64>, _) =
                (axes.as_ref().map(along).unwrap_or_default(), vector::dot(&means, &weights));
            // What rounding leaves of a constant column is no spread to measure by.
            let spread = vector::norm(&loadings)
                .hypot(noise(j))
                .max(f64::EPSILON / LEAST_NOISE * centre.abs());
            let scale = if spread.is_normal() { spread } else { 1.0 };
            vector::scale(&mut loadings, scale.recip());
            check::in_range("the model", [&centre, &spread])?;
            Ok(ColumnModel {
                centre,
                scale,
                loadings,
                noise: (noise(j) / scale).max(LEAST_NOISE),
                least: None,
                most: None,
            })
        };
        (0..right.nrows()).map(column).collect::<Result<_, _>>().map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn rank(&self) -> usize {
        self.0.first().map_or(0, |column| column.loadings.len())
    }

    pub fn is_consistent(&self) -> bool {
        self.0.iter().all(|column| {
            column.loadings.len() == self.rank() && column.scale > 0.0 && column.noise > 0.0
        })
    }

    /// The expected value of each cell, given those that are not NaN.
    pub fn fill(&self, cells: &[f64]) -> Vec<f64> {
        let deviations: Vec<f64> = self.0.iter().map(|column| column.noise).collect();
        self.in_units(&self.expected(&self.standardized(cells), &deviations))
    }

    /// [`Self::fill`] without the cells that the others contradict.
    pub fn clean(&self, cells: &[f64]) -> Vec<f64> {
        let (known, mut fitted) = (self.standardized(cells), vec![0.0; cells.len()]);
        let errors = |fitted: &[f64]| -> Vec<f64> {
            (0..known.len()).map(|j| (known[j] - fitted[j]).abs() / self.0[j].noise).collect()
        };
        let widened = |errors: Vec<f64>, factor: &dyn Fn(f64) -> f64| -> Vec<f64> {
            errors
                .into_iter()
                .zip(&self.0)
                .map(|(error, column)| column.noise * factor(error))
                .collect()
        };
        for _ in 0..ABSOLUTE_STEPS {
            fitted =
                self.expected(&known, &widened(errors(&fitted), &|error| error.max(1.0).sqrt()));
        }
        for _ in 0..REFITS {
            let errors = errors(&fitted);
            let mut sizes: Vec<f64> =
                errors.iter().copied().filter(|error| !error.is_nan()).collect();
            let limit =
                WRONG * (vector::lower_median(&mut sizes).unwrap_or(0.0) / NORMAL_MEDIAN).max(1.0);
            fitted = self.expected(
                &known,
                &widened(errors, &|error| if error > limit { f64::INFINITY } else { 1.0 }),
            );
        }
        self.in_units(&fitted)
    }

    fn standardized(&self, cells: &[f64]) -> Vec<f64> {
        cells
            .iter()
            .zip(&self.0)
            .map(|(cell, column)| (cell - column.centre) / column.scale)
            .collect()
    }

    fn in_units(&self, standardized: &[f64]) -> Vec<f64> {
        let restore = |(value, column): (&f64, &ColumnModel)| {
            let value = column.centre + column.scale * value;
            match (column.least, column.most) {
                (Some(least), _) if value < least => least,
                (_, Some(most)) if value > most => most,
                _ => value,
            }
        };
        standardized.iter().zip(&self.0).map(restore).collect()
    }

    /// The standardised cells at the likeliest z, if the `known` ones have these `deviations`.
    fn expected(&self, known: &[f64], deviations: &[f64]) -> Vec<f64> {
        let seen: Vec<usize> = (0..known.len()).filter(|&j| !known[j].is_nan()).collect();
        let weighted = Mat::from_fn(seen.len(), self.rank(), |i, k| {
            self.0[seen[i]].loadings[k] / deviations[seen[i]]
        });
        let targets: Vec<f64> = seen.iter().map(|&j| known[j] / deviations[j]).collect();
        let mut precision = dense::gram(weighted.as_ref(), Threads::ONE);
        (0..self.rank()).for_each(|k| precision[(k, k)] += 1.0);
        let mut z: Vec<f64> =
            (0..self.rank()).map(|k| vector::dot(weighted.col_as_slice(k), &targets)).collect();
        match Cholesky::new(precision, Threads::ONE) {
            Some(factor) => factor.solve(&mut z),
            None => z.fill(f64::NAN),
        }
        self.0.iter().map(|column| vector::dot(&column.loadings, &z)).collect()
    }
}
