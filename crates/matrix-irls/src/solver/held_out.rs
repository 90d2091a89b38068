//! Entries set aside to judge a fit.

use illposed_core::Threads;
use illposed_linalg::{Entries, random};
use rand::RngExt;

use super::model::{Model, average};

/// The share that is held out; small tables give up to twice that, to reach a useful number.
const SHARE: f64 = 0.05;
const USEFUL: f64 = 200.0;
const MOST: f64 = 100_000.0;
/// With fewer entries than this for each degree of freedom, hardly any can be spared.
const SCARCE: f64 = 1.6;
const SCARCE_SHARE: f64 = 0.003;
/// A row or column keeps at least this many entries.
const LEAST_KEPT: usize = 3;

pub(super) struct Split {
    pub training: Entries,
    pub held: Entries,
}

/// The squared error on each held-out entry.
#[derive(Clone, Debug)]
pub(super) struct Score(Vec<f64>);

/// `None` if no entry can be spared.
pub(super) fn split(
    entries: &Entries,
    rank: Option<usize>,
    rng: &mut random::Rng,
) -> Option<Split> {
    let ((rows, cols), count) = (entries.shape(), entries.len() as f64);
    let spare = rank
        .map_or(count, |rank| count - SCARCE * (rank * (rows + cols).saturating_sub(rank)) as f64);
    let wanted = (USEFUL.clamp(SHARE * count, 2.0 * SHARE * count))
        .min(MOST)
        .min(spare.max(SCARCE_SHARE * count));
    let (mut in_row, mut in_column) =
        (entries.pattern().row_counts(), entries.pattern().column_counts());
    // A line that can just determine its coefficients is left able to.
    let can_spare = |count: usize| {
        count > LEAST_KEPT && rank.is_none_or(|rank| !(rank..=rank + 1).contains(&count))
    };
    let (held, training) = entries.partition(|row, column| {
        let is_held = rng.random_bool(wanted / count)
            && can_spare(in_row[row])
            && can_spare(in_column[column]);
        in_row[row] -= usize::from(is_held);
        in_column[column] -= usize::from(is_held);
        is_held
    });
    (!held.is_empty()).then_some(Split { training, held })
}

impl Split {
    pub fn score(&self, model: &Model, threads: Threads) -> Score {
        let mut errors = Vec::new();
        model.factors(threads).residual(&mut errors, &self.held, threads);
        Score(errors.iter().map(|error| error * error).collect())
    }
}

impl Score {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn mean_square(&self) -> f64 {
        average(&self.0)
    }

    /// Whether this is lower than `other` by more than `errors` standard errors of the difference.
    pub fn beats(&self, other: &Self, errors: f64) -> bool {
        let gains: Vec<f64> = other.0.iter().zip(&self.0).map(|(other, own)| other - own).collect();
        let gain = average(&gains);
        let variance = gains.iter().map(|each| (each - gain).powi(2)).sum::<f64>()
            / (gains.len() - 1).max(1) as f64;
        gain > errors * (variance / gains.len() as f64).sqrt()
    }
}
