//! One right-hand side: its scaled data, its current point and its limits.

use illposed_core::{Error, Monitor, Status};
use illposed_linalg::vector;

use super::design::Design;
use crate::Solution;
use crate::certifier::{multipliers, worst_violation};

pub(super) struct Task<'t, 'm> {
    pub design: &'t Design<'t>,
    pub b: Vec<f64>,
    pub b_norm: f64,
    /// The caller's value of 1 in `b`.
    pub unit: f64,
    /// Always feasible, in the scaled columns' units.
    pub x: Vec<f64>,
    pub method: &'static str,
    pub monitor: Monitor<'m, [f64]>,
    is_observed: bool,
}

/// The residual and the optimality conditions at a point, computed from A itself.
pub(super) struct Kkt {
    pub misfit: f64,
    /// `Aᵀ(b − Ax)`.
    pub descent: Vec<f64>,
    /// The worst violation, relative to ‖b‖.
    pub violation: f64,
}

impl<'t, 'm> Task<'t, 'm> {
    pub fn new(
        design: &'t Design<'t>,
        b: &[f64],
        start: Option<&[f64]>,
        monitor: Monitor<'m, [f64]>,
        is_observed: bool,
    ) -> Result<Self, Error> {
        let unit = vector::magnitude(b);
        let b: Vec<f64> = b.iter().map(|value| value / unit).collect();
        let x = vec![0.0; design.shape().1];
        let mut task =
            Self { design, b_norm: vector::norm(&b), b, unit, x, method: "", monitor, is_observed };
        if let Some(start) = start {
            let start: Vec<f64> =
                design.columns.import(start, unit)?.into_iter().map(|x| x.max(0.0)).collect();
            if task.misfit(&start) < task.b_norm {
                task.x = start;
            }
        }
        Ok(task)
    }

    pub fn misfit(&self, x: &[f64]) -> f64 {
        vector::norm(&self.design.columns.residual(&self.b, x))
    }

    pub fn kkt(&self) -> Kkt {
        let residual = self.design.columns.residual(&self.b, &self.x);
        let descent = self.design.columns.correlate(&residual);
        let violation =
            worst_violation(&self.x, descent.iter().copied()) / self.b_norm.max(f64::MIN_POSITIVE);
        Kkt { misfit: vector::norm(&residual), descent, violation }
    }

    pub fn is_optimal(&self, kkt: &Kkt) -> bool {
        kkt.violation <= self.design.settings.tolerance
    }

    /// Starts an iteration from a point whose residual is about `misfit`, unless the run must stop.
    pub fn begin_iteration(&mut self, misfit: f64) -> Result<(), Status> {
        self.report(misfit);
        let stop = if self.is_observed {
            self.monitor.observe(&self.design.columns.export(&self.x, self.unit))
        } else {
            self.monitor.limit_reached()
        };
        self.monitor.progress.iterations += usize::from(stop.is_none());
        stop.map_or(Ok(()), Err)
    }

    pub fn finish(mut self, kkt: Kkt, status: Status) -> Result<Solution, Error> {
        self.report(kkt.misfit);
        let (columns, unit) = (&self.design.columns, self.unit);
        Solution {
            x: columns.export_solution(&self.x, unit)?,
            dual: multipliers(columns, &kkt.descent, unit),
            kkt_residual: kkt.violation,
            status,
            progress: self.monitor.snapshot(),
            method: self.method,
        }
        .within_range()
    }

    fn report(&mut self, misfit: f64) {
        self.monitor.progress.objective = misfit * self.unit;
        self.monitor.progress.residual = misfit / self.b_norm.max(f64::MIN_POSITIVE);
    }
}
