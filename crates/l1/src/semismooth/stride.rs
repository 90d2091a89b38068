//! The steps on one working set, and the rule for their lengths.

use illposed_linalg::vector;

use super::step::{Outcome, Point, Step};
use super::system::Normal;
use super::working_set::{Member, WorkingSet};
use crate::Fit;
use crate::run::Run;

/// τ lets a step move the dual point by at most this many times its length. Longer steps need fewer
/// passes over A, but bring in more groups that have to leave again.
const REACH: f64 = 4.0;
/// τ falls by at most this factor in a step.
const STEEPEST_FALL: f64 = 0.01;
/// Harder steps take more Newton steps, so `s` grows only while the dual error is this many times
/// the primal one, and τ falls only while it is at most that many.
const DUAL_LAGS: f64 = 3.0;
const PRIMAL_LEADS: f64 = 10.0;
/// The factor on `s` after a step that took at most so many Newton steps.
const GROWTH: [(usize, f64); 2] = [(3, 5.0), (8, 2.0)];
/// A step that takes more Newton steps than this has an `s` far above its smallest groups. The ridge
/// `t/s` then goes half of the way, in digits, to one at which steps are easy.
const HARD: usize = 20;
const EASY_RIDGE: f64 = 1e-3;
/// The least ridge `t/s` on the unit columns. A direction loses as many digits.
const LEAST_RIDGE: f64 = 1e-11;
/// The most `s` beside the largest coefficient, which loses as many digits.
const LONGEST: f64 = 1e6;
/// Once the dual point has moved by this share, groups outside the working set may want to enter.
const TRUSTED: f64 = 0.3;
const MOST_STEPS: usize = 12;

/// The parameters of the next step.
#[derive(Clone, Copy, Default)]
pub(super) struct Lengths {
    /// `s`.
    pub primal: f64,
    pub tau: f64,
}

/// How far a step's point is from optimal on its working set, relatively.
struct Errors {
    /// `‖b − Ax − r‖` at its worth in the objective.
    primal: f64,
    /// The worst excess or shortfall of a group's correlation.
    dual: f64,
}

impl Lengths {
    /// For a start that stands at `t` on a path that begins at `ceiling`.
    pub fn new(t: f64, ceiling: f64) -> Self {
        Self { primal: ceiling, tau: t / REACH }
    }

    /// Takes steps until their error is within `goal`, or the working set is due to be renewed.
    /// Returns the last, and its error.
    pub fn stride(
        &mut self,
        run: &mut Run<'_, '_>,
        set: &WorkingSet,
        mut center: Point,
        goal: f64,
        normal: &mut Normal<'_>,
    ) -> (Outcome, f64) {
        let (data, deadline, first) = (run.data, run.monitor.deadline(), center.y.clone());
        let (penalty, mut steps) = (data.regularizer.of_group(), 0);
        loop {
            let step = Step {
                set,
                penalty,
                fit: run.fit,
                b: &data.b,
                b_norm: data.b_norm,
                center: &center,
                length: self.primal,
                tau: self.tau,
                deadline,
            };
            let outcome = step.take(normal);
            run.monitor.progress.inner_iterations += outcome.newton_steps;
            steps += 1;
            let errors = Errors::new(&step, &outcome);
            if !outcome.is_solved || outcome.newton_steps > HARD {
                let easy = (self.tau + outcome.threshold) / EASY_RIDGE;
                self.primal = self.primal.min(easy.max((easy * self.primal).sqrt()));
            }
            if outcome.is_solved {
                self.adapt(&outcome, &errors, &data.b);
            }
            let error = errors.primal.max(errors.dual);
            let is_trusted =
                vector::distance(&outcome.point.y, &first) < TRUSTED * vector::norm(&first);
            if !(outcome.is_solved && error > goal && is_trusted && steps < MOST_STEPS) {
                return (outcome, error);
            }
            center = outcome.point;
        }
    }

    fn adapt(&mut self, outcome: &Outcome, errors: &Errors, b: &[f64]) {
        let Point { x, y, .. } = &outcome.point;
        if errors.dual <= PRIMAL_LEADS * errors.primal {
            let misfit_over_y = errors.primal * vector::dot(y, b).abs() / vector::dot(y, y);
            self.tau = (misfit_over_y / REACH).max(STEEPEST_FALL * self.tau).min(self.tau);
        }
        if errors.dual >= DUAL_LAGS * errors.primal {
            let growth = GROWTH.iter().find(|(most, _)| outcome.newton_steps <= *most);
            self.primal *= growth.map_or(1.0, |(_, factor)| *factor);
        }
        let longest = LONGEST * vector::norm_max(x).max(1.0);
        self.primal = self.primal.min(longest).min((self.tau + outcome.threshold) / LEAST_RIDGE);
    }
}

impl Errors {
    fn new(step: &Step<'_>, outcome: &Outcome) -> Self {
        let (Step { set, center, length, .. }, Point { x, r, y, .. }) = (step, &outcome.point);
        let weights = set.members.iter().map(|member| member.weight);
        let least_weight = weights.filter(|&weight| weight > 0.0).fold(1.0, f64::min);
        let of_group = |member: &Member| {
            let span = set.coefficients(&member.span);
            vector::distance(&x[span.clone()], &center.x[span])
                / (length * member.weight.max(least_weight))
        };
        let of_residual = match step.fit {
            Fit::Norm(lambda) => lambda * vector::distance(r, &center.r) / length,
            _ => 0.0,
        };
        Self {
            primal: vector::distance(&outcome.residual, r) * vector::norm(y)
                / vector::dot(y, step.b).abs(),
            dual: set.members.iter().map(of_group).fold(of_residual, f64::max),
        }
    }
}
