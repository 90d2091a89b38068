//! What the default solver measures its progress against. Every scale comes from the run itself.

use illposed_core::Error;
use illposed_linalg::vector;

use crate::Settings;
use crate::model::{Cut, Model, Shift, absolute_dot};
use crate::oracle::Sample;

const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A lower bound on a convex f, from a weighted mean of the oracle's answers:
/// f(y) ≥ f(x) − `error` + ⟨`subgradient`, y − x⟩ for every y.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Certificate {
    /// The aggregate subgradient.
    pub subgradient: Vec<f64>,
    /// Its linearisation error at x.
    pub error: f64,
    /// The larger of ‖x‖ and the distance from the start; the first step's length if both are 0.
    pub radius: f64,
}

impl Certificate {
    /// No point within [`radius`](Self::radius) of x is better than x by more than this.
    pub fn gap(&self) -> f64 {
        self.error + vector::norm(&self.subgradient) * self.radius
    }
}

/// The certificate of one proximal step, and how it compares with the tolerances.
pub(crate) struct Verdict {
    pub certificate: Certificate,
    /// The scale of f that the tolerances multiply.
    pub unit: f64,
    /// A predicted decrease below this is not worth an oracle call.
    pub negligible: f64,
    pub flat: bool,
    /// Some unknown has kept its slope, which may be small only because of its unit.
    pub lopsided: bool,
}

pub(crate) struct Scales {
    start: Sample,
    pub first_step: f64,
    highest: f64,
    /// The largest size seen of each entry of the subgradient.
    steepest: Vec<f64>,
    /// Oracle calls since the value last fell.
    pub fruitless: usize,
}

impl Scales {
    pub fn new(start: &Sample) -> Self {
        let lengths = [vector::norm(&start.x), start.value.abs() / vector::norm(&start.slope)];
        let first_step = lengths.into_iter().find(|length| length.is_normal()).unwrap_or(1.0);
        let steepest = start.slope.iter().map(|entry| entry.abs()).collect();
        Self { start: start.clone(), first_step, highest: start.value, steepest, fruitless: 0 }
    }

    pub fn judge(&self, model: &Model, settings: &Settings) -> Verdict {
        let Sample { x, value, slope } = &model.centre;
        let reach = vector::distance(x, &self.start.x).max(vector::norm(x));
        let radius = if reach > 0.0 { reach.min(f64::MAX) } else { self.first_step };
        let (decrease, swing) = (self.start.value - value, vector::norm(slope) * radius);
        // An optimum of zero has no relative accuracy. Both scales must call the value zero,
        // since a steep start inflates the decrease, and a distant one the swing.
        let local = decrease.min(swing);
        // A smooth f that cancels stops falling while its swing is still too small to agree.
        let leeway = if self.fruitless >= 10 { 1e6 } else { 1.0 };
        let is_zero = value.abs() <= 1e-2 * settings.tolerance * decrease.min(leeway * swing);
        // A constant added to f must not loosen the test.
        let size = value.abs().min(self.highest - value);
        let unit = if is_zero { decrease } else { size.max(1e-5 * local) };

        let subgradient = model.aggregate_slope();
        let noise = ROUNDING * model.mean(|cut| cut.norm);
        let flat =
            vector::norm(&subgradient) <= noise.max(settings.slope_tolerance * unit / radius);
        // At a start that cannot be improved, only the swing gives a scale.
        let terms =
            if decrease > 0.0 { model.mean(|cut| absolute_dot(&cut.slope, x)) } else { swing };
        let negligible = (settings.tolerance * unit).max(ROUNDING * (value.abs() + terms));
        let kept = |(entry, steepest): (&f64, &f64)| entry.abs() > noise.max(0.5 * steepest);
        let lopsided = subgradient.iter().zip(&self.steepest).any(kept);
        let certificate = Certificate { subgradient, error: model.mean(Cut::depth), radius };
        Verdict { certificate, unit, negligible, flat, lopsided }
    }

    /// Fails if the new cut passes above the centre, or an old one above the new value.
    pub fn admit(&mut self, model: &Model, trial: &Sample, call: usize) -> Result<(), Error> {
        self.highest = self.highest.max(trial.value);
        self.steepest.iter_mut().zip(&trial.slope).for_each(|(most, g)| *most = most.max(g.abs()));
        let (centre, new) = (&model.centre, Cut::new(trial, &model.centre));
        let (shift, size) = (Shift::between(centre, trial), vector::norm(&centre.x));
        let old = model.cuts.iter().map(|cut| (cut.moved(&shift), cut.norm));
        for ((error, magnitude), norm) in old.chain([((new.error, new.magnitude), new.norm)]) {
            // Wide enough for an oracle that cancels, or works in single precision.
            let terms = magnitude + centre.value.abs() + norm * size;
            if -error > 1e-6 * terms + 1e-9 * (self.start.value - centre.value) {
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
