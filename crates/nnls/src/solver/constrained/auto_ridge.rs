//! The ridge whose squared misfit is 2% above the least.
//!
//! The excess over the least grows with μ, at first like μ². So its logarithm is nearly linear in
//! that of μ, and a safeguarded secant needs few solves, each warm from the last.

use illposed_core::Status;
use illposed_linalg::vector;

use super::minimize;
use super::side::{Evidence, Side};

/// The share by which the squared misfit may exceed the least.
const EXCESS: f64 = 0.02;
/// The relative error allowed in that share, and the narrowest bracket of log √μ.
const TOLERANCE: f64 = 1e-7;
/// With √μ this far above the data, x is within about 1e-8 of its limit.
const OVERWHELMING: f64 = 1e4;
/// The slope of log excess against log √μ that is assumed until two points give one.
const TYPICAL_SLOPE: f64 = 3.0;
/// The longest step in log √μ. Overshooting frees many columns, which is costly.
const LONGEST_STEP: f64 = 2.0;
/// Enough to cross the range of double precision and then bisect.
const MOST_SOLVES: usize = 500;

pub(super) fn search(side: &mut Side<'_, '_>) -> Result<Evidence, Status> {
    let best = minimize(side)?;
    let share = if side.feasible.sum_to_one { 1.0 / side.x.len() as f64 } else { 0.0 };
    let limit = vec![share; side.x.len()];
    if side.x == limit || best.misfit == 0.0 || side.is_exact_fit(&side.residual()) {
        return Ok(best);
    }
    let log_excess = |misfit: f64| (((misfit / best.misfit).powi(2) - 1.0).max(0.0) / EXCESS).ln();
    if log_excess(vector::norm(&side.residual_at(&limit))) <= 0.0 {
        let (norm, reach) = (vector::norm(&side.norms), side.feasible.upper);
        let reach = if side.feasible.sum_to_one { share } else { reach };
        side.set_damping(OVERWHELMING * norm.sqrt() * (norm + side.b_norm / reach).sqrt());
        return minimize(side);
    }
    // The excess is at most μ‖x‖² at the best fit, which bounds μ from below.
    let mut low = (EXCESS.sqrt() * best.misfit).ln() - vector::norm(&side.x).ln();
    let (mut high, mut at) = (f64::INFINITY, low + 0.5 * LONGEST_STEP);
    let mut last: Option<(f64, f64)> = None;
    for _ in 0..MOST_SOLVES {
        if !at.exp().is_normal() {
            break;
        }
        side.set_damping(at.exp());
        let evidence = minimize(side)?;
        let error = log_excess(evidence.misfit);
        *(if error < 0.0 { &mut low } else { &mut high }) = at;
        if error.abs() <= TOLERANCE || high - low <= TOLERANCE {
            return Ok(evidence);
        }
        let slope = last.map(|(before, was)| (error - was) / (at - before));
        let slope =
            slope.filter(|slope| slope.is_finite() && *slope > 0.0).unwrap_or(TYPICAL_SLOPE);
        let secant = at - (error / slope).clamp(-LONGEST_STEP, LONGEST_STEP);
        let is_slow =
            high.is_finite() && last.is_some_and(|(_, was)| error.abs() > 0.9 * was.abs());
        last = Some((at, error));
        at = if low < secant && secant < high && !is_slow { secant } else { low.midpoint(high) };
    }
    Err(Status::Stalled)
}
