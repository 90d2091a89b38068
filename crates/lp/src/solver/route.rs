//! The order in which the methods are tried, and the share of the work that each gets.
//!
//! Work is counted in units of about a nanosecond.

use std::ops::ControlFlow::{self, Break, Continue};

use illposed_core::Status;

use super::attempt::Attempt;
use super::halpern::Halpern;
use super::interior::Interior;
use super::iterates::Iterates;
use super::judge::{Judge, Ruling};
use super::scaling;
use super::simplex::{Budget, Form, Guess};
use crate::model::Point;
use crate::presolve::Presolved;
use crate::{Method, Settings};

/// PDHG seldom finishes in fewer iterations from a cold start.
const WORTH_TRYING: usize = 4000;
/// From this size, ordering the normal equations can take longer than PDHG needs for an easy model.
const COSTLY_TO_ANALYSE: usize = 100_000;
/// A method on trial is sure of this part of its rival's estimated cost, so little is lost if it fails.
const TRIAL_SHARE: usize = 8;
/// A method that has not finished is expected to need this many times the work that it has had.
const OUTLOOK: usize = 2;
/// The simplex method always gets this much, in which it solves a small model outright.
const LEAST_TRIAL: usize = 2_000_000;
/// On trial it leaves this many iterations, in which the interior-point method can finish.
const RESERVE: usize = 100;
/// From a warm start it gets this many passes over the model.
const WARM_PASSES: usize = 10_000;
/// A crossover gets this many times the work that led to its point, and `LEAST_CROSSOVER`. A model
/// that needs more is too large for a basis, unless nothing else can finish it.
const CROSSOVER_SHARE: usize = 3;
const LEAST_CROSSOVER: usize = 1_500_000_000;
/// The rough errors at which a point goes to the crossover. PDHG pays far more for each digit.
const INTERIOR_HANDOVER: f64 = 1e-8;
const PDHG_HANDOVER: f64 = 1e-6;
/// A stalled run's point is a better start than none if its rough error is below this.
const WORTH_CROSSING: f64 = 1e-2;

/// `warm` is a point of the presolved model.
pub(super) fn run(
    presolved: &Presolved,
    warm: Option<&Point>,
    settings: &Settings,
    judge: &mut Judge<'_, '_>,
) -> Ruling {
    let (model, ruiz) = (&presolved.model, scaling::ruiz(presolved));
    judge.in_time()?;
    let form = (settings.method == Method::Auto).then(|| Form::new(presolved, &ruiz));
    if let (Some(form), Some(point)) = (&form, warm) {
        let budget = Budget::fixed(LEAST_TRIAL + WARM_PASSES * model.size());
        Attempt::new(form, Some(Guess::Earlier(point)), settings.presolve).run(budget, judge)?;
    }
    judge.in_time()?;
    let units = &scaling::pock_chambolle(model, ruiz);
    let start = warm.map_or_else(|| model.origin(), |point| units.import(point));
    let model = &scaling::in_units(model, units);
    judge.in_time()?;
    let iterates = Iterates::new(judge, model, units, &presolved.postsolve, start);
    let mut route = Route { iterates, settings, halpern: None };
    match &form {
        Some(form) => route.finish_at_vertex(form),
        None => route.certify_by_pdhg(),
    }
}

struct Route<'j, 'a, 'o> {
    iterates: Iterates<'j, 'a, 'o>,
    settings: &'j Settings,
    /// The run of PDHG, while no other method has overtaken it.
    halpern: Option<Halpern<'j>>,
}

/// How an iterative method paused, short of a proof or a limit.
#[derive(PartialEq)]
enum Pause {
    /// Its point is near enough for a crossover.
    Near,
    Stalled,
    /// Its budget is spent.
    Due,
}

impl Pause {
    fn after(ruling: Ruling) -> ControlFlow<Status, Self> {
        match ruling {
            Continue(()) => Continue(Self::Due),
            Break(Status::Optimal) => Continue(Self::Near),
            Break(Status::Stalled) => Continue(Self::Stalled),
            Break(status) => Break(status),
        }
    }
}

