//! Keeps the chosen columns that chance cannot explain.
//!
//! Where columns share a factor, the LASSO also chooses many that merely lean towards the noise.
//! Scores that were built on those would lean away from it, and all the intervals with them.

use illposed_core::{Deadline, Status, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::scores::inverse;

/// A column of a least-squares fit.
pub(super) struct Term {
    pub col: usize,
    /// Its coefficient as a unit column, in deviations of the noise.
    pub value: f64,
    pub is_penalized: bool,
}

/// Backward elimination, until each t statistic is beyond what the best of all columns reaches by
/// chance.
pub(super) fn significant(
    gram: &Mat<f64>,
    terms: &[Term],
    threads: Threads,
    deadline: Deadline,
) -> Result<Vec<usize>, Status> {
    let mut kept = Vec::from_iter(0..terms.len());
    let of_terms = |i: usize, j: usize| gram[(terms[i].col, terms[j].col)];
    if let Some(mut covariance) = inverse(terms.len(), of_terms, threads, deadline)? {
        let mut values: Vec<f64> = terms.iter().map(|term| term.value).collect();
        let by_chance = (2.0 * (gram.ncols() as f64).ln()).sqrt();
        loop {
            deadline.check()?;
            let statistic = |&k: &usize| (k, values[k].abs() / covariance[(k, k)].sqrt());
            let weak = kept.iter().filter(|&&k| terms[k].is_penalized).map(statistic);
            let weak = weak.filter(|&(_, t)| t < by_chance);
            let Some((k, _)) = weak.min_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            kept.retain(|&other| other != k);
            // Fixing one coefficient at 0 is a rank-one update of the others and of their covariance.
            let (column, value) = (covariance.col_as_slice(k).to_vec(), values[k]);
            vector::add_scaled(&mut values, -value / column[k], &column);
            for &other in &kept {
                let factor = -column[other] / column[k];
                vector::add_scaled(covariance.col_as_slice_mut(other), factor, &column);
            }
        }
    }
    Ok(kept.into_iter().map(|k| terms[k].col).collect())
}
