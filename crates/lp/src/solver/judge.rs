//! Takes what the methods find on the scaled model, and rules on it on the caller's.

use std::ops::ControlFlow::{self, Break, Continue};

use illposed_core::{Error, Monitor, Status};

use crate::certificate::{Certifier, Cone, Measured};
use crate::model::Model;
use crate::presolve::Postsolve;
use crate::units::Units;
use crate::{Proof, Solution};

/// Rays rougher than this are not worth sharpening.
const PROMISING: f64 = 1e-3;

/// `Break` ends a method's run.
pub(super) type Ruling = ControlFlow<Status>;

pub(super) struct Judge<'a, 'o> {
    pub certifier: &'a Certifier<'a>,
    pub postsolve: &'a Postsolve,
    /// The units of the scaled model.
    pub units: &'a Units,
    pub monitor: Monitor<'o, [f64]>,
    pub tolerance: f64,
    /// The method now running.
    pub method: &'static str,
    pub best: Measured,
    pub best_method: &'static str,
    /// Once this is a primal ray, only a feasible point is sought.
    pub proof: Option<Proof>,
}

impl Judge<'_, '_> {
    /// Keeps the point if it is the best so far, and shows it to the observer.
    pub fn point(&mut self, x: &[f64], y: &[f64]) -> Ruling {
        let (units, original) = (self.units, self.certifier.model);
        let x = self.postsolve.point(x.iter().zip(&units.columns).map(|(x, unit)| x * unit));
        let point = self.certifier.measure(x, self.multipliers(y, original, true));
        point.record(&mut self.monitor.progress);
        let stop = self.monitor.observe(&point.x);
        if self.shortfall(&point) < self.shortfall(&self.best) {
            (self.best, self.best_method) = (point, self.method);
        }
        match (self.verdict(), stop) {
            (Some(status), _) if self.shortfall(&self.best).1 <= self.tolerance => Break(status),
            (_, Some(status)) => Break(status),
            _ => Continue(()),
        }
    }

    /// The verdict that the best point supports. A run goes on a while past it, to meet the
    /// customary error too.
    pub fn verdict(&self) -> Option<Status> {
        let status = if self.seeks_feasibility() { Status::Unbounded } else { Status::Optimal };
        (!self.shortfall(&self.best).0).then_some(status)
    }

    pub fn seeks_feasibility(&self) -> bool {
        matches!(self.proof, Some(Proof::PrimalRay(_)))
    }

    /// Whether a point fails the certificate, and the error by which like points are ranked.
    fn shortfall(&self, point: &Measured) -> (bool, f64) {
        let error = if self.seeks_feasibility() { point.violations.primal } else { point.error() };
        if error > self.tolerance || self.seeks_feasibility() {
            (error > self.tolerance, error)
        } else {
            (false, point.customary_error)
        }
    }

    /// Tries row multipliers as a proof of infeasibility.
    pub fn dual_ray(&mut self, scaled: &Model, y: &[f64], effort: &mut Effort) -> Ruling {
        let proof = effort.try_sharpened(Cone::dual(scaled), y, |y| {
            self.certifier.dual_ray(self.multipliers(y, self.certifier.model, false))
        });
        self.accept(proof, Status::Infeasible)
    }

    /// Tries a direction as a ray of unboundedness. `Break` then asks for a feasible point.
    pub fn primal_ray(&mut self, scaled: &Model, direction: &[f64], effort: &mut Effort) -> Ruling {
        let proof = effort.try_sharpened(Cone::primal(scaled), direction, |direction| {
            let direction = direction.iter().zip(&self.units.columns).map(|(d, unit)| d * unit);
            self.certifier.primal_ray(self.postsolve.primal_ray(direction))
        });
        self.accept(proof, Status::Unbounded)
    }

    pub fn accept(&mut self, proof: Option<Proof>, status: Status) -> Ruling {
        let Some(proof) = proof else { return Continue(()) };
        (self.proof, self.best_method) = (Some(proof), self.method);
        Break(status)
    }

    fn multipliers(&self, y: &[f64], original: &Model, with_cost: bool) -> Vec<f64> {
        let y = y.iter().zip(&self.units.rows).map(|(y, unit)| y * (self.units.cost / unit));
        self.postsolve.multipliers(original, y, with_cost)
    }

    /// The solution of a run that ended for this reason.
    pub fn finish(self, reason: Status) -> Result<Solution, Error> {
        let status = match (reason, self.verdict()) {
            (Status::Infeasible, _) | (_, None) => reason,
            (_, Some(verdict)) => verdict,
        };
        let proof = self.proof.filter(|_| matches!(status, Status::Infeasible | Status::Unbounded));
        self.certifier.solution(
            self.best,
            (status, proof),
            self.monitor.snapshot(),
            self.best_method,
        )
    }
}

/// Rations the sharpening of one sequence of candidate rays.
pub(super) struct Effort {
    /// The roughness below which the next attempt is made.
    threshold: f64,
    /// Steps of conjugate gradients for each correction.
    pub steps: usize,
}

impl Effort {
    pub fn new(steps: usize) -> Self {
        Self { threshold: PROMISING, steps }
    }

    fn try_sharpened(
        &mut self,
        cone: Cone<'_>,
        ray: &[f64],
        verify: impl Fn(&[f64]) -> Option<Proof>,
    ) -> Option<Proof> {
        let roughness = cone.roughness(ray);
        if roughness > self.threshold {
            return None;
        }
        self.threshold = (0.1 * roughness).max(1e-14);
        verify(ray).or_else(|| {
            [1e-13, 1e-9, 1e-5]
                .iter()
                .find_map(|&noise| verify(&cone.sharpen(ray, noise, self.steps)?))
        })
    }
}
