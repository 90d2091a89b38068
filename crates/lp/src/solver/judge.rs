//! Takes what the methods find on the presolved model, and rules on it on the caller's.

use std::ops::ControlFlow::{self, Break, Continue};

use illposed_core::{Error, Monitor, Status};

use crate::certificate::{Certifier, LARGEST_SIZE, Measured};
use crate::model::Point;
use crate::presolve::Postsolve;
use crate::real::Extended;
use crate::settings::USUAL_TOLERANCE;
use crate::{Proof, Solution, Violations};

/// `Break` ends a method's run.
pub(super) type Ruling = ControlFlow<Status>;

pub(super) struct Judge<'a, 'o> {
    pub certifier: &'a Certifier<'a>,
    pub monitor: Monitor<'o, [f64]>,
    pub tolerance: f64,
    /// The method now running.
    pub method: &'static str,
    pub best: Measured,
    pub best_method: &'static str,
    /// Once this is a primal ray, only a feasible point is sought.
    pub proof: Option<Proof>,
}

/// Whether a point bears out a verdict.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Finding {
    Passes,
    Fails,
}

/// Orders points from best to worst: those that pass come first, and then the error decides.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Shortfall {
    finding: Finding,
    pub error: f64,
}

/// What the judge makes of a point.
pub(super) struct Look {
    pub measured: Measured,
    pub finding: Finding,
    /// The observer or a limit ends the run.
    pub stop: Option<Status>,
}

impl Judge<'_, '_> {
    /// Keeps the point if it is the best so far, and shows it to the observer.
    pub fn look(&mut self, postsolve: &Postsolve, point: Point) -> Look {
        let point = postsolve.point(point);
        let look = self.observe(self.certifier.measure_or_verify(point, self.tolerance));
        if self.shortfall(&look.measured) < self.shortfall(&self.best) {
            (self.best, self.best_method) = (look.measured.clone(), self.method);
        }
        look
    }

    /// The same for a vertex, which is better than any other point if it passes.
    pub fn look_at_vertex(&mut self, postsolve: &Postsolve, vertex: Point<Extended>) -> Look {
        let look = self.observe(self.certifier.measure(postsolve.point(vertex)));
        if look.finding == Finding::Passes
            || self.shortfall(&look.measured) < self.shortfall(&self.best)
        {
            (self.best, self.best_method) = (look.measured.clone(), self.method);
        }
        look
    }

    /// Breaks if the time is up or the run is cancelled.
    pub fn in_time(&self) -> Ruling {
        self.monitor.deadline().status().map_or(Continue(()), Break)
    }

    /// Gives the reason to stop, if there is one already.
    pub fn show_start(&mut self) -> Option<Status> {
        self.observe(self.best.clone()).stop
    }

    fn observe(&mut self, measured: Measured) -> Look {
        measured.record(&mut self.monitor.progress);
        let stop = self.monitor.observe(&measured.point.x);
        Look { finding: self.shortfall(&measured).finding, measured, stop }
    }

    /// The verdict that the best point supports.
    pub fn verdict(&self) -> Option<Status> {
        let status = if self.seeks_feasibility() { Status::Unbounded } else { Status::Optimal };
        (self.shortfall(&self.best).finding == Finding::Passes).then_some(status)
    }

    /// The verdict, once the customary error is within the tolerance too.
    pub fn firm_verdict(&self) -> Option<Status> {
        self.verdict().filter(|_| self.shortfall(&self.best).error <= self.tolerance)
    }

    /// Whether the best point is optimal with no help from large terms. A model written with rounded
    /// numbers often has such a point, and no exact one.
    pub fn has_close_optimum(&self) -> bool {
        let Violations { worst_primal, worst_dual, .. } = self.best.violations;
        self.verdict() == Some(Status::Optimal)
            && worst_primal.max(worst_dual) <= LARGEST_SIZE * self.tolerance.min(USUAL_TOLERANCE)
    }

    pub fn seeks_feasibility(&self) -> bool {
        matches!(self.proof, Some(Proof::PrimalRay(_)))
    }

    pub fn shortfall(&self, point: &Measured) -> Shortfall {
        let error = if self.seeks_feasibility() { point.violations.primal } else { point.error() };
        let finding = if error > self.tolerance { Finding::Fails } else { Finding::Passes };
        let is_optimal = finding == Finding::Passes && !self.seeks_feasibility();
        Shortfall { finding, error: if is_optimal { point.customary_error } else { error } }
    }

    /// `Break(Unbounded)` asks for a feasible point.
    pub fn accept(&mut self, proof: Option<Proof>, status: Status) -> Ruling {
        let Some(proof) = proof else { return Continue(()) };
        (self.proof, self.best_method) = (Some(proof), self.method);
        Break(status)
    }

    /// The solution of a run that ended for this reason.
    pub fn finish(self, reason: Status) -> Result<Solution, Error> {
        let status = match (reason, self.verdict()) {
            (Status::Optimal | Status::Unbounded, None) => Status::Stalled,
            (Status::Infeasible, _) | (_, None) => reason,
            (_, Some(verdict)) => verdict,
        };
        let proof = self.proof.filter(|_| matches!(status, Status::Infeasible | Status::Unbounded));
        let progress = self.monitor.snapshot();
        self.certifier.solution(self.best, (status, proof), progress, self.best_method)
    }
}
