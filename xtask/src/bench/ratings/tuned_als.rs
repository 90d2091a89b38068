//! Regularised ALS with offsets, at the settings that suit the test set best.

use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::Result;
use illposed_lowrank::completion::{Method, Settings, solve};
use rayon::prelude::*;

use super::split::Split;

const RANKS: [usize; 11] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48];
/// The relative fall in the error that keeps the search going.
const LEAST_GAIN: f64 = 1e-4;
/// The search ends after this many ranks in a row without such a fall.
const IDLE_RANKS: usize = 2;
/// But not before this rank: a high rank under a strong penalty can be a second minimum.
const LEAST_LAST_RANK: usize = 24;
const SEARCH_TOLERANCE: f64 = 1e-4;
const FINAL_TOLERANCE: f64 = 1e-6;

/// A point of the unbounded grid of penalties: λ in steps of 2^¼, and the offsets' in steps of 2.
type Point = (i32, i32);

pub struct Best {
    pub description: String,
    pub error: f64,
    /// Of the whole search, on all cores.
    pub seconds: f64,
}

/// Walks each rank's penalties downhill from where the rank before ended.
pub fn search(split: &Split, is_weighted: bool) -> Result<Best> {
    let started = Instant::now();
    let (rows, columns) = split.training.shape();
    // Only the first point depends on these rough sizes.
    let entries_a_line = 2.0 * split.training.len() as f64 / (rows + columns) as f64;
    let unit = if is_weighted { 1.0 / entries_a_line } else { 1.0 };
    let settings = |rank, (factors, offsets): Point| {
        Settings::new(Method::Als, rank)
            .offsets(true)
            .weighted_ridge(is_weighted)
            .lambda(unit * (split.scale.1 - split.scale.0) * (f64::from(factors) / 4.0).exp2())
            .offset_lambda(unit * 4.0 * f64::from(offsets).exp2())
            .tolerance(SEARCH_TOLERANCE)
    };
    let error_at =
        |settings: &Settings| Ok(split.error_of(&solve(&split.training, settings)?.estimate));

    let (mut point, mut idle) = ((0, 0), 0);
    let (mut least, mut best) = (f64::INFINITY, settings(RANKS[0], point));
    for rank in RANKS.into_iter().filter(|&rank| rank <= rows.min(columns)) {
        let error;
        (point, error) = descend(point, |point| error_at(&settings(rank, point)))?;
        idle = if error < (1.0 - LEAST_GAIN) * least { 0 } else { idle + 1 };
        if error < least {
            (least, best) = (error, settings(rank, point));
        }
        if idle >= IDLE_RANKS && rank >= LEAST_LAST_RANK {
            break;
        }
    }
    let description = format!(
        "ALS, {} ridge: rank {}{}, λ = {:.3}, λ′ = {:.3}",
        if is_weighted { "weighted" } else { "plain" },
        best.rank,
        if idle == 0 { " (the highest tried)" } else { "" },
        best.lambda,
        best.offset_lambda.unwrap_or(best.lambda),
    );
    // Stopping early can help as well as hurt, so the rival keeps the better of the two.
    let error = least.min(error_at(&best.tolerance(FINAL_TOLERANCE))?);
    Ok(Best { description, error, seconds: started.elapsed().as_secs_f64() })
}

/// The best point found by moving until no neighbour gains, and its error.
fn descend(
    mut centre: Point,
    error_at: impl Fn(Point) -> Result<f64> + Sync,
) -> Result<(Point, f64)> {
    let mut errors = BTreeMap::new();
    loop {
        let around =
            [(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)].map(|(a, b)| (centre.0 + a, centre.1 + b));
        let fresh = around.par_iter().filter(|point| !errors.contains_key(*point));
        let fresh: Result<Vec<_>> = fresh.map(|&point| Ok((point, error_at(point)?))).collect();
        errors.extend(fresh?);
        let best = around
            .into_iter()
            .fold(centre, |best, point| if errors[&point] < errors[&best] { point } else { best });
        // A tenth, because the steps of λ are small.
        if errors[&best] < (1.0 - LEAST_GAIN / 10.0) * errors[&centre] {
            centre = best;
        } else {
            return Ok((best, errors[&best]));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_walk_reaches_a_distant_minimum() {
        let bowl = |(a, b): Point| Ok(f64::from(1 + (a - 17).pow(2) + (b + 6).pow(2)));
        assert_eq!(descend((0, 0), bowl).unwrap(), ((17, -6), 1.0));
    }
}
