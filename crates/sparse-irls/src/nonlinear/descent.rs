//! Levenberg–Marquardt steps on `loss(e(x)) + ½·ω·‖x − centre‖²`.

use std::mem::swap;

use illposed_core::Error;
use illposed_linalg::vector;

use super::Model;
use super::loss::Loss;
use super::normal_equations::NormalEquations;
use super::point::Point;

const FIRST_DAMPING: f64 = 1e-3;

/// The decrease that a step promised.
pub(super) struct Gain {
    pub predicted: f64,
    /// The loss before the step.
    pub from: f64,
    /// Whether rounding hides it.
    pub hidden: bool,
}

pub(super) struct Descent<'a> {
    pub point: Point<'a>,
    pub loss: Loss,
    pub centre: Vec<f64>,
    pub steps: usize,
    omega: f64,
    damping: f64,
    equations: NormalEquations,
    downhill: Vec<f64>,
    step: Vec<f64>,
    origin: Vec<f64>,
    trial: Vec<f64>,
    change: Vec<f64>,
}

impl<'a> Descent<'a> {
    pub fn new(model: &'a dyn Model, loss: Loss, omega: f64) -> Self {
        Self {
            point: Point::new(model),
            loss,
            centre: Vec::new(),
            steps: 0,
            omega,
            damping: FIRST_DAMPING,
            equations: NormalEquations::default(),
            downhill: Vec::new(),
            step: Vec::new(),
            origin: Vec::new(),
            trial: vec![0.0; model.shape().0],
            change: vec![0.0; model.shape().0],
        }
    }

    pub fn restart(&mut self, support: &[usize], values: &[f64]) -> Result<(), Error> {
        self.damping = FIRST_DAMPING;
        self.loss.restart();
        values.clone_into(&mut self.centre);
        self.point.restart(support, values)
    }

    pub fn recentre(&mut self) {
        self.centre.clear();
        self.centre.extend(self.point.values());
    }

    /// Moves to `values`, or to the centre if they are outside the model's domain.
    pub fn jump(&mut self, values: &[f64]) -> Result<(), Error> {
        self.damping = FIRST_DAMPING;
        let support = self.point.support.clone();
        self.point.restart(&support, values).or_else(|_| self.point.restart(&support, &self.centre))
    }

    /// Takes one step, damped until it descends. `None` if none does.
    pub fn step(&mut self) -> Option<Gain> {
        let weight = self.linearise()?;
        let from = self.value(&self.point.residual);
        let slopes = vector::norm_l1(&self.loss.slopes);
        let noise = 16.0 * f64::EPSILON * from
            + (16.0 * f64::EPSILON + self.point.jitter.unwrap_or(0.0)) * self.point.reach * slopes;
        let (mut damping, mut growth) = (self.damping, 2.0);
        for _ in 0..24 {
            if let Some(predicted) = self.propose(damping * weight) {
                let (actual, hidden) = (from - self.try_step(), predicted <= noise);
                let descends = if hidden { actual >= -noise } else { actual > 1e-4 * predicted };
                if descends && self.accept() {
                    // Nielsen's rule.
                    let ratio = if hidden { 1.0 } else { actual / predicted };
                    let factor = (1.0 - (2.0 * ratio - 1.0).powi(3)).max(0.2);
                    self.damping = (damping * factor).max(1e-20);
                    self.steps += 1;
                    return Some(Gain { predicted, from, hidden });
                }
                self.point.place(self.origin.iter().copied());
                if descends {
                    self.point.differentiate();
                }
            }
            damping *= growth;
            growth *= 2.0;
        }
        None
    }

    /// The largest cosine between the slopes and a column, less what rounding explains.
    pub fn stationarity(&mut self) -> f64 {
        self.loss.expand(&self.point.residual);
        let Loss { slopes, curvatures, .. } = &self.loss;
        let length = vector::norm(slopes);
        let blur = self.point.blur();
        let cosine = |(column, scale): (&[f64], &f64)| {
            let stiffness: f64 = column.iter().zip(curvatures).map(|(j, h)| j.abs() * h).sum();
            let excess = vector::dot(column, slopes).abs() - blur * stiffness;
            // `min` turns NaN into 1.
            if excess <= 0.0 { 0.0 } else { (excess / length / scale).min(1.0) }
        };
        self.point.columns().zip(&self.point.scales).map(cosine).fold(0.0, f64::max)
    }

    /// Forms the system and gives a typical weight, unless the gradient is zero. Damping by that
    /// weight leaves the point free to slide along the residuals that huge weights hold at zero.
    fn linearise(&mut self) -> Option<f64> {
        let Self { point, loss, .. } = self;
        loss.expand(&point.residual);
        self.origin.clear();
        self.origin.extend(point.values());
        let pulls = self.origin.iter().zip(&self.centre).map(|(x, c)| self.omega * (c - x));
        self.downhill.clear();
        self.downhill.extend(
            point
                .columns()
                .zip(pulls)
                .map(|(column, pull)| pull - vector::dot(column, &loss.slopes)),
        );
        if self.downhill.iter().all(|&slope| slope == 0.0) {
            return None;
        }
        self.equations.form(point, &loss.curvatures);
        let residual = &point.residual;
        Some(vector::dot(&loss.slopes, residual) / vector::dot(residual, residual))
    }

    /// Solves for the step, and gives the decrease of the quadratic model.
    fn propose(&mut self, damping: f64) -> Option<f64> {
        let scales = &self.point.scales;
        // The row of a zero column is zero, and any pivot serves.
        let shift = |j: usize| if scales[j] > 0.0 { damping * scales[j].powi(2) } else { 1.0 };
        self.step.clone_from(&self.downhill);
        let solved = self.equations.solve(|j| self.omega + shift(j), &mut self.step);
        let terms = self.step.iter().zip(&self.downhill).enumerate();
        solved.then(|| terms.map(|(j, (step, down))| 0.5 * step * (down + shift(j) * step)).sum())
    }

    fn try_step(&mut self) -> f64 {
        let point = &mut self.point;
        point.place(self.origin.iter().zip(&self.step).map(|(x, step)| x + step));
        point.model.residual(&mut self.trial, &point.x, &point.support);
        let finite = self.trial.iter().all(|e| e.is_finite());
        if finite { self.value(&self.trial) } else { f64::INFINITY }
    }

    /// Adopts the trial point, if the Jacobian is finite there.
    fn accept(&mut self) -> bool {
        if self.loss.has_duals() {
            self.change.fill(0.0);
            let terms = self.step.iter().copied().zip(self.point.columns());
            vector::add_combination(&mut self.change, terms);
        }
        swap(&mut self.point.residual, &mut self.trial);
        let finite = self.point.differentiate();
        if !finite {
            swap(&mut self.point.residual, &mut self.trial);
        } else if self.loss.has_duals() {
            self.loss.update_duals(&self.trial, &self.change);
        }
        finite
    }

    fn value(&self, residual: &[f64]) -> f64 {
        let moves = self.point.values().zip(&self.centre);
        let pull: f64 = moves.map(|(x, centre)| self.omega * (x - centre) * (x - centre)).sum();
        self.loss.value(residual) + 0.5 * pull
    }
}
