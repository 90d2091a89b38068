//! The active-set route: strides down the LASSO path, with one pass over A for each.
//!
//! A stride lowers `t`, and solves the LASSO there exactly on a working set of columns. Where
//! rounding keeps the end from being certified, the path goes on in twice the working precision.

mod direction;
mod endpoint;
mod face;
mod factor;
mod forecast;
mod refinement;
mod stride;
mod working_set;

use illposed_core::{Deadline, Status};
use illposed_linalg::vector;

use self::face::{Face, Member, Precision, is_exact_fit, is_rounding};
use self::forecast::Forecast;
use self::stride::{Position, Stride};
use self::working_set::{Outcome, WorkingSet, candidates};
use crate::Fit;
use crate::certificate::{Dual, Primal};
use crate::origin::Origin;
use crate::regularizer::PiecewiseLinear;
use crate::run::Run;
use crate::scaled::Scaled;

pub(crate) const NAME: &str = "active-set";

/// Each stride lowers `t` to this share of the largest correlation. Longer strides need fewer
/// passes over A, but bring in more columns that have to leave again.
const STRIDE: f64 = 0.4;
/// A stride goes on, to this share at the most, while the forecast fills only half a working set.
const LONGEST_STRIDE: f64 = 0.01;
/// Entries further ahead than this share of `t` are lost in the rounding of a forecast.
const HORIZON: f64 = 1e-6;
/// A stride that would end just short of the answer goes on by this factor, to save a pass.
const LAST_STRETCH: f64 = 0.7;
/// The least share of the ceiling from which a warm start sets out.
const LEAST_START: f64 = 1e-7;
/// Below this share of the ceiling, `t` is lost in rounding.
const LEAST_FLOOR: f64 = 1e-60;
/// One stride without an entry may only have had a poor working set.
const MOST_IDLE_STRIDES: i32 = 2;

pub(crate) struct Path {
    face: Face,
    working: WorkingSet,
    /// That from the last answer, which chooses the next one's first working set.
    forecast: Option<Forecast>,
}

impl Path {
    pub fn new(
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        start: Option<&[f64]>,
        deadline: Deadline,
    ) -> Self {
        let mut members: Vec<Member> = (0..data.shape().1)
            .map(|index| {
                let value = start.map_or(0.0, |start| start[index]);
                Member { index, slope: penalty.slope(index, value), value }
            })
            .filter(|member| member.slope == 0.0 || member.value != 0.0)
            .collect();
        // Large coefficients go first: they leave least often, and leaving costs least at the end.
        let rank =
            |member: &Member| if member.slope == 0.0 { f64::INFINITY } else { member.value.abs() };
        members.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
        members.truncate(data.most_columns());
        Self {
            face: Face::new(data, &members, deadline),
            working: WorkingSet::default(),
            forecast: None,
        }
    }

    pub fn point(&self, data: &Scaled<'_>) -> Vec<f64> {
        self.face.point(data)
    }

