//! One solve's bookkeeping: certificates, the best point, and when to stop.

use illposed_core::{Error, Monitor, Status, check};
use illposed_linalg::vector;

use crate::certificate::{Certificate, Dual, Pair, Primal};
use crate::scaled::Scaled;
use crate::{Fit, Solution};

pub(crate) struct Run<'r, 'm> {
    pub data: &'r Scaled<'r>,
    pub fit: Fit,
    pub tolerance: f64,
    pub monitor: Monitor<'m, [f64]>,
    best: Option<Certified>,
}

struct Certified {
    primal: Primal,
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

    pub fn pair<'p>(&'p self, primal: &'p Primal, dual: &'p Dual) -> Pair<'p> {
        Pair::new(self.data, self.fit, self.tolerance, primal, dual)
    }

    /// Ends an iteration at `primal`, and gives the reason to stop, if there is one.
    pub fn certify(&mut self, primal: Primal, dual: &Dual, method: &'static str) -> Option<Status> {
        let stop = self.record(primal, dual, method);
        self.verdict().or(stop)
    }

    /// What has been proved so far.
    pub fn verdict(&self) -> Option<Status> {
        self.best.as_ref()?.certificate.verdict
    }

    /// [`Self::certify`] for a point that can be bettered even if it is within the tolerance. Only
    /// a limit or the observer stops the run.
    pub fn record(&mut self, primal: Primal, dual: &Dual, method: &'static str) -> Option<Status> {
        let certificate = self.pair(&primal, dual).certificate();
        self.monitor.progress.iterations += usize::from(self.best.is_some());
        self.report(&certificate, primal.residual_norm);
        let stop = self.monitor.observe(&self.data.columns.export(&primal.x, self.data.b_unit));
        let is_better = |best: &Certified| {
            best.certificate.verdict.is_none() && merit(&certificate) <= merit(&best.certificate)
        };
        if certificate.verdict.is_some() || self.best.as_ref().is_none_or(is_better) {
            self.best = Some(Certified { primal, direction: dual.y.clone(), certificate, method });
        }
        stop
    }

    pub fn finish(mut self, status: Status) -> Result<Solution, Error> {
        let status = self.verdict().unwrap_or(status);
        let Certified { primal, mut direction, certificate, method } =
            self.best.take().expect("the origin is certified first");
        self.report(&certificate, primal.residual_norm);
        let scale = match status {
            Status::Infeasible => 1.0 / vector::norm(&direction),
            _ => certificate.dual_scale * self.data.dual_unit(self.fit),
        };
        vector::scale(&mut direction, scale);
        let b_unit = self.data.b_unit;
        let mut x = self.data.columns.export_solution(&primal.x, b_unit)?;
        if let Some(refined) = primal.refined {
            x.iter_mut().zip(refined).for_each(|(x, refined)| *x = refined * b_unit + 0.0);
        }
        let mut progress = self.monitor.snapshot();
        progress.gap = progress.gap.filter(|_| status != Status::Infeasible);
        let residual_norm = primal.residual_norm * b_unit;
        if status.is_conclusive() {
            check::in_range("the certificate", direction.iter().chain([&residual_norm]))?;
        }
        Ok(Solution { x, dual: direction, residual_norm, status, progress, method })
    }

    fn report(&mut self, certificate: &Certificate, residual_norm: f64) {
        let (data, progress) = (self.data, &mut self.monitor.progress);
        // Either unit alone could take the product out of range on the way.
        let (objective, unit) = (certificate.objective, data.dual_unit(self.fit));
        let both = unit * data.b_unit;
        progress.objective =
            if both.is_normal() { objective * both } else { objective * unit * data.b_unit };
        progress.residual = residual_norm / data.b_norm.max(f64::MIN_POSITIVE);
        progress.gap = Some(certificate.gap);
    }
}

/// Lower is better: first feasibility, then the objective, then the gap.
fn merit(certificate: &Certificate) -> [f64; 3] {
    [certificate.infeasibility, certificate.objective, certificate.gap]
}
