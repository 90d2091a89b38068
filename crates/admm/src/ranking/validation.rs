//! Stratified folds, and cross-validation by Pos@Top.
//!
//! ```
//! use illposed_admm::faer::Mat;
//! use illposed_admm::ranking::validation::Folds;
//! use illposed_admm::ranking::{Problem, Settings, solve};
//!
//! let labels: Vec<_> = (0..60).map(|i| f64::from(i % 2)).collect();
//! let features = Mat::from_fn(60, 3, |i, j| labels[i] + ((i * (j + 2)) as f64).sin());
//! let settings = Settings::default();
//! let chosen = Folds::new(&features, &labels, 3, 0)?.choose_regularization(&settings)?;
//! let solution = solve(&Problem::new(&features, &labels, chosen.best), &settings)?;
//! assert!(!solution.is_trivial());
//! # Ok::<(), illposed_admm::Error>(())
//! ```

use illposed_core::{Deadline, Error, Status, Threads, check};
use illposed_linalg::{Operator, random, submatrix, unless_failed};
use rand::seq::SliceRandom;

use super::training::check_samples;
use super::{Problem, Settings, Solution, gram, pos_at_top, scores, solve};

/// Samples dealt at random into folds, each with its share of both classes.
pub struct Folds<'a> {
    features: &'a dyn Operator,
    labels: &'a [f64],
    count: usize,
    fold_of: Vec<usize>,
}

/// Some of the samples, stored as the whole is.
#[non_exhaustive]
pub struct Subset<'a> {
    /// Their rows in the whole, ascending.
    pub rows: Vec<usize>,
    /// Their features.
    pub features: Box<dyn Operator + 'a>,
    /// Their labels.
    pub labels: Vec<f64>,
}

/// The outcome of cross-validation.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Choice {
    /// The first candidate with the highest score.
    pub best: f64,
    /// Each candidate with its mean held-out Pos@Top, or −∞ if a run diverged.
    pub scores: Vec<(f64, f64)>,
}

impl<'a> Folds<'a> {
    /// Deals the samples into `count` folds.
    pub fn new(
        features: &'a dyn Operator,
        labels: &'a [f64],
        count: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        let signs = unless_failed([features], || check_samples(features, labels))?;
        let positives = signs.iter().filter(|&&sign| sign > 0.0).count();
        let rarer = positives.min(signs.len() - positives);
        let range = format!("at least 2, and at most the {rarer} samples of the rarer class");
        check::setting("the number of folds", count as f64, (2..=rarer).contains(&count), &range)?;
        let mut order: Vec<_> = (0..signs.len()).collect();
        order.shuffle(&mut random::seeded(seed));
        order.sort_by_key(|&row| signs[row] > 0.0);
        let mut fold_of = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &row)| fold_of[row] = place % count);
        Ok(Self { features, labels, count, fold_of })
    }

    /// For each fold in turn, the samples outside it and those in it.
    pub fn splits(&self) -> impl Iterator<Item = (Subset<'a>, Subset<'a>)> {
        (0..self.count).map(|fold| (self.subset(|of| of != fold), self.subset(|of| of == fold)))
    }

    /// Scores each candidate value of any parameter. `fit(training, candidate)` learns the weights.
    pub fn choose(
        &self,
        candidates: &[f64],
        fit: impl FnMut(&Subset<'_>, f64) -> Result<Solution, Error>,
    ) -> Result<Choice, Error> {
        unless_failed([self.features], || self.score(candidates, fit))
    }

    fn score(
        &self,
        candidates: &[f64],
        mut fit: impl FnMut(&Subset<'_>, f64) -> Result<Solution, Error>,
    ) -> Result<Choice, Error> {
        check::at_least_one("the number of candidates", candidates.len())?;
        let mut totals = vec![0.0; candidates.len()];
        for (training, held_out) in self.splits() {
            for (total, &candidate) in totals.iter_mut().zip(candidates) {
                let solution = fit(&training, candidate)?;
                *total += match solution.status {
                    Status::Diverged => f64::NEG_INFINITY,
                    _ => held_out.pos_at_top(&solution.x)? as f64,
                };
            }
        }
        let first_best = |best: usize, next| if totals[next] > totals[best] { next } else { best };
        let best = candidates[(0..totals.len()).fold(0, first_best)];
        let means = totals.iter().map(|total| total / self.count as f64);
        Ok(Choice { best, scores: candidates.iter().copied().zip(means).collect() })
    }

    /// Chooses τ for the default solver, among 10 down to 1e-7 times the features' total variance.
    /// The limits in `settings` hold for each fit.
    pub fn choose_regularization(&self, settings: &Settings) -> Result<Choice, Error> {
        let variance = gram::probe(self.features, |scores| {
            let count = scores.len() as f64;
            let mean = scores.iter().sum::<f64>() / count;
            scores.iter().map(|score| (score - mean).powi(2)).sum::<f64>() / count
        });
        let unit = if variance > 0.0 { variance } else { 1.0 };
        let candidates: Vec<_> = (-1..=7).map(|decade| unit / 10_f64.powi(decade)).collect();
        self.choose(&candidates, |training, tau| solve(&training.problem(tau), settings))
    }

    fn subset(&self, keeps: impl Fn(usize) -> bool) -> Subset<'a> {
        let rows: Vec<_> = (0..self.labels.len()).filter(|&row| keeps(self.fold_of[row])).collect();
        let labels = rows.iter().map(|&row| self.labels[row]).collect();
        Subset { features: select_rows(self.features, &rows), labels, rows }
    }
}

impl Subset<'_> {
    /// The problem of ranking these samples.
    pub fn problem(&self, lambda: f64) -> Problem<'_> {
        Problem::new(&*self.features, &self.labels, lambda)
    }

    /// The Pos@Top of `weights` on these samples.
    pub fn pos_at_top(&self, weights: &[f64]) -> Result<usize, Error> {
        pos_at_top(&scores(&*self.features, weights)?, &self.labels)
    }
}

fn select_rows<'a>(whole: &'a dyn Operator, rows: &[usize]) -> Box<dyn Operator + 'a> {
    let cols = Vec::from_iter(0..whole.shape().1);
    submatrix(whole, rows, &cols, Threads::ONE, Deadline::default()).expect("there is no deadline")
}