    /// Gives up with `None` once the support is too large to factorise.
    pub fn run(
        &mut self,
        run: &mut Run<'_, '_>,
        penalty: PiecewiseLinear<'_>,
        origin: &Origin,
    ) -> Option<Status> {
        let (data, ceiling) = (run.data, origin.ceiling);
        let most_columns = data.most_columns();
        let is_cold = self.face.set.members.iter().all(|member| member.slope == 0.0);
        let mut forecast = match self.forecast.take() {
            _ if is_cold => Forecast::at(origin),
            Some(last) => last,
            None => {
                let correlations = data.correlate(&data.residual(&self.point(data)));
                Forecast { correlations, trend: None }
            }
        };
        let largest = data.regularizer.dual_norm(&forecast.correlations, 0.0);
        let foreseen = self.foreseen_floor(data, penalty, (&forecast, run.fit), largest, STRIDE);
        let floor = foreseen.unwrap_or(STRIDE * largest).max(LEAST_START * ceiling);
        let (fit, tolerance, deadline) = (run.fit, run.tolerance, run.monitor.deadline());
        let mut stride = Stride { fit, tolerance, floor, ceiling, deadline };
        let (mut idle_strides, mut had_arrived) = (0, false);
        // The `t` at which the face first fitted b. Below it, rounding may have chosen the columns.
        let mut first_fit = None;
        self.face.reset_precision();

        while self.face.set.members.len() < most_columns {
            stride.deadline = run.monitor.deadline();
            let room = most_columns - self.face.set.members.len();
            let (scores, count) = (
                forecast.scores(penalty, fit, stride.floor),
                candidates(data, &self.face).min(room),
            );
            self.working.refill(data, &self.face, scores, count, stride.deadline);
            let Some(Outcome { position, direction, entered, cycled }) =
                self.working.solve(run, penalty, &mut self.face, stride)
            else {
                return stride.deadline.status();
            };
            // On a straight stretch, a blind stride could land far beyond the next entry.
            let (dual, trend) = direction.dual(data, penalty, !entered);
            // How far the columns outside the working set exceed their bound; 1 if none does.
            let excess = (data.regularizer.dual_norm(&dual.correlations, direction.slack)
                / direction.bound)
                .max(1.0);
            let is_last_face =
                position.interpolates && position.ends_at_zero && excess <= 1.0 + tolerance;
            let endpoint = is_last_face.then(|| self.endpoint(run, &dual)).flatten();
            if position.interpolates {
                first_fit.get_or_insert(position.t);
            }
            if endpoint.as_ref().is_some_and(|end| !self.face.resolves(data, end, tolerance)) {
                self.face.precision = Precision::Refined;
                stride.floor = first_fit.take().unwrap_or(stride.floor);
                continue;
            }
            let finished = endpoint.is_some();
            let primal =
                endpoint.unwrap_or_else(|| self.face.primal(data, &position, &self.working));
            let is_tolerated = self.is_misfit_tolerated(run, &position, &primal, &dual);
            let arrived = position.t > stride.floor || stride.floor <= LEAST_FLOOR * ceiling;
            // Beside one huge coefficient, the gap closes before the others have entered. So the
            // path is followed to its end, unless that is a residual orthogonal to A.
            let ends_in_misfit = position.ends_at_zero && !position.interpolates;
            let is_answer = finished || arrived || (ends_in_misfit && dual.is_orthogonal(data));
            let stop = run.record(primal, &dual, NAME);
            if let Some(status) = run.verdict().filter(|_| is_answer).or(stop) {
                self.forecast = (!position.interpolates)
                    .then_some(Forecast { correlations: dual.correlations, trend });
                return Some(status);
            }

            idle_strides = if entered { 0 } else { idle_strides + 1 };
            // Only a working set that was chosen at the end of the path holds what is missing there.
            let is_at_end = had_arrived && arrived;
            // The direction of a face that fits b is the same for every `t`.
            let is_refusing = position.interpolates && excess > 1.0 + tolerance;
            let is_stuck = cycled
                || finished
                || ((is_at_end || is_refusing) && idle_strides >= MOST_IDLE_STRIDES);
            (had_arrived, forecast) =
                (arrived, Forecast { correlations: dual.correlations, trend });
            if is_tolerated {
                self.face.disregard_misfit(&position);
            } else if is_stuck || (entered && direction.is_blurred()) {
                self.face.precision = match self.face.precision {
                    Precision::Working => Precision::Refined,
                    Precision::Refined => Precision::Exact,
                    Precision::Exact => return Some(Status::Stalled),
                };
                (idle_strides, had_arrived) = (0, false);
                stride.floor = first_fit.take().unwrap_or(stride.floor);
                continue;
            }
            let share = STRIDE * if entered { excess } else { 1.0 };
            let foreseen = self.foreseen_floor(data, penalty, (&forecast, fit), position.t, share);
            // Where nothing enters, the path is straight and the strides can grow.
            let next = foreseen.unwrap_or(share * STRIDE.powi(idle_strides) * position.t);
            stride.floor = next.min(stride.floor).max(LEAST_FLOOR * ceiling);
        }
        None
    }

    /// Where a stride from `t` ends: at this `share` of the first entry, or later if few more columns
    /// follow. Without a forecast of entries, it is `None`.
    fn foreseen_floor(
        &self,
        data: &Scaled<'_>,
        penalty: PiecewiseLinear<'_>,
        (forecast, fit): (&Forecast, Fit),
        t: f64,
        share: f64,
    ) -> Option<f64> {
        let (first, last) =
            forecast.entries(penalty, &self.face, candidates(data, &self.face) / 2)?;
        let first = first.min(t).max(HORIZON * t);
        let floor = last.max(LONGEST_STRIDE * first).min(share * first);
        let is_near = forecast.goal(fit)? > LAST_STRETCH * floor;
        Some(if is_near { LAST_STRETCH * floor } else { floor })
    }

    /// The sparsest fit to within rounding, unless `dual` proves only the fit to every digit.
    fn endpoint(&mut self, run: &Run<'_, '_>, dual: &Dual) -> Option<Primal> {
        let (data, deadline) = (run.data, run.monitor.deadline());
        if !self.face.is_refined() {
            let is_close =
                |point: &Primal| is_rounding(data, point.residual_norm, vector::norm(&point.x));
            return self.face.endpoint(data, &self.working, is_close, deadline);
        }
        let sparsest =
            self.face.endpoint(data, &self.working, |point| point.interpolates(data), deadline);
        let is_proved = |point: &Primal| run.pair(point, dual).certificate().verdict.is_some();
        if self.face.precision != Precision::Exact || sparsest.as_ref().is_some_and(is_proved) {
            return sparsest;
        }
        self.face.endpoint(data, &self.working, |point| is_exact_fit(data, point), deadline)
    }

    /// Whether the equations contradict each other, but by less than the tolerance.
    fn is_misfit_tolerated(
        &self,
        run: &Run<'_, '_>,
        position: &Position,
        primal: &Primal,
        dual: &Dual,
    ) -> bool {
        self.face.is_refined()
            && matches!(run.fit, Fit::Within(_))
            && !position.interpolates
            && primal.beyond_rounding() <= primal.tolerated_misfit(run.data, run.tolerance)
            && run.pair(primal, dual).is_ray()
    }
}
