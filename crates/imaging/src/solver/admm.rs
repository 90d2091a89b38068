//! Over-relaxed ADMM in Douglas-Rachford form: its penalty parameters, and when it stops.

use illposed_core::{Monitor, Status, Threads};

use super::fit::{self, Fit, narrowed};
use super::penalty::{self, Penalty};
use super::rows::sum_of;
use super::start::Scales;
use crate::Variation;
use crate::measurements::Measurements;
use crate::real::{Real, vectorized};

/// Iterations between looks at the residuals, each of which costs about half of one.
const CHECK_EVERY: usize = 5;
/// The drift is measured against an image that is renewed when the run has grown by this factor.
const SNAPSHOT_GROWTH: f64 = 1.25;
/// The drift looks at most this many iterations ahead. Further on, an image only wanders among
/// others that are as good.
const HORIZON: usize = 250;
/// Over-relaxation nearly halves the iterations, and 2 would not converge.
const RELAXATION: f64 = 1.8;
/// The primal residual over the dual one at which ADMM is fastest; half or twice this costs a tenth.
const BALANCE: f64 = 0.5;
/// The data's penalty parameter over the prior's: at first, and its bounds. Holes fill faster under a
/// small one, and noiseless blur needs a large one.
const FIRST_RATIO: f64 = 3.0;
const RATIOS: [f64; 2] = [0.1, 1e5];
/// The parameters may double at a check at first, and settle over this many iterations.
const SETTLING: f64 = 100.0;
/// Bounds on the norms that residuals are relative to, over their typical sizes. They spare flat
/// images a division by zero, and keep a hot pixel from hiding everything else.
const NORMS: [f64; 2] = [0.01, 10.0];

/// How far the image is from the optimum; see [`Solution`](crate::Solution).
#[derive(Clone, Copy)]
pub(super) struct Residuals {
    pub primal: f64,
    pub dual: f64,
    pub drift: f64,
}

impl Residuals {
    /// Nothing is known before the first check.
    const UNKNOWN: Self = Self { primal: 1.0, dual: 1.0, drift: 1.0 };

    pub fn largest(self) -> f64 {
        self.primal.max(self.dual).max(self.drift)
    }
}

pub(super) struct Admm<'a, 'm, T> {
    pub data: &'a Measurements,
    pub monitor: Monitor<'m, [f64]>,
    pub fit: Fit<T>,
    pub penalty: Penalty<T>,
    pub scales: Scales,
    pub lambda: f64,
    pub residuals: Residuals,
    /// The image as the caller sees it, at the last check.
    image: Vec<f64>,
    x: Vec<T>,
    /// The right-hand side of the next linear step.
    pull: Vec<T>,
    snapshot: Vec<T>,
    /// The weight over the prior's penalty parameter.
    threshold: f64,
    /// The data's penalty parameter over the prior's.
    ratio: f64,
}

impl<'a, 'm, T: Real> Admm<'a, 'm, T> {
    pub fn new(
        data: &'a Measurements,
        held: &[usize],
        (start, scales): (Vec<f64>, Scales),
        variation: Option<Variation>,
        threads: Threads,
        monitor: Monitor<'m, [f64]>,
    ) -> Self {
        let x: Vec<T> = narrowed(&start);
        drop(start);
        let penalty = Penalty::new(data, variation);
        Self {
            data,
            monitor,
            fit: Fit::new(data, held, penalty.symbol(), &x, threads),
            penalty,
            scales,
            lambda: scales.slope,
            residuals: Residuals::UNKNOWN,
            image: vec![0.0; data.image_len()],
            pull: vec![T::zero(); x.len()],
            snapshot: x.clone(),
            x,
            threshold: BALANCE * scales.slope,
            ratio: FIRST_RATIO,
        }
    }

