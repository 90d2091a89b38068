//! The default solver: ADMM whose penalty keeps the two relative residuals level.

use illposed_core::{Error, Limits, Monitor, Observer, check, unobserved};

use crate::iteration::Iteration;
use crate::run::{DEFAULT_ITERATIONS, Residuals, run};
use crate::{Point, Solution, TwoBlock};

/// The penalty changes only so often, so ADMM's convergence proof holds from then on.
const MOST_CHANGES: usize = 60;
const WIDEST_JUMP: f64 = 100.0;
const NARROWEST_JUMP: f64 = 2.0;

/// The settings of the default solver.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The relative gap, or for a problem without one the residual, at which to stop. Default 1e-8.
    pub tolerance: f64,
    /// By default 10,000 iterations.
    pub limits: Limits,
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits });

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, limits: Limits::default() }
    }
}

/// Solves a two-block problem, with no penalty to tune and no need for strong convexity.
pub fn solve(problem: &impl TwoBlock, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with an observer, from the point and penalty of an earlier solution.
pub fn solve_with(
    problem: &impl TwoBlock,
    settings: &Settings,
    start: Option<&Solution>,
    mut observer: impl Observer<Point>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    let penalty = start.map_or(1.0, |start| start.penalty);
    let step = Iteration::new(problem, start.map(Solution::point), penalty)?;
    let mut balance = Balance { jump: WIDEST_JUMP, patience: 2, waited: 0, changes: 0, rose: None };
    Ok(run(step, settings.tolerance, monitor, |residuals| balance.factor(residuals)))
}

/// Strides towards the balance, and grows more careful each time that it overshoots.
struct Balance {
    jump: f64,
    patience: usize,
    waited: usize,
    changes: usize,
    rose: Option<bool>,
}

impl Balance {
    fn factor(&mut self, residuals: Residuals) -> Option<f64> {
        self.waited += 1;
        let wanted = (residuals.primal / residuals.dual).sqrt();
        let is_uneven = wanted.max(wanted.recip()) > NARROWEST_JUMP;
        if !is_uneven || self.waited < self.patience || self.changes == MOST_CHANGES {
            return None;
        }
        let rises = wanted > 1.0;
        if self.rose.replace(rises) == Some(!rises) {
            self.jump = self.jump.sqrt().max(NARROWEST_JUMP);
            self.patience += 1 + self.patience / 2;
        }
        (self.waited, self.changes) = (0, self.changes + 1);
        Some(wanted.clamp(self.jump.recip(), self.jump))
    }
}
