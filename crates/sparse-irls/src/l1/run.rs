//! One solve's bookkeeping: certificates, the best point, and when to stop.

use illposed_core::{Error, Monitor, Status, check};
use illposed_linalg::vector;

use super::Fit;
use super::certificate::Certificate;
use super::scaled::Scaled;
use crate::Solution;

pub(super) struct Run<'r, 'm> {
    pub data: &'r Scaled<'r>,
    pub fit: Fit,
    pub tolerance: f64,
    pub monitor: Monitor<'m, [f64]>,
    best: Option<Certified>,
}

struct Certified {
    x: Vec<f64>,
    direction: Vec<f64>,
    certificate: Certificate,
    method: &'static str,
}

impl<'r, 'm> Run<'r, 'm> {
    pub fn new(
        data: &'r Scaled<'r>,
        fit: Fit,
        tolerance: f64,
        monitor: Monitor<'m, [f64]>,
    ) -> Self {
        Self { data, fit, tolerance, monitor, best: None }
    }

    /// What the pair proves about `x`.
    pub fn assess(&self, x: &[f64], direction: &[f64], correlations: &[f64]) -> Certificate {
        Certificate::new(self.data, self.fit, x, direction, correlations)
    }

    /// Ends an iteration at `x`, and gives the reason to stop, if there is one.
    pub fn certify(
        &mut self,
        x: &[f64],
        direction: &[f64],
        correlations: &[f64],
        method: &'static str,
    ) -> Option<Status> {
        self.record(x, direction, self.assess(x, direction, correlations), method)
    }

    /// [`Self::certify`] for a pair that has been assessed.
    pub fn record(
        &mut self,
        x: &[f64],
        direction: &[f64],
        certificate: Certificate,
        method: &'static str,
    ) -> Option<Status> {
        let verdict = if certificate.error() <= self.tolerance {
            Some(Status::Optimal)
        } else {
            certificate
                .ray_margin
                .is_some_and(|margin| margin > self.tolerance)
                .then_some(Status::Infeasible)
        };
        self.monitor.progress.iterations += usize::from(self.best.is_some());
        if verdict.is_some()
            || self
                .best
                .as_ref()
                .is_none_or(|best| self.merit(&certificate) <= self.merit(&best.certificate))
        {
            self.best = Some(Certified {
                x: x.to_vec(),
                direction: direction.to_vec(),
                certificate,
                method,
            });
        }
        self.report(&certificate);
        let stop = self.monitor.observe(&self.data.columns.export(x, self.data.b_unit));
        verdict.or(stop)
    }

    pub fn finish(mut self, status: Status) -> Result<Solution, Error> {
        let Certified { x, mut direction, certificate, method } =
            self.best.take().expect("the origin is certified first");
        self.report(&certificate);
        let scale = match status {
            Status::Infeasible => 1.0 / vector::norm(&direction),
            _ => certificate.dual_scale * self.data.dual_unit(self.fit),
        };
        vector::scale(&mut direction, scale);
        let exported = self.data.columns.export_solution(&x, self.data.b_unit)?;
        let mut progress = self.monitor.snapshot();
        progress.gap = progress.gap.filter(|_| status != Status::Infeasible);
        let residual_norm = certificate.residual_norm * self.data.b_unit;
        if status.is_conclusive() {
            check::in_range("the certificate", direction.iter().chain([&residual_norm]))?;
        }
        Ok(Solution { x: exported, dual: direction, residual_norm, status, progress, method })
    }

    /// Lower is better: first feasibility, then the objective, then the gap.
    fn merit(&self, certificate: &Certificate) -> (f64, f64, f64) {
        (certificate.infeasibility.max(self.tolerance), certificate.objective, certificate.gap)
    }

    fn report(&mut self, certificate: &Certificate) {
        let (data, progress) = (self.data, &mut self.monitor.progress);
        // Either unit alone could take the product out of range on the way.
        let (objective, unit) = (certificate.objective, data.dual_unit(self.fit));
        let both = unit * data.b_unit;
        progress.objective =
            if both.is_normal() { objective * both } else { objective * unit * data.b_unit };
        progress.residual = certificate.residual_norm / data.b_norm.max(f64::MIN_POSITIVE);
        progress.gap = Some(certificate.gap);
    }
}
