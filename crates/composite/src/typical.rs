//! Sizes that a minority of outliers cannot move.

use illposed_linalg::vector;

/// A value over a typical one is clipped to this, so that its square is finite.
pub(crate) const LARGEST_RATIO: f64 = 1e100;

/// The median norm of the measurements, each of which is `group` numbers.
pub(crate) fn typical_size(values: &[f64], group: usize) -> f64 {
    quantile(values, group, 0.5)
}

/// The norm that this `share` of the measurements stay below.
pub(crate) fn quantile(values: &[f64], group: usize, share: f64) -> f64 {
    let mut sizes: Vec<f64> = match group {
        1 => values.iter().map(|value| value.abs()).collect(),
        _ => values.chunks(group).map(vector::norm).collect(),
    };
    vector::quantile(&mut sizes, share).unwrap_or(0.0)
}
