//! One start of the simplex method, which may be given more work later.

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::Status;

use super::judge::{Judge, Ruling};
use super::scaling;
use super::simplex::{Budget, Failure, Form, Guess, Simplex};
use crate::presolve::Presolved;

/// A vertex with a larger error than this owes it to more than the rounding of its own numbers.
const EXACT: f64 = 1e-13;

pub(super) struct Attempt<'a> {
    simplex: Simplex<'a>,
    /// The name of the method in a solution.
    name: &'static str,
    is_over: bool,
    is_presolved: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(form: &'a Form<'a>, guess: Option<Guess<'a>>, is_presolved: bool) -> Self {
        let name = if matches!(guess, Some(Guess::Iterate(_))) { "crossover" } else { "simplex" };
        Self { simplex: Simplex::new(form, guess), name, is_over: false, is_presolved }
    }

    pub fn run(&mut self, budget: Budget, judge: &mut Judge<'_, '_>) -> Ruling {
        if self.is_over {
            return Continue(());
        }
        judge.in_time()?;
        judge.method = self.name;
        let ending = self.simplex.run(budget, judge);
        self.is_over = ending != Continue(Failure::Paused);
        let is_inexact = match ending {
            Break(status) => status == Status::Optimal && judge.best.rough_error > EXACT,
            Continue(failure) => failure == Failure::Rejected && !judge.seeks_feasibility(),
        };
        // Presolve rounds, so its vertex may have to be mended on the caller's model.
        if is_inexact && self.is_presolved {
            let whole = Presolved::unchanged(judge.certifier.model, &judge.certifier.units);
            let form = Form::new(&whole, &scaling::ruiz(&whole));
            let point = self.simplex.last_vertex.as_ref().map(|at| whole.postsolve.reduce(at));
            let budget = Budget::last_resort(whole.model.size());
            Simplex::new(&form, point.as_ref().map(Guess::Iterate)).run(budget, judge)?;
        }
        ending.map_continue(drop)
    }
}
