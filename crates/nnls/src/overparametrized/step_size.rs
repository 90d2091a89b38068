//! The rules for η.

use illposed_linalg::{random, vector};

use super::point::Point;
use super::{Settings, Step};
use crate::quadratic::Quadratic;

/// How far the largest coefficient may grow before a measure of curvature is out of date.
const HEADROOM: f64 = 1.1;
const MOST_POWER_STEPS: usize = 30;
/// Gradient descent is stable up to twice the step 1/‖∇²ℒ‖, so a rough norm will do.
const POWER_TOLERANCE: f64 = 1e-3;

/// The sizes from which the defaults derive.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    /// ‖A‖₂².
    pub lipschitz: f64,
    /// ‖b‖₂/‖A‖₂, the least norm of an `x` that fits `b`.
    pub coefficient: f64,
}

pub(super) struct StepSize<'a> {
    settings: &'a Settings,
    quadratic: &'a Quadratic<'a>,
    scales: Scales,
    /// A batch's gradient can be this many times steeper than the whole one.
    per_epoch: f64,
    size: f64,
    /// The largest coefficient for which `size` holds.
    valid_up_to: f64,
    /// The step at which the Hessian is measured again.
    due: usize,
    eigenvector: Vec<f64>,
    /// `u` and ∇ℒ(u) at the last update.
    secant: Option<(Vec<f64>, Vec<f64>)>,
}

impl<'a> StepSize<'a> {
    pub fn new(
        settings: &'a Settings,
        quadratic: &'a Quadratic<'a>,
        scales: Scales,
        per_epoch: usize,
    ) -> Self {
        Self {
            settings,
            quadratic,
            scales,
            per_epoch: per_epoch as f64,
            size: 0.0,
            valid_up_to: -1.0,
            due: 0,
            eigenvector: Vec::new(),
            secant: None,
        }
    }

    /// η from `step` on, given a point that holds the whole gradient.
    pub fn update(&mut self, point: &Point, step: usize, has_risen: bool) -> f64 {
        match self.settings.step {
            Step::BarzilaiBorwein => self.barzilai_borwein(point),
            Step::Hessian { refresh } => {
                let largest = vector::norm_max(&point.x);
                if step >= self.due || has_risen || largest > self.valid_up_to {
                    (self.due, self.valid_up_to) =
                        (step.saturating_add(refresh), HEADROOM * largest);
                    self.size = 1.0 / (self.hessian_norm(point) * self.per_epoch);
                }
                self.size.min(longest_step(point) / self.per_epoch)
            }
            _ => self.constant(point),
        }
    }

    fn constant(&mut self, point: &Point) -> f64 {
        if let Some(size) = self.settings.step_size {
            return size;
        }
        let depth = point.depth as f64;
        let largest = vector::norm_max(&point.u).powi(point.depth as i32);
        if largest > self.valid_up_to {
            self.valid_up_to = HEADROOM * largest.max(self.scales.coefficient);
            // ∇²ℒ = J·AᵀA·J + diag(L(L − 1)·u^(L−2)·gradient), with J = diag(L·u^(L−1)).
            let Scales { lipschitz, coefficient } = self.scales;
            let gradient = vector::norm_max(&point.gradient).max(lipschitz * coefficient);
            let bound = depth * (depth * lipschitz * self.valid_up_to + (depth - 1.0) * gradient);
            self.size = 1.0 / (bound * self.valid_up_to.powf(1.0 - 2.0 / depth) * self.per_epoch);
        }
        self.size
    }

    fn barzilai_borwein(&mut self, point: &Point) -> f64 {
        let Some((u, slopes)) = &mut self.secant else {
            self.secant = Some((point.u.clone(), point.slopes().collect()));
            return self.constant(point);
        };
        let (mut length, mut curvature) = (0.0, 0.0);
        let now = point.u.iter().zip(point.slopes());
        for ((u, slope), (&next_u, next_slope)) in u.iter_mut().zip(slopes).zip(now) {
            length += (next_u - *u) * (next_u - *u);
            curvature += (next_u - *u) * (next_slope - *slope);
            (*u, *slope) = (next_u, next_slope);
        }
        // The loss is concave near u = 0, where the quotient is negative.
        let quotient = if curvature > 0.0 { length / curvature } else { f64::INFINITY };
        let size = quotient.min(longest_step(point)) / self.per_epoch;
        // Where the batches' noise dominates the secant, the quotient says nothing of stability.
        if self.per_epoch > 1.0 { size.min(self.per_epoch * self.constant(point)) } else { size }
    }

    /// Power iteration, warm-started from the last estimate.
    fn hessian_norm(&mut self, point: &Point) -> f64 {
        let len = point.u.len();
        if self.eigenvector.is_empty() {
            self.eigenvector = random::normals(len, &mut random::seeded(self.settings.seed));
        }
        // Without a trace of every direction, an entry that grows late would never be noticed.
        let trace = 1e-3 * vector::norm_max(&self.eigenvector);
        self.eigenvector.iter_mut().for_each(|v| *v += trace.copysign(*v));
        let (mut stretched, mut gram_product, mut norm) = (vec![0.0; len], vec![0.0; len], 0.0);
        let (v, depth_less_one) = (&mut self.eigenvector, (point.depth - 1) as f64);
        for _ in 0..MOST_POWER_STEPS {
            let length = vector::norm(v);
            vector::scale(v, 1.0 / length);
            (0..len).for_each(|j| stretched[j] = point.jacobian[j] * v[j]);
            self.quadratic.curvature(&mut gram_product, &stretched);
            for (j, v) in v.iter_mut().enumerate() {
                *v = point.jacobian[j]
                    * (gram_product[j] + depth_less_one * point.gradient[j] * *v / point.u[j]);
            }
            let previous = std::mem::replace(&mut norm, vector::norm(v));
            if (norm - previous).abs() <= POWER_TOLERANCE * norm {
                break;
            }
        }
        norm
    }
}

/// The longest step that changes no entry of `u` by more than half.
fn longest_step(point: &Point) -> f64 {
    let rates = point.slopes().zip(&point.u).map(|(slope, u)| (slope / u).abs());
    0.5 / rates.fold(f64::MIN_POSITIVE, |fastest, rate| if rate > fastest { rate } else { fastest })
}
