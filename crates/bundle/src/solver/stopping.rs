//! What the default solver measures its progress against. Every scale comes from the run itself.

use illposed_core::Error;
use illposed_linalg::vector;

use crate::cut::{Cut, Shift, absolute_dot};
use crate::model::Model;
use crate::problem::Sample;
use crate::{Certificate, Settings};

/// The relative error of a value or a slope that took a few operations to compute.
pub(super) const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A value below this share of the tolerance, beside the run's scales, counts as zero.
const ZERO: f64 = 1e-2;
/// A smooth f that cancels stops falling while its variation is still too small to call it zero.
/// After this many calls without a decrease, the variation counts [`STALLED_LEEWAY`] times over.
const STALLED_CALLS: usize = 10;
const STALLED_LEEWAY: f64 = 1e6;
/// The scale of f is at least this share of its local range, so a value near zero asks no miracle.
const LEAST_UNIT: f64 = 1e-5;
/// An entry of the aggregate subgradient above this share of the largest seen has not cancelled.
const UNCANCELLED: f64 = 0.5;
/// A tangent may lie above f by this share of its terms, as for an oracle in single precision.
const ORACLE_ERROR: f64 = 1e-6;
/// It may also lie above f by this share of the decrease so far, as for an oracle that cancels.
const ORACLE_CANCELLATION: f64 = 1e-9;

/// The certificate of one proximal step, and how it compares with the tolerances.
pub(super) struct Verdict {
    pub certificate: Certificate,
    /// The scale of f that the tolerances multiply.
    pub unit: f64,
    /// A predicted decrease below this is not worth an oracle call.
    pub negligible: f64,
    /// The aggregate subgradient meets the slope tolerance.
    pub is_stationary: bool,
    /// Some unknown has kept its slope, which may be small only because of its unit.
    pub has_uncancelled_slope: bool,
}

pub(super) struct Scales {
    start: Sample,
    pub first_step: f64,
    highest: f64,
    /// The largest size seen of each entry of the subgradient.
    steepest: Vec<f64>,
    /// Oracle calls since the value last fell.
    pub calls_without_decrease: usize,
}

impl Scales {
    pub fn new(start: &Sample) -> Self {
        let lengths = [vector::norm(&start.x), start.value.abs() / vector::norm(&start.slope)];
        let first_step = lengths.into_iter().find(|length| length.is_normal()).unwrap_or(1.0);
        let steepest = start.slope.iter().map(|entry| entry.abs()).collect();
        Self {
            start: start.clone(),
            first_step,
            highest: start.value,
            steepest,
            calls_without_decrease: 0,
        }
    }

    pub fn judge(&self, model: &Model, settings: &Settings) -> Verdict {
        let Sample { x, value, slope } = &model.centre;
        let distance = vector::distance(x, &self.start.x).max(vector::norm(x));
        let radius = if distance > 0.0 { distance.min(f64::MAX) } else { self.first_step };
        let decrease = self.start.value - value;
        // How much the tangent at x changes within the radius.
        let variation = vector::norm(slope) * radius;
        // An optimum of zero has no relative accuracy. Both scales must call the value zero,
        // since a steep start inflates the decrease, and a distant one the variation.
        let local = decrease.min(variation);
        let leeway =
            if self.calls_without_decrease >= STALLED_CALLS { STALLED_LEEWAY } else { 1.0 };
        let is_zero = value.abs() <= ZERO * settings.tolerance * decrease.min(leeway * variation);
        // A constant added to f must not loosen the test.
        let size = value.abs().min(self.highest - value);
        let unit = if is_zero { decrease } else { size.max(LEAST_UNIT * local) };

        let subgradient = model.aggregate_slope();
        let noise = ROUNDING * model.mean(|cut| cut.norm);
        let is_stationary =
            vector::norm(&subgradient) <= noise.max(settings.slope_tolerance * unit / radius);
        // At a start that cannot be improved, only the variation gives a scale.
        let terms =
            if decrease > 0.0 { model.mean(|cut| absolute_dot(&cut.slope, x)) } else { variation };
        let negligible = (settings.tolerance * unit).max(ROUNDING * (value.abs() + terms));
        let is_uncancelled =
            |(entry, steepest): (&f64, &f64)| entry.abs() > noise.max(UNCANCELLED * steepest);
        let has_uncancelled_slope = subgradient.iter().zip(&self.steepest).any(is_uncancelled);
        let certificate = Certificate { subgradient, error: model.mean(Cut::safe_error), radius };
        Verdict { certificate, unit, negligible, is_stationary, has_uncancelled_slope }
    }

    /// Fails if the new cut passes above the centre, or an old one above the new value.
    pub fn admit(&mut self, model: &Model, trial: &Sample, call: usize) -> Result<(), Error> {
        self.highest = self.highest.max(trial.value);
        self.steepest.iter_mut().zip(&trial.slope).for_each(|(most, g)| *most = most.max(g.abs()));
        let (centre, new) = (&model.centre, Cut::new(trial, &model.centre));
        let (shift, size) = (Shift::between(centre, trial), vector::norm(&centre.x));
        let old = model.cuts.iter().map(|cut| (cut.moved(&shift), cut.norm));
        for ((error, magnitude), norm) in old.chain([((new.error, new.magnitude), new.norm)]) {
            let terms = magnitude + centre.value.abs() + norm * size;
            if -error
                > ORACLE_ERROR * terms + ORACLE_CANCELLATION * (self.start.value - centre.value)
            {
                let reason = format!(
                    "is not convex, or its subgradient is wrong: on call {call}, a tangent lies \
                     {:.3e} above the function",
                    -error
                );
                return Err(Error::invalid("the oracle", reason));
            }
        }
        Ok(())
    }
}
