//! Penalties: the norm that is charged for one group of coefficients. Each has a file.

mod euclidean;
mod non_negative;

use std::fmt::Debug;

pub use euclidean::Euclidean;
pub use non_negative::NonNegative;

/// A convex function of one group with `value(t·x) = t·value(x)` for `t ≥ 0`, positive but at zero.
///
/// The solver supplies the weights, the scaling and the certificate.
pub trait Penalty: Debug + Sync {
    /// The penalty of `x`, which is infinite if `x` is not allowed.
    fn value(&self, x: &[f64]) -> f64;

    /// Replaces `x` by the `u` that minimises `step·value(u) + ½‖u − x‖²`.
    fn prox(&self, x: &mut [f64], step: f64);

    /// The largest `⟨z, x⟩` with `value(x) ≤ 1`.
    fn dual_norm(&self, z: &[f64]) -> f64;

    /// Optional, for Newton steps, which help where columns are nearly dependent. If the penalty is
    /// `c·‖x‖₂` near an `x` that is not zero, as long as the zeros of `x` stay, this is `c`.
    fn local_norm(&self, _x: &[f64]) -> Option<f64> {
        None
    }
}
