//! The active-set route: strides down the LASSO path, with one pass over A for each.

use illposed_core::Status;
use illposed_linalg::vector;

use super::Origin;
use super::certificate::ROUNDING;
use super::face::{Face, Member, Stride};
use super::run::Run;
use super::scaled::Scaled;
use super::working_set::WorkingSet;

pub(super) const NAME: &str = "active-set";

/// Each stride lowers `t` to this share of the largest correlation. Longer strides need fewer
/// passes over A, but bring in more columns that have to leave again.
const STRIDE: f64 = 0.4;
/// The least share of the ceiling from which a warm start sets out.
const LEAST_START: f64 = 1e-7;
/// Below this share of the ceiling, `t` is lost in rounding.
const LEAST_FLOOR: f64 = 1e-60;

pub(super) struct ActiveSet {
    face: Face,
    working: WorkingSet,
}

impl ActiveSet {
    pub fn new(data: &Scaled<'_>, start: Option<&[f64]>) -> Self {
        let mut members: Vec<Member> = (data.weights.iter().enumerate())
            .map(|(index, weight)| {
                let value = start.map_or(0.0, |start| start[index]);
                Member { index, slope: weight.copysign(value), value }
            })
            .filter(|member| member.slope == 0.0 || member.value != 0.0)
            .collect();
        // Large coefficients go first: they leave least often, and leaving costs least at the end.
        let rank =
            |member: &Member| if member.slope == 0.0 { f64::INFINITY } else { member.value.abs() };
        members.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        members.truncate(super::most_columns(data));
        Self { face: Face::new(data, &members), working: WorkingSet::default() }
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        self.face.point(data)
    }

    /// Gives up with `None` once the support has `most_columns`.
    pub fn run(
        &mut self,
        run: &mut Run<'_, '_>,
        origin: &Origin,
        most_columns: usize,
    ) -> Option<Status> {
        let (data, ceiling) = (run.data, origin.ceiling);
        let is_cold = self.face.members.iter().all(|member| member.slope == 0.0);
        let mut correlations = if is_cold {
            origin.correlations.clone()
        } else {
            data.correlate(&data.residual(&self.point(data)))
        };
        let floor = (STRIDE * data.dual_norm(&correlations, 0.0)).max(LEAST_START * ceiling);
        let mut stride = Stride { fit: run.fit, tolerance: run.tolerance, floor, ceiling };
        let (mut idle_strides, mut had_arrived) = (0, false);

        while self.face.members.len() < most_columns {
            self.working.refill(
                data,
                &self.face,
                &correlations,
                most_columns - self.face.members.len(),
            );
            let (position, entered) = self.working.solve(run, &mut self.face, stride);
            let (direction, bound) = self.face.direction(data, &position);
            correlations = data.correlate(&direction);
            // How far the columns outside the working set exceed their bound; 1 if none does.
            let rounding = ROUNDING * vector::norm(&direction);
            let excess = (data.dual_norm(&correlations, rounding) / bound).max(1.0);
            let finished =
                position.interpolates && position.ends_at_zero && excess <= 1.0 + run.tolerance;
            let x = finished
                .then(|| self.face.endpoint(data, run.tolerance))
                .flatten()
                .unwrap_or_else(|| self.point(data));
            if let Some(status) = run.certify(&x, &direction, &correlations, NAME) {
                return Some(status);
            }

            idle_strides = if entered { 0 } else { idle_strides + 1 };
            let arrived = position.t > stride.floor || stride.floor <= LEAST_FLOOR * ceiling;
            // Only a working set that was chosen at the end of the path holds what is missing there.
            if had_arrived && arrived && idle_strides >= 2 {
                return Some(Status::Stalled);
            }
            had_arrived = arrived;
            // Where nothing enters, the path is straight and the strides can grow.
            let shorter = STRIDE.powi(1 + idle_strides) * if entered { excess } else { 1.0 };
            stride.floor = (shorter * position.t).min(stride.floor).max(LEAST_FLOOR * ceiling);
        }
        None
    }
}
