//! One iteration of each method, and the tests that end a run.

use illposed_core::{Error, Status};
use illposed_linalg::random::Rng;
use illposed_linalg::vector;

use super::descent::Descent;
use super::greedy::Start;
use super::loss::{Kind, Loss};
use super::{Iterate, Method, Model, Settings};
use crate::irls::Smoothing;

/// Newton steps can follow a faster fall of ε than reweighting can.
const NEWTON_SMOOTHING: Smoothing = Smoothing::Geometric { divisor: 16.0 };
/// Steps whose gain is lost in rounding still reduce the gradient, so a few are taken.
const HIDDEN_STEPS: usize = 8;

/// A run, whose storage the next run reuses.
pub(super) struct Fit<'a> {
    descent: Descent<'a>,
    settings: &'a Settings,
    /// A residual that counts as zero even where `x` tends to zero too.
    negligible: f64,
    hidden_steps: usize,
    rng: Rng,
}

impl<'a> Fit<'a> {
    pub fn new(model: &'a dyn Model, settings: &'a Settings) -> Self {
        let kind = match settings.method {
            Method::Auto => Kind::Smoothed,
            Method::NrIrls => Kind::Weighted,
            Method::Direct => Kind::Powers,
        };
        let loss = Loss::new(kind, settings.p, model.shape().0);
        let descent = Descent::new(model, loss, settings.omega);
        Self {
            descent,
            settings,
            negligible: 0.0,
            hidden_steps: 0,
            rng: settings.inner_start.rng(),
        }
    }

    /// Begins a run in the unknowns `support`, from `values`.
    pub fn restart(&mut self, support: &[usize], values: &[f64]) -> Result<(), Error> {
        self.descent.restart(support, values)?;
        let largest = vector::norm_max(&self.descent.point.residual);
        (self.negligible, self.hidden_steps) = ((1e-40 * largest).max(1e-140), 0);
        self.descent.loss.epsilon = match self.settings.method {
            Method::NrIrls => f64::INFINITY,
            Method::Auto if self.settings.p < 2.0 => {
                // A start that already fits most of the data says nothing about the scale.
                let median = self.descent.point.median();
                let typical = if median > 1e3 * self.rounding() { median } else { largest };
                typical.max(self.floor())
            }
            Method::Auto | Method::Direct => self.floor(),
        };
        Ok(())
    }

    /// Takes one iteration, and gives the status if the run has nothing more to gain.
    pub fn advance(&mut self) -> Option<Status> {
        match self.settings.method {
            Method::NrIrls => self.reweighted_iteration(),
            Method::Auto | Method::Direct => self.smoothed_iteration(),
        }
    }

    fn reweighted_iteration(&mut self) -> Option<Status> {
        let Settings { p, smoothing, tolerance, inner_iterations, .. } = *self.settings;
        self.descent.recentre();
        if self.settings.inner_start != Start::Previous {
            let point = &self.descent.point;
            let values = self.settings.inner_start.values(&point.support, &point.x, &mut self.rng);
            if self.descent.jump(&values).is_err() {
                return Some(Status::Stalled);
            }
        }
        for _ in 0..inner_iterations {
            let gain = self.descent.step();
            if gain.is_none_or(|gain| gain.hidden || gain.predicted <= tolerance * gain.from) {
                break;
            }
        }
        let floor = self.floor();
        let Descent { point, loss, centre, .. } = &mut self.descent;
        let before = loss.epsilon;
        loss.epsilon = before.min(smoothing.propose(before, &point.residual).max(floor));
        loss.reweight(&point.residual);

        let (mut moved, mut size) = (0.0, 0.0);
        for ((x, old), scale) in point.values().zip(centre.iter()).zip(&point.scales) {
            moved += scale * (x - old).abs();
            size += scale * x.abs();
        }
        let least = if let Smoothing::Smallest { floor } = smoothing { floor } else { 0.0 };
        let unsmoothed = p == 2.0 || loss.epsilon <= least.max(2.0 * floor);
        let steady = unsmoothed || loss.epsilon >= (1.0 - tolerance.sqrt()) * before;
        let geometric = matches!(smoothing, Smoothing::Geometric { .. });
        if moved > tolerance * size && !self.is_exact() {
            None
        } else if unsmoothed {
            Some(self.verdict())
        } else {
            (steady && !geometric).then_some(Status::Stalled)
        }
    }

    /// Descends at the current ε, and lowers it once the gain is small beside `εᵖ`.
    fn smoothed_iteration(&mut self) -> Option<Status> {
        let Settings { p, tolerance, inner_iterations, method, .. } = *self.settings;
        if method == Method::Auto {
            self.descent.point.measure_jitter();
        }
        let epsilon = self.descent.loss.epsilon;
        let last = p == 2.0 || epsilon <= 2.0 * self.floor();
        let mut settled = false;
        for _ in 0..inner_iterations {
            let gain = self.descent.step();
            let hidden = gain.as_ref().is_some_and(|gain| gain.hidden);
            self.hidden_steps = if hidden { self.hidden_steps + 1 } else { 0 };
            settled = match gain {
                None => true,
                Some(_) if self.is_exact() || self.hidden_steps >= HIDDEN_STEPS => true,
                Some(gain) if method == Method::Direct => {
                    hidden || gain.predicted <= tolerance * tolerance * gain.from
                }
                Some(gain) if !last => gain.predicted <= 1e-3 * epsilon.powf(p),
                Some(_) => hidden && self.stationarity() <= tolerance,
            };
            if settled {
                self.hidden_steps = 0;
                break;
            }
        }
        if settled && (last || self.is_exact()) {
            return Some(self.verdict());
        }
        let floor = self.floor();
        let proposed = match method {
            Method::Auto if p < 2.0 && !settled => epsilon,
            Method::Auto if p < 2.0 => NEWTON_SMOOTHING.propose(epsilon, &[]),
            _ => floor,
        };
        self.descent.loss.epsilon = epsilon.min(proposed.max(floor));
        None
    }

    fn verdict(&mut self) -> Status {
        let stationary = self.stationarity() <= self.settings.tolerance.sqrt();
        if stationary { Status::Converged } else { Status::Stalled }
    }

    fn rounding(&self) -> f64 {
        self.descent.point.blur().max(self.negligible)
    }

    fn is_exact(&self) -> bool {
        let bound = (f64::EPSILON * self.descent.point.reach).max(self.negligible);
        self.descent.point.residual.iter().all(|e| e.abs() <= bound)
    }

    /// The least ε. The direct method has one only to keep its weights finite.
    fn floor(&mut self) -> f64 {
        let tolerance = self.settings.tolerance;
        let share = match (self.settings.method, self.settings.smoothing) {
            (Method::NrIrls, Smoothing::Smallest { .. }) => return self.rounding(),
            (Method::Direct, _) => tolerance.min(1e-8),
            _ => tolerance,
        };
        (share * self.descent.point.median()).max(10.0 * self.rounding())
    }

    pub fn stationarity(&mut self) -> f64 {
        if self.is_exact() { 0.0 } else { self.descent.stationarity() }
    }

    pub fn objective(&self) -> f64 {
        objective(&self.descent.point.residual, self.settings.p)
    }

    pub fn steps(&self) -> usize {
        self.descent.steps
    }

    pub fn iterate(&self) -> Iterate {
        let Descent { point, loss, .. } = &self.descent;
        Iterate { x: point.x.clone(), residual: point.residual.clone(), epsilon: loss.epsilon }
    }
}

pub(super) fn objective(residual: &[f64], p: f64) -> f64 {
    residual.iter().map(|e| e.abs().powf(p)).sum()
}
