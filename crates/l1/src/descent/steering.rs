//! Sweeps under a bound on the residual: those of the LASSO whose `t` is steered to meet the bound.
//!
//! The constants were measured on complex Gaussian problems of three sizes.

use illposed_linalg::vector;

use super::subproblem::{Ending, Subproblem};
use crate::Fit;

/// `t` falls by at most this factor from one working set to the next, and by that one within a set,
/// whose columns would otherwise all enter in place of those that it lacks.
const STEEPEST_FALL: f64 = 0.2;
const FALL_WITHIN: f64 = 0.7;
/// A residual within this share of its bound tells the last working set.
const NEAR: f64 = 0.3;
/// A `t` that is not the last needs no smaller error.
const PASSING: f64 = 0.03;
/// Steps that overshoot by this factor save a third of the sweeps.
const RELAXATION: f64 = 1.25;
/// Below this error, blocks that are zero seldom enter.
const SETTLED: f64 = 1e-3;
/// Newton's method is faster unless so many sweeps leave at most this share of the error.
const PACE: (usize, f64) = (8, 0.3);

pub(super) struct Steering {
    sigma: f64,
    /// Where the sweeps on this working set begin.
    pub t: f64,
    /// The relative change that led there, unless it was small.
    pub distance: f64,
}

impl Steering {
    /// After a point with a residual of this `norm` at `t`. Only a bound needs it.
    pub fn new(fit: Fit, t: f64, norm: f64) -> Option<Self> {
        let Fit::Within(sigma) = fit else { return None };
        let factor = (sigma / norm).clamp(STEEPEST_FALL, 2.0);
        let distance = Some((1.0 - factor).abs()).filter(|&it| it > NEAR).unwrap_or(0.0);
        Some(Self { sigma, t: t * factor, distance })
    }

    /// Sweeps while that converges fast, and leaves the last `t` in `t`.
    pub fn solve(self, problem: &mut Subproblem<'_>, goal: f64, t: &mut f64) -> Ending {
        let (mut errors, floor, mut aside) = (Vec::new(), FALL_WITHIN * self.t, None::<Vec<_>>);
        *t = self.t;
        while !problem.deadline.has_passed() {
            let violation = problem.sweep(*t, RELAXATION);
            let factor = (self.sigma / vector::norm(&problem.residual)).clamp(0.5, 2.0);
            let next = (*t * factor).max(floor);
            let error = violation.max((next / *t - 1.0).abs());
            if error <= goal.max(if next == floor { PASSING } else { 0.0 }) {
                let Some(zeros) = aside.as_mut().filter(|zeros| !zeros.is_empty()) else { break };
                problem.chosen.append(zeros);
                errors.clear();
                continue;
            }
            let is_slow = errors.iter().rev().nth(PACE.0).is_some_and(|it| error > PACE.1 * it);
            if is_slow || !error.is_finite() {
                return Ending::GaveUp;
            }
            if error <= SETTLED {
                aside.get_or_insert_with(|| problem.set_aside_zeros());
            }
            errors.push(error);
            *t = next;
        }
        Ending::Done
    }
}
