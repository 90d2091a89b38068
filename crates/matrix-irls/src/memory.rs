use illposed_core::{Size, bytes_of};
use illposed_factor::tangent;

use crate::Settings;
use crate::solver::mixture_numbers;

/// The rank allowed for when it is left to the data.
const USUAL_RANK: usize = 8;
/// The entries scaled, transposed and split for validation, with their errors.
const FOR_EACH_ENTRY: f64 = 10.0;
/// The factors of the fit, of a trial step and of the best so far, and a partial SVD's blocks.
const COPIES_OF_FACTORS: f64 = 12.0;

/// The bytes that [`solve`](crate::solve) takes beyond its `known` entries. Without a rank in the
/// settings, this is for a rank of 8. With one, it also holds for [`irls`](crate::irls).
pub fn memory(known: Size, settings: &Settings) -> usize {
    let [rows, cols, entries] = known.counts();
    let rank = settings.rank.unwrap_or(USUAL_RANK).min(known.rows).min(known.cols);
    let factors = COPIES_OF_FACTORS * (rows + cols) * rank.max(USUAL_RANK) as f64;
    let factored = tangent::memory(known, rank).saturating_add(bytes_of(factors));
    bytes_of(FOR_EACH_ENTRY * entries)
        .saturating_add(factored.max(bytes_of(mixture_numbers(known, settings))))
}
