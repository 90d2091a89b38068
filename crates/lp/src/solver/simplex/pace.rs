//! Keeps the pivots within the run's limits and their share of the work, and shows where they are.

use illposed_core::Deadline;

use super::tableau::{Halt, Tableau};
use crate::model::Point;
use crate::real::{Real, rounded};
use crate::solver::judge::Judge;

/// The observer sees a point once the work is this many passes over the model, which is some thirty
/// times what measuring it costs.
const PASSES_BETWEEN_LOOKS: usize = 200;
/// A round that takes more pivots than this for each variable is going in circles.
const PIVOTS_PER_VARIABLE: usize = 20;
/// Mending one violation causes others, and pivots grow dearer, so each costs about this many of
/// the recent ones.
const PIVOTS_PER_VIOLATION: f64 = 10.0;
/// The pivots over which their work is averaged, which includes a factorisation or two.
const RECENT_PIVOTS: f64 = 100.0;

/// The last resort gets this many passes over the model,
const LAST_RESORT_PASSES: usize = 1_000_000;
/// or about a minute in any case.
const LEAST_LAST_RESORT: usize = 50_000_000_000;

/// The work that the method may have done in all, in units of about a nanosecond.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub sure: usize,
    /// It goes beyond `sure` only while it looks like finishing within this.
    pub most: usize,
    /// The iterations under the caller's limit that it must leave to other methods.
    pub reserve: usize,
}

impl Budget {
    pub fn fixed(work: usize) -> Self {
        Self { sure: work, most: work, reserve: 0 }
    }

    /// For a model of this size that nothing else can finish.
    pub fn last_resort(size: usize) -> Self {
        Self::fixed((LAST_RESORT_PASSES * size).max(LEAST_LAST_RESORT))
    }
}

pub(super) struct Pace<'j, 'a, 'o> {
    pub judge: &'j mut Judge<'a, 'o>,
    /// The last vertex that the judge saw, on the caller's model.
    pub last_vertex: Option<Point>,
    pub budget: Budget,
    /// The values from which this round's are measured.
    origin: Vec<f64>,
    pivots_left: usize,
    /// The work done at the observer's last look, and at the last pivot.
    last_look: usize,
    last_pivot: Option<usize>,
    /// The recent work of a pivot.
    pivot_work: f64,
}

impl<'j, 'a, 'o> Pace<'j, 'a, 'o> {
    pub fn new(judge: &'j mut Judge<'a, 'o>, budget: Budget) -> Self {
        Self {
            judge,
            last_vertex: None,
            budget,
            origin: Vec::new(),
            pivots_left: 0,
            last_look: 0,
            last_pivot: None,
            pivot_work: 0.0,
        }
    }

    pub fn deadline(&self) -> Deadline {
        self.judge.monitor.deadline()
    }

    pub fn begin_round(&mut self, origin: Vec<f64>) {
        self.pivots_left = PIVOTS_PER_VARIABLE * origin.len();
        (self.origin, self.last_pivot) = (origin, None);
    }

    /// Whether a step may follow this much `work`, with about this many steps left.
    pub fn allow_work(&mut self, work: usize, steps_left: f64) -> Result<(), Halt> {
        let latest = self.last_pivot.replace(work).map_or(0, |before| work - before);
        self.pivot_work += (latest as f64 - self.pivot_work) / RECENT_PIVOTS;
        let expected = (steps_left * self.pivot_work) as usize;
        match self.judge.monitor.limit_reached() {
            Some(status) => Err(Halt::Ended(status)),
            None if work > self.budget.sure && work + expected > self.budget.most => {
                Err(Halt::Paused)
            }
            None if self.judge.monitor.iterations_left() <= self.budget.reserve => {
                Err(Halt::Paused)
            }
            None => Ok(()),
        }
    }

    /// Whether another pivot may be made, with this many conditions `violated`.
    pub fn allow<T: Real>(
        &mut self,
        tableau: &Tableau<'_, T>,
        violated: usize,
    ) -> Result<(), Halt> {
        let (form, work) = (tableau.form, tableau.total_work());
        let allowed = self.allow_work(work, PIVOTS_PER_VIOLATION * violated as f64);
        let is_due = work.abs_diff(self.last_look) > PASSES_BETWEEN_LOOKS * form.size();
        if is_due || matches!(allowed, Err(Halt::Ended(_))) {
            self.last_look = work;
            let point = self.point(tableau);
            if let Some(status) = self.judge.look(&form.presolved.postsolve, point).stop {
                return Err(Halt::Ended(status));
            }
        }
        if self.pivots_left == 0 { Err(Halt::Inaccurate) } else { allowed }
    }

    /// The presolved model's point at the present basis, with this round's shifts in it.
    pub fn point<T: Real>(&self, tableau: &Tableau<'_, T>) -> Point {
        let x: Vec<_> =
            self.origin.iter().zip(&tableau.x).map(|(origin, x)| origin + x.rounded()).collect();
        tableau.form.export(&x, &rounded(&tableau.reduced_costs))
    }

    pub fn count(&mut self) {
        self.pivots_left -= 1;
        self.judge.monitor.progress.iterations += 1;
    }

    pub fn count_push(&mut self) {
        self.judge.monitor.progress.inner_iterations += 1;
    }
}
