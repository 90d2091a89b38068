//! The shifted logarithm that makes a skewed column most nearly normal.

use illposed_linalg::vector;

/// The values that choose a warp.
const MOST_VALUES: usize = 400;
/// Shifts are tried in equal ratios, from nearly the plain logarithm to nearly a straight line.
const SHIFTS: usize = 12;
/// The least shift is this quantile of the distances from the column's end. A smaller one would
/// turn the few values at that end into outliers.
const LEAST_SHIFT: f64 = 0.05;
const MOST_SHIFT_IN_RANGES: f64 = 50.0;

/// `x ↦ (ln(1 + (x − end)/shift) − mean)/deviation`, continued in a straight line beyond `end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Warp {
    /// The end of the column that its long tail points away from.
    end: f64,
    /// Negative if the tail points down, and `None` for no logarithm.
    shift: Option<f64>,
    mean: f64,
    deviation: f64,
    /// The log-likelihood that a value gains from the logarithm.
    pub gain: f64,
}

impl Warp {
    /// The z-score.
    pub fn linear(values: &[f64]) -> Self {
        Self::with(0.0, None, values)
    }

    /// The shift of greatest normal likelihood.
    pub fn fit(values: &[f64]) -> Self {
        let linear = Self::linear(values);
        let skew: f64 = values.iter().map(|&value| linear.apply(value).powi(3)).sum();
        let sign = 1_f64.copysign(skew);
        let end = sign * values.iter().map(|value| sign * value).fold(f64::INFINITY, f64::min);
        let mut distances: Vec<f64> =
            values.iter().map(|value| (value - end).abs()).filter(|&size| size > 0.0).collect();
        let Some(least) = vector::quantile(&mut distances, LEAST_SHIFT) else { return linear };
        let ratio = MOST_SHIFT_IN_RANGES * vector::norm_max(&distances) / least;

        let sample: Vec<f64> =
            values.iter().copied().step_by(values.len().div_ceil(MOST_VALUES)).collect();
        let plain = Self::linear(&sample).deviation;
        let candidates = (0..SHIFTS).map(|step| {
            let shift = least * ratio.powf(step as f64 / (SHIFTS - 1) as f64);
            let warp = Self::with(end, Some(sign * shift), &sample);
            Self { gain: (plain / (warp.deviation * shift)).ln() - warp.mean, ..warp }
        });
        let best = candidates.max_by(|a, b| a.gain.total_cmp(&b.gain)).unwrap_or(linear);
        Self { gain: best.gain, ..Self::with(end, best.shift, values) }
    }

    fn with(end: f64, shift: Option<f64>, values: &[f64]) -> Self {
        let raw = Self { end, shift, mean: 0.0, deviation: 1.0, gain: 0.0 };
        let mut warped: Vec<f64> = values.iter().map(|&value| raw.apply(value)).collect();
        let count = values.len().max(1) as f64;
        let mean = warped.iter().sum::<f64>() / count;
        warped.iter_mut().for_each(|value| *value -= mean);
        let deviation = vector::rms(&warped);
        Self { mean, deviation: if deviation > 1e-12 { deviation } else { 1.0 }, ..raw }
    }

    pub fn apply(&self, value: f64) -> f64 {
        let warped = self.shift.map_or(value, |shift| match (value - self.end) / shift {
            ratio if ratio > 0.0 => (1.0 + ratio).ln(),
            ratio => ratio,
        });
        (warped - self.mean) / self.deviation
    }

    /// The mean and the variance of a value whose warp is normal with this mean and variance.
    pub fn undo(&self, mean: f64, variance: f64) -> (f64, f64) {
        /// The logarithm's tail is not known well enough to weigh far-out values in full.
        const MOST_LOG_VARIANCE: f64 = 2.0;
        const MOST_LOG: f64 = 100.0;
        let (mean, variance) =
            (self.mean + self.deviation * mean, self.deviation.powi(2) * variance);
        let Some(shift) = self.shift else { return (mean, variance) };
        let variance = variance.min(MOST_LOG_VARIANCE);
        let growth = (mean + 0.5 * variance).min(MOST_LOG).exp();
        (self.end + shift * (growth - 1.0), (shift * growth).powi(2) * variance.exp_m1())
    }
}
