//! The problem freed of its units: columns of length 1, and b and the weights of magnitude 1.

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Columns, Operator, random, vector};

use super::Fit;
use crate::Settings;

/// Larger scaled parameters all give the same answer, and would overflow when squared.
const LARGEST_PARAMETER: f64 = 1e100;

pub(super) struct Scaled<'a> {
    pub columns: Columns<'a>,
    /// The reciprocal length of each column, or 0 for an empty one.
    shrink: Vec<f64>,
    pub b: Vec<f64>,
    pub b_norm: f64,
    pub b_unit: f64,
    pub weights: Vec<f64>,
    pub weight_unit: f64,
    pub threads: Threads,
}

impl<'a> Scaled<'a> {
    pub fn new(
        a: &'a dyn Operator,
        b: &[f64],
        weights: Option<&[f64]>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let ((rows, cols), threads) = (a.shape(), settings.threads);
        check::length("b", b.len(), rows, "the rows of A")?;
        check::finite("b", b)?;
        if let Some(weights) = weights {
            check::length("weights", weights.len(), cols, "the columns of A")?;
            weights
                .iter()
                .try_for_each(|&weight| check::non_negative("each of the weights", weight))?;
        }
        let columns = Columns::new("A", a, threads)?;
        let reciprocal = |norm: f64| if norm >= f64::MIN_POSITIVE { 1.0 / norm } else { 0.0 };
        let shrink: Vec<f64> = match columns.norms() {
            Some(norms) => norms.iter().copied().map(reciprocal).collect(),
            None => vec![reciprocal(typical_column_norm(a, settings)?); cols],
        };

        let mut weights = weights.map_or_else(|| vec![1.0; cols], <[f64]>::to_vec);
        weights.iter_mut().zip(&shrink).for_each(|(weight, shrink)| *weight *= shrink);
        check::finite("each weight over its column's norm", &weights)?;
        let (weight_unit, b_unit) = (vector::magnitude(&weights), vector::magnitude(b));
        for (weight, &shrink) in weights.iter_mut().zip(&shrink) {
            *weight = if shrink == 0.0 { 1.0 } else { *weight / weight_unit };
        }
        let b: Vec<f64> = b.iter().map(|value| value / b_unit).collect();
        Ok(Self {
            columns,
            shrink,
            b_norm: vector::norm(&b),
            b,
            b_unit,
            weights,
            weight_unit,
            threads,
        })
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.b.len(), self.weights.len())
    }

    pub fn unpenalized(&self) -> Vec<usize> {
        (0..self.weights.len()).filter(|&j| self.weights[j] == 0.0).collect()
    }

    pub fn column(&self, index: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.b.len()];
        self.columns.copy(&mut column, index);
        vector::scale(&mut column, self.shrink[index]);
        column
    }

    /// `A·x`, computed with the caller's matrix.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut image = vec![0.0; self.b.len()];
        self.columns.apply(
            &mut image,
            &x.iter().zip(&self.shrink).map(|(x, shrink)| x * shrink).collect::<Vec<_>>(),
        );
        image
    }

    /// `b − A·x`.
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        let mut residual = self.apply(x);
        vector::combine(&mut residual, -1.0, 1.0, &self.b);
        residual
    }

    /// `Aᵀ·y`, computed with the caller's matrix.
    pub fn correlate(&self, y: &[f64]) -> Vec<f64> {
        let mut correlations = vec![0.0; self.shrink.len()];
        self.columns.operator().apply_transpose(&mut correlations, y, self.threads);
        correlations.iter_mut().zip(&self.shrink).for_each(|(value, shrink)| *value *= shrink);
        correlations
    }

    /// The largest ratio of a correlation, less `slack`, to its weight, over the penalised columns.
    pub fn dual_norm(&self, correlations: &[f64], slack: f64) -> f64 {
        let penalized = correlations.iter().zip(&self.weights).filter(|(_, weight)| **weight > 0.0);
        penalized.map(|(value, weight)| (value.abs() - slack) / weight).fold(0.0, f64::max)
    }

    pub fn import_fit(&self, fit: Fit) -> Result<Fit, Error> {
        let scaled = |name, value: f64, scaled: f64| {
            check::non_negative(name, value).map(|()| scaled.min(LARGEST_PARAMETER))
        };
        Ok(match fit {
            Fit::Within(sigma) => Fit::Within(scaled("sigma", sigma, sigma / self.b_unit)?),
            Fit::Norm(lambda) => Fit::Norm(scaled("lambda", lambda, lambda * self.weight_unit)?),
            Fit::Squares(lambda) => {
                Fit::Squares(scaled("lambda", lambda, lambda * self.weight_unit / self.b_unit)?)
            }
        })
    }

    pub fn import_point(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        check::length("the warm start", x.len(), self.shrink.len(), "the columns of A")?;
        check::finite("the warm start", x)?;
        let scaled = x.iter().zip(&self.shrink).map(|(x, shrink)| x / shrink / self.b_unit);
        Ok(scaled.map(|x| if x.abs() < LARGEST_PARAMETER { x } else { 0.0 }).collect())
    }

    pub fn export_point(&self, x: &[f64]) -> Vec<f64> {
        // Adding zero turns −0 into 0.
        x.iter().zip(&self.shrink).map(|(x, shrink)| x * shrink * self.b_unit + 0.0).collect()
    }

    /// What a scaled dual point is multiplied by for the caller; the objective takes `b_unit` more.
    pub fn dual_unit(&self, fit: Fit) -> f64 {
        match fit {
            Fit::Within(_) => self.weight_unit,
            Fit::Norm(_) => 1.0,
            Fit::Squares(_) => self.b_unit,
        }
    }
}

/// The root mean square of the columns' norms, estimated from one random product.
fn typical_column_norm(a: &dyn Operator, settings: &Settings) -> Result<f64, Error> {
    let (rows, cols) = a.shape();
    let (probe, mut image) =
        (random::normals(cols, &mut random::seeded(settings.seed)), vec![0.0; rows]);
    a.apply(&mut image, &probe, settings.threads);
    check::finite("a product with A", &image)?;
    Ok(vector::norm(&image) / vector::norm(&probe))
}