    /// Iterates at the weight `lambda` until `is_done` says so at a check, where it is given the
    /// number of iterations so far.
    pub fn run(
        &mut self,
        lambda: f64,
        mut is_done: impl FnMut(&Self, usize) -> bool,
    ) -> Result<(), Status> {
        let mut reweighted = lambda / std::mem::replace(&mut self.lambda, lambda);
        self.residuals = Residuals::UNKNOWN;
        self.snapshot.copy_from_slice(&self.x);
        let (mut count, mut snapshot_at) = (0, 0);
        loop {
            self.monitor.limit_reached().map_or(Ok(()), Err)?;
            count += 1;
            let is_measured = count % CHECK_EVERY == 0 || self.monitor.iterations_left() == 1;
            let (prior, fit) = self.update(std::mem::replace(&mut reweighted, 1.0), is_measured);
            self.monitor.deadline().check()?;
            self.monitor.progress.iterations += 1;
            let prior_rho = lambda / self.threshold;
            let mut outcome = None;
            if is_measured {
                self.measure(prior, fit, count.min(HORIZON) as f64 / (count - snapshot_at) as f64);
                if count as f64 >= SNAPSHOT_GROWTH * snapshot_at as f64 {
                    self.snapshot.copy_from_slice(&self.x);
                    snapshot_at = count;
                }
                self.data.export(&mut self.image, &self.x);
                let stop = self.monitor.observe(&self.image);
                outcome = if is_done(self, count) { Some(Ok(())) } else { stop.map(Err) };
                if stop == Some(Status::Interrupted) {
                    return Err(Status::Interrupted);
                }
                self.adapt(prior, fit, count);
            }
            if let Some(outcome) = outcome {
                return outcome;
            }
            self.fit.solve(&mut self.x, &self.pull, prior_rho);
        }
    }

    fn update(&mut self, reweighted: f64, is_measured: bool) -> (penalty::Sums, fit::Sums) {
        // From empty variables, a plain step copies the start.
        let relaxation = if self.monitor.progress.iterations == 0 { 1.0 } else { RELAXATION };
        let (threshold, prior_rho) = (self.threshold, self.lambda / self.threshold);
        let step = penalty::Step { relaxation, threshold, is_measured };
        let prior = self.penalty.update(&mut self.pull, &self.x, step);
        let step = fit::Step {
            relaxation,
            rho: self.ratio * prior_rho,
            prior_rho,
            reweighted,
            is_measured,
        };
        (prior, self.fit.update(&mut self.pull, &self.x, step, self.monitor.deadline()))
    }

    /// The norms of the stencils' outputs and of the subgradient.
    fn norms(&self, prior: penalty::Sums) -> [f64; 2] {
        let root = (self.data.pixels() as f64).sqrt();
        let typical = self.scales.slope * root;
        let outputs = prior.outputs.sqrt().clamp(NORMS[0] * typical, NORMS[1] * typical);
        [
            outputs,
            prior
                .subgradient
                .sqrt()
                .max(NORMS[0] * root * (self.scales.slope / self.lambda).min(1.0)),
        ]
    }

    /// `stretch` is how far the drift looks ahead, over the age of the snapshot.
    fn measure(&mut self, prior: penalty::Sums, fit: fit::Sums, stretch: f64) {
        let distance = (prior.residual + self.ratio * (fit.measured + fit.gaps)).sqrt();
        let [outputs, subgradient] = self.norms(prior);
        let moved: f64 = self
            .data
            .visible_rows()
            .map(|row| {
                vectorized!(sum_of([&self.x[row.clone()], &self.snapshot[row]], |[x, old]| (x
                    - old)
                    .powi(2)))
            })
            .sum();
        self.residuals = Residuals {
            primal: distance / outputs,
            dual: distance / self.threshold / subgradient,
            drift: stretch * (moved / self.data.pixels() as f64).sqrt() / self.scales.contrast,
        };
        let objective = 0.5 * fit.misfit + self.lambda * prior.value;
        self.monitor.progress.objective = objective * self.data.unit * self.data.unit;
        self.monitor.progress.residual = self.residuals.largest();
    }

    /// Moves both parameters towards balance, by steps that shrink so that the run converges.
    fn adapt(&mut self, prior: penalty::Sums, fit: fit::Sums, count: usize) {
        let most = 1.0 + 1.0 / (1.0 + (count as f64 / SETTLING).powi(2));
        let bounded =
            |factor: f64| if factor.is_nan() { 1.0 } else { factor.clamp(most.recip(), most) };
        let [outputs, subgradient] = self.norms(prior);
        self.threshold *= bounded(BALANCE * outputs / subgradient / self.threshold);
        self.ratio *= bounded((fit.measured / fit.gaps).powf(0.25));
        self.ratio = self.ratio.clamp(RATIOS[0], RATIOS[1]);
        // A parameter above the curvature of the misfit, which is 1, only slows the fit.
        self.ratio = self.ratio.min(self.threshold / self.lambda);
    }

    /// The image as the caller sees it.
    pub fn into_image(mut self) -> Vec<f64> {
        self.data.export(&mut self.image, &self.x);
        self.image
    }
}
