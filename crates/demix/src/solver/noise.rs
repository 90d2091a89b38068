//! The noise level, from the median frequency of what the anomalies leave.
//!
//! An anomaly spreads over all frequencies and would pass for noise. So both parts are first fitted
//! by falling hard thresholds, which unlike shrinkage leave no share of them behind.

use super::sweep::{Rule, Sweeper};

const MOST_SWEEPS: usize = 100;
/// What a sweep multiplies the thresholds by, until they meet the noise.
const DESCENT: f64 = 0.3;
/// An estimate that keeps this share of the last one has settled.
const SETTLED: f64 = 0.97;

/// The estimate, which is at least `floor`, and the sweeps taken. Leaves `sweeper` at its fit.
pub fn estimate(
    sweeper: &mut Sweeper<'_>,
    block: usize,
    floor: f64,
    mut must_stop: impl FnMut(&Sweeper<'_>) -> bool,
) -> (f64, usize) {
    let (frames, pixels) = (sweeper.frames.count() as f64, sweeper.frames.pixels as f64);
    // The largest norm that unit noise is likely to have in any group of this size.
    let reach = |size: f64| size.sqrt() + (2.0 * pixels.ln()).sqrt();
    let (smooth, localised) = (reach(frames), reach(frames * (block as f64).powi(2)));
    // Wilson and Hilferty's median of χ².
    let typical = frames * (1.0 - 2.0 / (9.0 * frames)).powi(3);
    let (mut level, mut last) = (sweeper.largest_block() / localised, f64::INFINITY);
    for sweeps in 1..=MOST_SWEEPS {
        sweeper.analyse();
        let mut energy = sweeper.frames.energy.clone();
        let middle = (energy.len() - 1) / 2;
        let median = *energy.select_nth_unstable_by(middle, f64::total_cmp).1;
        // The blocks that were fitted took their noise with them.
        let left = (1.0 - sweeper.pixels.len() as f64 / pixels).max(0.5);
        let noise = (median / (typical * left)).sqrt().max(floor);
        let has_settled = level <= last && noise > SETTLED * last && sweeps > 1;
        if noise <= floor || has_settled || must_stop(sweeper) {
            return (noise, sweeps);
        }
        (level, last) = ((DESCENT * level).max(noise), noise);
        sweeper.fit_smooth(level * smooth, Rule::Keep);
        sweeper.fit_localised(level * localised, Rule::Keep, false);
    }
    (last, MOST_SWEEPS)
}
