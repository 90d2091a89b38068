//! A checked problem: its products, objective and certificate.
//!
//! With a threshold `a` above all negative scores, `v = (w, a)` and `A = diag(signs)·[X, −1]`,
//! the entries of `A·v` are the samples' margins.

use illposed_core::{Error, Progress, Status, Threads, check};
use illposed_linalg::{Operator, check_operator, vector};

use super::{Problem, Solution};

/// +1 for the larger of the two labels, and −1 for the smaller.
pub(super) fn signs(labels: &[f64]) -> Result<Vec<f64>, Error> {
    check::finite("labels", labels)?;
    let Some(&first) = labels.first() else { return Err(Error::invalid("labels", "are empty")) };
    let Some(&second) = labels.iter().find(|&&label| label != first) else {
        let reason = format!("hold a single class, {first}; ranking needs positives and negatives");
        return Err(Error::invalid("labels", reason));
    };
    if let Some(third) = labels.iter().find(|&&label| label != first && label != second) {
        let reason = format!("must hold two classes, but include {first}, {second} and {third}");
        return Err(Error::invalid("labels", reason));
    }
    Ok(labels.iter().map(|&label| if label == first.max(second) { 1.0 } else { -1.0 }).collect())
}

/// Checks samples, and gives their [`signs`].
pub(super) fn check_samples(features: &dyn Operator, labels: &[f64]) -> Result<Vec<f64>, Error> {
    check_operator("features", features)?;
    let (rows, cols) = features.shape();
    check::length("labels", labels.len(), rows, "the rows of the features")?;
    // A matrix-free operator shows its entries only in products.
    let mut sums = vec![0.0; rows];
    features.apply(&mut sums, &vec![1.0; cols], Threads::ONE);
    check::finite("the row sums of the features", &sums)?;
    signs(labels)
}

/// The highest score of a negative.
pub(super) fn top_negative(scores: &[f64], signs: &[f64]) -> f64 {
    let negatives = scores.iter().zip(signs).filter(|(_, sign)| **sign < 0.0);
    negatives.fold(f64::NEG_INFINITY, |top, (&score, _)| top.max(score))
}

/// A feasible dual point, and the lower bound that it proves.
pub(super) struct DualBound {
    pub dual: Vec<f64>,
    pub value: f64,
}

#[derive(Clone)]
pub(super) struct Training<'a> {
    pub features: &'a dyn Operator,
    pub signs: Vec<f64>,
    /// `m`.
    pub positives: f64,
    pub lambda: f64,
    pub threads: Threads,
}

impl<'a> Training<'a> {
    pub fn new(problem: &Problem<'a>, threads: Threads) -> Result<Self, Error> {
        let &Problem { features, labels, lambda } = problem;
        let signs = check_samples(features, labels)?;
        check::positive("lambda", lambda)?;
        let positives = signs.iter().filter(|&&sign| sign > 0.0).count() as f64;
        Ok(Self { features, signs, positives, lambda, threads })
    }

    pub fn check_start(&self, start: &Solution) -> Result<(), Error> {
        check::length("the start's x", start.x.len(), self.width(), "the columns of the features")?;
        check::length("the start's dual", start.dual.len(), self.signs.len(), "the labels")?;
        check::finite("the start's x", &start.x)?;
        check::finite("the start's dual", &start.dual)
    }

    pub fn width(&self) -> usize {
        self.features.shape().1
    }

    /// `X·w`.
    pub fn scores(&self, weights: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.signs.len()];
        self.features.apply(&mut out, weights, self.threads);
        out
    }

    /// `Xᵀ·multipliers`.
    pub fn combine_rows(&self, multipliers: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.width()];
        self.features.apply_transpose(&mut out, multipliers, self.threads);
        out
    }

    pub fn signed(&self, values: &[f64]) -> Vec<f64> {
        values.iter().zip(&self.signs).map(|(value, sign)| value * sign).collect()
    }

    /// `A·v`.
    pub fn margins(&self, v: &[f64]) -> Vec<f64> {
        let (mut out, threshold) = (self.scores(&v[..self.width()]), v[self.width()]);
        out.iter_mut().zip(&self.signs).for_each(|(out, sign)| *out = sign * (*out - threshold));
        out
    }

    /// `Aᵀ·dual`.
    pub fn margins_transpose(&self, dual: &[f64]) -> Vec<f64> {
        let mut out = self.combine_rows(&self.signed(dual));
        out.push(-vector::dot(dual, &self.signs));
        out
    }

    /// The objective at `weights`, from their scores, which may all be shifted by a constant.
    pub fn objective(&self, weights: &[f64], scores: &[f64]) -> f64 {
        let top = top_negative(scores, &self.signs);
        let loss =
            |(score, sign): (&f64, &f64)| (1.0 + (top - score)).max(0.0).powi(2) * sign.max(0.0);
        let loss: f64 = scores.iter().zip(&self.signs).map(loss).sum();
        0.5 * self.lambda * vector::dot(weights, weights) + loss / self.positives
    }

    /// The linear and quadratic terms of the dual function, given `‖Xᵀ·(signs ∘ dual)‖`.
    pub fn dual_terms(&self, dual: &[f64], imbalance: f64) -> (f64, f64) {
        let positives = dual.iter().zip(&self.signs).map(|(u, sign)| u * sign.max(0.0));
        let (sum, squares) = positives.fold((0.0, 0.0), |sums, u| (sums.0 + u, sums.1 + u * u));
        (sum, 0.25 * self.positives * squares + 0.5 * imbalance.powi(2) / self.lambda)
    }

    /// Makes `dual` feasible, scales it to its best length, and gives it with its lower bound.
    pub fn bound(&self, dual: &[f64]) -> DualBound {
        let mut sums = [0.0; 2];
        let class = |sign: &f64| usize::from(*sign > 0.0);
        dual.iter().zip(&self.signs).for_each(|(u, sign)| sums[class(sign)] += u.max(0.0));
        let share = |(u, sign): (&f64, &f64)| u.max(0.0) / sums[class(sign)];
        let mut dual: Vec<_> = dual.iter().zip(&self.signs).map(share).collect();
        let imbalance = vector::norm(&self.combine_rows(&self.signed(&dual)));
        let (linear, quadratic) = self.dual_terms(&dual, imbalance);
        let length = 0.5 * linear / quadratic;
        if !length.is_finite() {
            return DualBound { dual: vec![0.0; dual.len()], value: 0.0 };
        }
        vector::scale(&mut dual, length);
        DualBound { dual, value: 0.5 * length * linear }
    }

    /// Measures a primal and a dual point afresh.
    pub fn solution(
        &self,
        x: Vec<f64>,
        dual: &[f64],
        status: Status,
        mut progress: Progress,
        method: &'static str,
    ) -> Solution {
        let DualBound { dual, value: bound } = self.bound(dual);
        progress.objective = self.objective(&x, &self.scores(&x));
        progress.residual = relative_gap(progress.objective, bound);
        progress.gap = Some(progress.residual);
        Solution { x, dual, status, progress, method }
    }
}

/// A bound above the objective shows rounding error, so it counts as a gap too.
pub(super) fn relative_gap(objective: f64, bound: f64) -> f64 {
    (objective - bound).abs() / objective
}
