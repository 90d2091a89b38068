//! Chapter 7, on f(x, y) = |x| + (y² − 1)²/4.

pub mod critical_points;
pub mod escape;

use illposed_composite::saddle::Oracle;

const MU: f64 = 0.25;
const THETA: f64 = 6.0;
/// Both ε₁ and ε₂.
const EPSILON: f64 = 0.04;

/// The smooth term and its derivative.
fn well(y: f64) -> (f64, f64) {
    (0.25 * (y * y - 1.0).powi(2), y * (y * y - 1.0))
}

fn value([x, y]: [f64; 2]) -> f64 {
    x.abs() + well(y).0
}

fn prox_gradient() -> Oracle<'static> {
    let smooth = |p: &[f64], gradient: &mut [f64]| {
        let (value, slope) = well(p[1]);
        gradient.copy_from_slice(&[0.0, slope]);
        value
    };
    Oracle::prox_gradient(smooth, MU, THETA)
        .regularizer(|p| p[0].abs(), |p, step| p[0] -= p[0].clamp(-step, step))
}
