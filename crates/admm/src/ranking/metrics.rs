//! Scores, and how well they rank. Labels are read as in [`Problem`](super::Problem).

use illposed_core::{Error, Threads, check};
use illposed_linalg::{Operator, unless_failed};

use super::training::{signs, top_negative};

/// The score of each row of `features`.
pub fn scores(features: &dyn Operator, weights: &[f64]) -> Result<Vec<f64>, Error> {
    let (rows, cols) = features.shape();
    check::length("weights", weights.len(), cols, "the columns of the features")?;
    check::finite("weights", weights)?;
    let mut scores = vec![0.0; rows];
    unless_failed([features], || {
        features.apply(&mut scores, weights, Threads::ONE);
        check::finite("scores", &scores).map(|()| scores)
    })
}

/// Pos@Top: the number of positives that score above every negative. A tie is a miss.
pub fn pos_at_top(scores: &[f64], labels: &[f64]) -> Result<usize, Error> {
    let top = top_negative(scores, &checked_signs(scores, labels)?);
    Ok(scores.iter().filter(|&&score| score > top).count())
}

/// The ROC curve as (false positive rate, true positive rate), from (0, 0) to (1, 1), with a point
/// for each distinct score.
pub fn roc(scores: &[f64], labels: &[f64]) -> Result<Vec<(f64, f64)>, Error> {
    let mut ranked: Vec<_> = scores.iter().zip(checked_signs(scores, labels)?).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(a.0));
    let (mut counts, mut negatives, mut positives) = (vec![(0.0, 0.0)], 0.0, 0.0);
    for tied in ranked.chunk_by(|a, b| a.0 == b.0) {
        let hits = tied.iter().filter(|(_, sign)| *sign > 0.0).count();
        positives += hits as f64;
        negatives += (tied.len() - hits) as f64;
        counts.push((negatives, positives));
    }
    Ok(counts.into_iter().map(|(wrong, right)| (wrong / negatives, right / positives)).collect())
}

fn checked_signs(scores: &[f64], labels: &[f64]) -> Result<Vec<f64>, Error> {
    check::length("labels", labels.len(), scores.len(), "the scores")?;
    check::finite("scores", scores)?;
    signs(labels)
}