impl<'j> Route<'j, '_, '_> {
    fn finish_at_vertex(&mut self, form: &Form<'_>) -> Ruling {
        let is_presolved = self.settings.presolve;
        let mut cold = Attempt::new(form, None, is_presolved);
        if self.approach(&mut cold)? == Pause::Near {
            let most = CROSSOVER_SHARE * self.iterates.work + LEAST_CROSSOVER;
            let budget = Budget { sure: most / TRIAL_SHARE, ..Budget::fixed(most) };
            let point = self.iterates.presolved_point();
            Attempt::new(form, Some(Guess::Iterate(&point)), is_presolved)
                .run(budget, self.iterates.judge)?;
            if Pause::after(self.certify_by_pdhg())? == Pause::Near {
                return Break(Status::Optimal);
            }
        }
        let budget = Budget::last_resort(self.iterates.model.size());
        if self.iterates.nearest_error < WORTH_CROSSING {
            let point = self.iterates.presolved_point();
            Attempt::new(form, Some(Guess::Iterate(&point)), is_presolved)
                .run(budget, self.iterates.judge)?;
        }
        cold.run(budget, self.iterates.judge)?;
        // If the interior-point method has stalled too, PDHG has not had its chance.
        if self.halpern.is_none() { self.certify_by_pdhg() } else { Continue(()) }
    }

    /// Comes as near the optimum as the iterative methods can, unless `simplex` is quicker.
    fn approach(&mut self, simplex: &mut Attempt<'_>) -> ControlFlow<Status, Pause> {
        let model = self.iterates.model;
        let step_work = Halpern::step_work(model);
        if model.size() > COSTLY_TO_ANALYSE && self.pdhg(Halpern::run_while_fast)? == Pause::Near {
            return Continue(Pause::Near);
        }
        let deadline = self.iterates.judge.monitor.deadline();
        let interior = Interior::new(model, deadline);
        self.iterates.judge.in_time()?;
        let Some(interior) = interior else {
            // Neither cost is known in advance, so the two take turns of doubling length.
            let mut steps = WORTH_TRYING;
            loop {
                simplex.run(trial(steps * step_work), self.iterates.judge)?;
                match self.pdhg(|halpern, iterates| halpern.run(steps, iterates))? {
                    Pause::Due => steps *= 2,
                    pause => return Continue(pause),
                }
            }
        };
        simplex.run(trial(interior.cost()), self.iterates.judge)?;
        let steps = interior.cost() / TRIAL_SHARE / step_work;
        if steps >= WORTH_TRYING
            && self.pdhg(|halpern, iterates| halpern.run(steps, iterates))? == Pause::Near
        {
            return Continue(Pause::Near);
        }
        self.halpern = None;
        self.iterates.handover = INTERIOR_HANDOVER.max(self.settings.tolerance);
        let Some(mut path) = interior.start(self.settings.threads, deadline) else {
            self.iterates.judge.in_time()?;
            return Continue(Pause::Stalled);
        };
        let mut usual_runs = 1;
        loop {
            match Pause::after(path.run(usual_runs, &mut self.iterates))? {
                Pause::Due => usual_runs *= 2,
                pause => return Continue(pause),
            }
            if self.iterates.nearest_error > WORTH_CROSSING {
                simplex.run(trial(OUTLOOK * usual_runs * interior.cost()), self.iterates.judge)?;
            }
        }
    }

    /// Lets PDHG go on towards a point for the crossover.
    fn pdhg(
        &mut self,
        run: impl FnOnce(&mut Halpern<'j>, &mut Iterates<'_, '_, '_>) -> Ruling,
    ) -> ControlFlow<Status, Pause> {
        self.iterates.handover = PDHG_HANDOVER.max(self.settings.tolerance);
        Pause::after(self.resume_pdhg(run))
    }

    /// Lets it go on to the certificate itself.
    fn certify_by_pdhg(&mut self) -> Ruling {
        self.iterates.handover = 0.0;
        let Point { x, y } = self.iterates.nearest.clone();
        self.iterates.point(&x, &y)?;
        self.resume_pdhg(|halpern, iterates| halpern.run(usize::MAX, iterates))
    }

    fn resume_pdhg(
        &mut self,
        run: impl FnOnce(&mut Halpern<'j>, &mut Iterates<'_, '_, '_>) -> Ruling,
    ) -> Ruling {
        let (iterates, threads) = (&mut self.iterates, self.settings.threads);
        let begin = || Halpern::new(iterates.model, &iterates.nearest, threads);
        run(self.halpern.get_or_insert_with(begin), iterates)
    }
}

/// The budget of the simplex method, beside a rival of this cost.
fn trial(cost: usize) -> Budget {
    Budget { sure: (cost / TRIAL_SHARE).max(LEAST_TRIAL), most: cost, reserve: RESERVE }
}
