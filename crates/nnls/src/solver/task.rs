//! One right-hand side: its scaled data, its current point and its limits.

use illposed_core::{Error, Monitor, Status};
use illposed_linalg::vector;

use super::design::Design;
use crate::Solution;
use crate::cellwise::{ACCURACY, RESOLVED, Rows};
use crate::certifier::{multipliers, worst_violation};

/// Near the end the residual no longer changes in double precision, while the point still improves.
/// So a misfit within this factor of the least counts as no worse.
pub(super) const SAME_MISFIT: f64 = 1.0 + 1e-13;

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
    pub proof: Option<Proof>,
}

/// What a proof of optimality finds out besides.
#[derive(Default)]
pub(super) struct Proof {
    /// Whether no other point is optimal too.
    pub is_unique: bool,
    /// From an exact finish, the members with their coefficients for the caller's columns.
    pub rounded: Vec<(usize, f64)>,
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
        let mut task = Self {
            design,
            b_norm: vector::norm(&b),
            b,
            unit,
            x,
            method: "active-set",
            monitor,
            is_observed,
        };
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
        let violation = self.relative(worst_violation(&self.x, descent.iter().copied()));
        Kkt { misfit: vector::norm(&residual), descent, violation, proof: None }
    }

    /// [`Self::kkt`], with a proof if each column meets the tolerance in its own scale.
    pub fn cellwise_kkt(&self) -> Kkt {
        let kkt = self.kkt();
        // Rounding need not cost digits where QR can still recover them.
        let resolved = if self.design.qr_fits() { ACCURACY } else { RESOLVED };
        let holds = self.meets_tolerance(&kkt)
            && Rows::at(&self.design.columns, &self.b, &self.x)
                .is_stationary(self.design.cell_tolerance(), resolved);
        Kkt { proof: holds.then(Proof::default), ..kkt }
    }

    /// A length over ‖b‖.
    pub fn relative(&self, length: f64) -> f64 {
        length / self.b_norm.max(f64::MIN_POSITIVE)
    }

    pub fn is_optimal(&self, kkt: &Kkt) -> bool {
        kkt.proof.is_some() && self.meets_tolerance(kkt)
    }

    pub fn meets_tolerance(&self, kkt: &Kkt) -> bool {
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

    /// The end of a run that was cut short. Its point may need no work, as for b = 0.
    pub fn finish_early(self, kkt: Kkt, status: Status) -> Result<Solution, Error> {
        let needs_no_work = kkt.violation == 0.0
            && self.x.iter().all(|&x| x == 0.0)
            && self.is_optimal(&self.cellwise_kkt());
        self.finish(kkt, if needs_no_work { Status::Optimal } else { status })
    }

    pub fn finish(mut self, kkt: Kkt, status: Status) -> Result<Solution, Error> {
        self.report(kkt.misfit);
        let (columns, unit) = (&self.design.columns, self.unit);
        let mut x = columns.export_solution(&self.x, unit)?;
        for &(j, rounded) in kkt.proof.iter().flat_map(|proof| &proof.rounded) {
            if rounded.is_normal() && (rounded * unit).is_normal() {
                x[j] = rounded * unit;
            }
        }
        Solution {
            x,
            dual: multipliers(columns, &kkt.descent, unit),
            kkt_residual: kkt.violation,
            ridge: 0.0,
            status,
            progress: self.monitor.snapshot(),
            method: self.method,
        }
        .within_range()
    }

    fn report(&mut self, misfit: f64) {
        self.monitor.progress.objective = misfit * self.unit;
        self.monitor.progress.residual = self.relative(misfit);
    }
}
