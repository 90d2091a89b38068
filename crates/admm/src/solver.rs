//! The default solver: ADMM whose penalty keeps the two relative residuals level.

use illposed_core::{Error, Monitor, Observer, check, unobserved};

use crate::iteration::Iteration;
use crate::run::{DEFAULT_ITERATIONS, Residuals, prepared, run};
use crate::{Point, Settings, Solution, TwoBlock};

/// The penalty changes only so often, so ADMM's convergence proof holds from then on.
const MOST_CHANGES: usize = 60;
/// The first changes may be by this factor, so that a few of them make up for the data's units.
const LARGEST_FACTOR: f64 = 100.0;
/// A smaller change is not worth a new factorisation.
const SMALLEST_FACTOR: f64 = 2.0;
/// The residuals take this many iterations to show the effect of a change.
const FIRST_INTERVAL: usize = 2;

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
    prepared(problem, settings.threads, |problem| {
        let iteration = Iteration::new(problem, start.map(Solution::point), penalty)?;
        let mut balancing = ResidualBalancing::new();
        Ok(run(iteration, settings.tolerance, monitor, |residuals| balancing.factor(residuals)))
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    Increase,
    Decrease,
}

/// Moves the penalty towards equal residuals, by less and less often after each overshoot.
struct ResidualBalancing {
    largest_factor: f64,
    /// The fewest iterations between two changes.
    interval: usize,
    since_change: usize,
    changes: usize,
    last_change: Option<Change>,
}

impl ResidualBalancing {
    fn new() -> Self {
        Self {
            largest_factor: LARGEST_FACTOR,
            interval: FIRST_INTERVAL,
            since_change: 0,
            changes: 0,
            last_change: None,
        }
    }

    /// What to multiply the penalty by, if it is to change.
    fn factor(&mut self, residuals: Residuals) -> Option<f64> {
        self.since_change += 1;
        let wanted = (residuals.primal / residuals.dual).sqrt();
        let is_uneven = wanted.max(wanted.recip()) > SMALLEST_FACTOR;
        if !is_uneven || self.since_change < self.interval || self.changes == MOST_CHANGES {
            return None;
        }
        let change = if wanted > 1.0 { Change::Increase } else { Change::Decrease };
        let has_overshot = self.last_change.is_some_and(|last| last != change);
        if has_overshot {
            self.largest_factor = self.largest_factor.sqrt().max(SMALLEST_FACTOR);
            self.interval += 1 + self.interval / 2;
        }
        self.last_change = Some(change);
        self.since_change = 0;
        self.changes += 1;
        Some(wanted.clamp(self.largest_factor.recip(), self.largest_factor))
    }
}
