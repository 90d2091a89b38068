//! The problem freed of its units: columns of length 1, and b and the weights of magnitude 1.

use std::ops::Range;

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, UnitColumns, parallel, vector};

use super::Fit;
use crate::Settings;

/// Larger scaled parameters all give the same answer, and would overflow when squared.
const LARGEST_PARAMETER: f64 = 1e100;
/// Smaller numbers hold fewer than ten digits.
const LEAST_WEIGHT: f64 = 1e-313;

pub(super) struct Scaled<'a> {
    pub columns: UnitColumns<'a>,
    /// Whether the coefficients must not be negative. All are then penalised.
    pub non_negative: bool,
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
        let columns = UnitColumns::new("A", a, settings.seed, threads)?;
        let shrink = columns.scales();

        let given = weights.map_or_else(|| vec![1.0; cols], <[f64]>::to_vec);
        let mut weights: Vec<f64> =
            given.iter().zip(shrink).map(|(w, shrink)| w * shrink).collect();
        check::finite("each weight over its column's norm", &weights)?;
        let (weight_unit, b_unit) = (vector::magnitude(&weights), vector::magnitude(b));
        for ((weight, &shrink), given) in weights.iter_mut().zip(shrink).zip(given) {
            // A weight that underflowed would pass for none, and free its coefficient.
            if given > 0.0 && shrink > 0.0 && weight.min(*weight / weight_unit) < LEAST_WEIGHT {
                let reason = "is beyond the range of double precision; rescale the columns of A";
                return Err(Error::invalid("a weight over its column's norm", reason));
            }
            *weight = if shrink == 0.0 { 1.0 } else { *weight / weight_unit };
        }
        let b: Vec<f64> = b.iter().map(|value| value / b_unit).collect();
        Ok(Self {
            columns,
            non_negative: false,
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
        self.columns.column(index)
    }

    /// `A·x`, computed with the caller's matrix.
    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.columns.image(x)
    }

    /// `b − A·x`.
    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.columns.residual(&self.b, x)
    }

    /// `Aᵀ·y`, computed with the caller's matrix.
    pub fn correlate(&self, y: &[f64]) -> Vec<f64> {
        let mut correlations = vec![0.0; self.weights.len()];
        self.correlate_into(&mut correlations, y);
        correlations
    }

    pub fn correlate_into(&self, out: &mut [f64], y: &[f64]) {
        let unit = vector::magnitude(y);
        if unit > 1e-8 {
            return self.columns.correlate_into(out, y);
        }
        // With a small A the products could underflow, and y would seem orthogonal to it.
        let lifted: Vec<f64> = y.iter().map(|value| value / unit).collect();
        self.columns.correlate_into(out, &lifted);
        vector::scale(out, unit);
    }

    /// How much of a correlation a coefficient can use, given the signs that it may take.
    pub fn usable(&self, correlation: f64) -> f64 {
        if self.non_negative { correlation } else { correlation.abs() }
    }

    /// The largest ratio of a correlation, less `slack`, to its weight, over the penalised columns.
    pub fn dual_norm(&self, correlations: &[f64], slack: f64) -> f64 {
        self.largest(correlations, |value, weight| {
            if weight > 0.0 { (self.usable(value) - slack) / weight } else { 0.0 }
        })
    }

    /// The largest of zero and `term(value, weight)` over the columns. A NaN is passed over.
    pub fn largest(&self, values: &[f64], term: impl Fn(f64, f64) -> f64 + Sync) -> f64 {
        let larger = |most: f64, next: f64| if next > most { next } else { most };
        let of_run = |at: Range<usize>| {
            let columns = values[at.clone()].iter().zip(&self.weights[at]);
            columns.map(|(&value, &weight)| term(value, weight)).fold(0.0, larger)
        };
        let runs = parallel::even_ranges(values.len(), self.parts());
        parallel::gather(runs, of_run).into_iter().fold(0.0, larger)
    }

    /// `Σ wⱼ|xⱼ|`.
    pub fn weighted_norm(&self, x: &[f64]) -> f64 {
        parallel::sum(x.len(), self.parts(), |at| {
            x[at.clone()].iter().zip(&self.weights[at]).map(|(x, weight)| x.abs() * weight).sum()
        })
    }

    /// Into how many runs a pass over the coefficients is split.
    pub fn parts(&self) -> usize {
        parallel::parts(self.threads, self.weights.len())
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

    /// What a scaled dual point is multiplied by for the caller; the objective takes `b_unit` more.
    pub fn dual_unit(&self, fit: Fit) -> f64 {
        match fit {
            Fit::Within(_) => self.weight_unit,
            Fit::Norm(_) => 1.0,
            Fit::Squares(_) => self.b_unit,
        }
    }
}
