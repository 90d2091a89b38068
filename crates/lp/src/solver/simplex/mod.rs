//! The simplex method, which ends at a vertex that is exact to twice the working precision.
//!
//! It goes in rounds of iterative refinement (Gleixner, Steffy and Wolter, 2016). Each computes the
//! basis's values and reduced costs in double-double arithmetic, and takes them as the origin and
//! the costs. Offsets and huge numbers have then cancelled, and the [`dual`] or the [`primal`]
//! method mends what is violated, however small. Where `f64` cannot factorise a basis well enough,
//! the pivots too are made in double-double.

mod crossover;
mod dual;
mod form;
mod lu;
mod pace;
mod pivoting;
mod pricing;
mod primal;
mod ratio;
mod rounds;
mod tableau;
mod vertex;

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break, Continue};

use illposed_core::Status;

pub(super) use self::crossover::Guess;
pub(super) use self::form::Form;
use self::form::Side;
pub(super) use self::pace::Budget;
use self::pace::Pace;
use self::rounds::Rounds;
use self::tableau::{Halt, Tableau};
use super::judge::Judge;
use crate::model::Point;
use crate::real::Extended;

/// The columns of a first basis are well clear of dependence.
const LEAST_CRASH_PIVOT: f64 = 1e-3;

/// Why the method gave no verdict.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Failure {
    /// It can go on with a larger budget.
    Paused,
    TooLarge,
    /// Its best does not pass on the caller's model.
    Rejected,
}

/// The basis, in the precision that it has needed so far.
enum Stage<'a> {
    Unstarted(Option<Guess<'a>>),
    Plain(Rounds<'a, f64>),
    Extended(Rounds<'a, Extended>),
}

pub(super) struct Simplex<'a> {
    form: &'a Form<'a>,
    stage: Stage<'a>,
    /// The last vertex that the judge saw, on the caller's model.
    pub last_vertex: Option<Point>,
}

impl<'a> Simplex<'a> {
    /// It will start from the guess, or else from the logicals.
    pub fn new(form: &'a Form<'a>, guess: Option<Guess<'a>>) -> Self {
        Self { form, stage: Stage::Unstarted(guess), last_vertex: None }
    }

    pub fn run(
        &mut self,
        budget: Budget,
        judge: &mut Judge<'_, '_>,
    ) -> ControlFlow<Status, Failure> {
        let mut pace = Pace::new(judge, budget);
        let Err(halt) = self.advance(&mut pace);
        self.last_vertex = pace.last_vertex.or(self.last_vertex.take());
        match halt {
            Halt::Ended(status) => Break(status),
            Halt::Paused => Continue(Failure::Paused),
            Halt::TooLarge => Continue(Failure::TooLarge),
            Halt::Inaccurate | Halt::Repaired => Continue(Failure::Rejected),
        }
    }

    fn advance(&mut self, pace: &mut Pace<'_, '_, '_>) -> Result<Infallible, Halt> {
        loop {
            self.stage = match &mut self.stage {
                Stage::Unstarted(None) => Stage::Plain(Rounds::new(crash(self.form, pace)?)),
                Stage::Unstarted(Some(guess)) => {
                    Stage::Plain(Rounds::new(crossover::run(self.form, *guess, pace)?))
                }
                Stage::Plain(rounds) => match rounds.run(pace) {
                    Halt::Inaccurate => Stage::Extended(Rounds::new(rounds.tableau.extended()?)),
                    halt => return Err(halt),
                },
                Stage::Extended(rounds) => return Err(rounds.run(pace)),
            };
        }
    }
}

/// The basis of the free columns, which belong in every vertex, and of logicals. A column with two
/// near bounds starts at the cheaper.
fn crash<'a>(form: &'a Form<'a>, pace: &Pace<'_, '_, '_>) -> Result<Tableau<'a, f64>, Halt> {
    let side = |j: usize| match form.resting_side(j) {
        Side::Between => Side::Basic,
        _ if form.may_flip(j) && form.cost[j] != 0.0 => form.side(j, form.cost[j] > 0.0),
        side => side,
    };
    let sides = (0..form.columns.count()).map(side).collect();
    Tableau::new(form, sides, form.demands(LEAST_CRASH_PIVOT, pace.deadline()))
}
