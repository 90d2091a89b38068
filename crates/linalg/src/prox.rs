//! Proximal maps and projections of the norms that promote sparsity.

use crate::vector;

/// The proximal map of `threshold · |·|`.
#[inline]
pub fn soft_threshold(value: f64, threshold: f64) -> f64 {
    value - value.max(-threshold).min(threshold)
}

/// The proximal map of `threshold · ‖·‖₂`: shortens `values` by so much, or to zero.
pub fn shorten(values: &mut [f64], threshold: f64) {
    let length = vector::norm(values);
    vector::scale(values, if length > threshold { 1.0 - threshold / length } else { 0.0 });
}

/// The level above which the magnitudes exceed it by `amount` in all, or 0 if they sum to less.
pub fn excess_level(values: &[f64], amount: f64) -> f64 {
    // The level is at least this, which leaves few values to sort.
    let least = vector::norm_max(values) - amount;
    let mut sizes: Vec<_> =
        values.iter().map(|value| value.abs()).filter(|&size| size >= least).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let (mut sum, mut level) = (0.0, 0.0_f64);
    for (index, size) in sizes.iter().enumerate() {
        sum += size;
        level = level.max((sum - amount) / (index + 1) as f64);
    }
    level
}

/// Replaces `values` by the nearest point of ℓ₁ norm at most `radius`.
pub fn project_on_l1_ball(values: &mut [f64], radius: f64) {
    if vector::norm_l1(values) > radius {
        let level = excess_level(values, radius);
        values.iter_mut().for_each(|value| *value = soft_threshold(*value, level));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_maps_give_their_closed_forms() {
        assert_eq!([-3.0, 0.5, 3.0].map(|value| soft_threshold(value, 1.0)), [-2.0, 0.0, 2.0]);
        let (mut shortened, mut projected) = ([3.0, -4.0], [5.0, -3.0, 1.0]);
        shorten(&mut shortened, 2.5);
        project_on_l1_ball(&mut projected, 4.0);
        assert_eq!((shortened, projected), ([1.5, -2.0], [3.0, -1.0, 0.0]));
    }
}
