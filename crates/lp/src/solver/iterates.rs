//! Where PDHG and the interior-point method hand in their points and their candidate rays.

use std::ops::ControlFlow::{Break, Continue};

use illposed_core::Status;

use super::judge::{Finding, Judge, Ruling};
use crate::Proof;
use crate::certificate::Cone;
use crate::model::{Model, Point};
use crate::presolve::Postsolve;
use crate::units::Units;

/// Rays rougher than this are not worth sharpening.
const PROMISING: f64 = 1e-3;
/// Nor is it any use to wait for one smoother than this.
const SMOOTHEST: f64 = 1e-14;
/// Sharpening is costly, so after a failure the roughness must first fall by this factor.
const RETRY: f64 = 0.1;
/// The shares of a ray's largest entry below which entries are tried as noise.
const NOISE_LEVELS: [f64; 3] = [1e-13, 1e-9, 1e-5];

pub(super) struct Iterates<'j, 'a, 'o> {
    pub judge: &'j mut Judge<'a, 'o>,
    /// The scaled model, its units, and the way back to the caller's.
    pub model: &'j Model,
    pub units: &'j Units,
    pub postsolve: &'j Postsolve,
    /// The rough error at which a run breaks off for a crossover, or 0 to seek the certificate.
    pub handover: f64,
    /// The scaled point of least rough error, and that error.
    pub nearest: Point,
    pub nearest_error: f64,
    /// The work of all iterations so far.
    pub work: usize,
}

impl<'j, 'a, 'o> Iterates<'j, 'a, 'o> {
    pub fn new(
        judge: &'j mut Judge<'a, 'o>,
        model: &'j Model,
        units: &'j Units,
        postsolve: &'j Postsolve,
        start: Point,
    ) -> Self {
        Self {
            judge,
            model,
            units,
            postsolve,
            handover: 0.0,
            nearest: start,
            nearest_error: f64::INFINITY,
            work: 0,
        }
    }

    /// The nearest point, without the scaling.
    pub fn presolved_point(&self) -> Point {
        self.units.export(&self.nearest.x, &self.nearest.y)
    }

    /// `Break(Optimal)` is a verdict, or else the time for a crossover.
    pub fn point(&mut self, x: &[f64], y: &[f64]) -> Ruling {
        let look = self.judge.look(self.postsolve, self.units.export(x, y));
        let passes = look.finding == Finding::Passes;
        let error = look.measured.rough_error;
        if error < self.nearest_error || passes {
            (self.nearest, self.nearest_error) = (Point { x: x.to_vec(), y: y.to_vec() }, error);
        }
        let is_near = error < self.handover || (passes && self.handover > 0.0);
        match self.judge.firm_verdict().or(look.stop) {
            Some(status) => Break(status),
            None if is_near => Break(Status::Optimal),
            None => Continue(()),
        }
    }

    /// Tries row multipliers as a proof of infeasibility.
    pub fn dual_ray(&mut self, y: &[f64], effort: &mut Effort) -> Ruling {
        let proof = effort.try_sharpened(Cone::dual(self.model), y, |y| {
            let y = self.postsolve.dual_ray(self.units.export(&[], y).y);
            self.judge.certifier.dual_ray(&y, &self.judge.best.point.x)
        });
        self.judge.accept(proof, Status::Infeasible)
    }

    /// Tries a direction as a ray of unboundedness.
    pub fn primal_ray(&mut self, direction: &[f64], effort: &mut Effort) -> Ruling {
        let proof = effort.try_sharpened(Cone::primal(self.model), direction, |direction| {
            let direction = self.postsolve.primal_ray(self.units.export(direction, &[]).x);
            self.judge.certifier.primal_ray(&direction, &self.judge.best.point.y)
        });
        self.judge.accept(proof, Status::Unbounded)
    }
}

/// Rations the sharpening of one sequence of candidate rays.
pub(super) struct Effort {
    /// The roughness below which the next attempt is made.
    threshold: f64,
    /// The least roughness so far.
    pub smoothest: f64,
    /// Steps of conjugate gradients for each correction.
    pub steps: usize,
}

impl Effort {
    pub fn new(steps: usize) -> Self {
        Self { threshold: PROMISING, smoothest: f64::INFINITY, steps }
    }

    fn try_sharpened(
        &mut self,
        cone: Cone<'_>,
        ray: &[f64],
        verify: impl Fn(&[f64]) -> Option<Proof>,
    ) -> Option<Proof> {
        let roughness = cone.roughness(ray);
        self.smoothest = self.smoothest.min(roughness);
        if roughness > self.threshold {
            return None;
        }
        self.threshold = (RETRY * roughness).max(SMOOTHEST);
        let sharpened = |&noise: &f64| verify(&cone.sharpen(ray, noise, self.steps)?);
        verify(ray).or_else(|| NOISE_LEVELS.iter().find_map(sharpened))
    }
}
