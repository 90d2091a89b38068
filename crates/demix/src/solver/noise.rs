//! The noise level, from the median frequency of what the anomalies leave.
//!
//! An anomaly spreads over all frequencies and would pass for noise. So both parts are first fitted
//! by falling hard thresholds, which unlike shrinkage leave no share of them behind.
//!
//! Exact data that is not sparse, as from a simulation, has no noise for that fit to stop at, and
//! both parts fill up. Then the tail of the spectrum counts as noise.

use super::sweep::{Sweeper, Thresholding};
use crate::Lambdas;

const MOST_SWEEPS: usize = 100;
/// What a sweep multiplies the thresholds by, until they meet the noise.
const DESCENT: f64 = 0.3;
/// An estimate that keeps this share of the last one has settled.
const SETTLED: f64 = 0.97;
/// A fit is crowded if its shares of the frequencies and of the pixels multiply to more than this.
const CROWDED: f64 = 0.01;
/// The same for a fit that leaves only rounding, which is better evidence. Waves reach twice this.
const CROWDED_IF_EXACT: f64 = 0.04;
/// The share of the frequencies that then count as noise.
const TAIL: f64 = 0.9;

/// The estimate, which is at least `floor`, and the sweeps taken. Leaves `sweeper` at its fit.
pub fn estimate(
    sweeper: &mut Sweeper<'_>,
    block: usize,
    floor: f64,
    mut must_stop: impl FnMut(&Sweeper<'_>) -> bool,
) -> (f64, usize) {
    let (frames, pixels) = (sweeper.frames.count() as f64, sweeper.frames.pixels as f64);
    // The largest norm that unit noise is likely to have in any group of this size.
    let universal_threshold = |size: f64| size.sqrt() + (2.0 * pixels.ln()).sqrt();
    let (smooth, localized) =
        (universal_threshold(frames), universal_threshold(frames * (block as f64).powi(2)));
    // Wilson and Hilferty's median of χ².
    let typical = frames * (1.0 - 2.0 / (9.0 * frames)).powi(3);
    let spread = sweeper.frames.stack.spread / sweeper.frames.unit;
    let mut level = first_level(sweeper.largest_block() / localized, spread);
    let mut last_noise = f64::INFINITY;
    // By the uncertainty principle, so few pixels hold nothing that belongs to the cosines.
    let few = 0.5 * pixels.sqrt();
    let mut sweeps = 0;
    let mut tail = 0.0;
    loop {
        sweeps += 1;
        sweeper.analyse();
        // A few strong pixels would pass for the tail, which is therefore measured without them.
        if sweeper.pixels.len() as f64 <= few {
            let norm = quantile(&sweeper.frames.energy, TAIL).sqrt();
            tail = norm / Lambdas::published(1.0, sweeper.frames.count(), 1).smooth;
        }
        let median = quantile(&sweeper.frames.energy, 0.5);
        // The blocks that were fitted took their noise with them.
        let left = (1.0 - sweeper.pixels.len() as f64 / pixels).max(0.5);
        let noise = (median / (typical * left)).sqrt().max(floor);
        let has_settled = level <= last_noise && noise > SETTLED * last_noise && sweeps > 1;
        if noise <= floor || has_settled || sweeps == MOST_SWEEPS || must_stop(sweeper) {
            let crowding = sweeper.frequencies.len() as f64 * sweeper.pixels.len() as f64;
            let most = if noise > floor { CROWDED } else { CROWDED_IF_EXACT };
            let is_crowded = crowding > most * pixels * pixels;
            return (if is_crowded { noise.max(tail) } else { noise }, sweeps);
        }
        level = (DESCENT * level).max(noise);
        last_noise = noise;
        sweeper.fit_smooth(level * smooth, Thresholding::Hard);
        sweeper.fit_localized(level * localized, Thresholding::Hard, false);
    }
}

/// The level nearest to `largest` from which the descent meets `spread`. A huge pixel then only adds
/// sweeps at the start, and leaves the later thresholds as they were.
fn first_level(largest: f64, spread: f64) -> f64 {
    let level = spread * DESCENT.powf((largest / spread).log(DESCENT).round());
    if level.is_normal() { level } else { largest }
}

fn quantile(values: &[f64], share: f64) -> f64 {
    illposed_linalg::vector::quantile(&mut values.to_vec(), share).unwrap_or(0.0)
}
