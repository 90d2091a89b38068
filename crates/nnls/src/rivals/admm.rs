//! ADMM on the quadratic program min ½xᵀAᵀAx − bᵀAx subject to x = z ≥ 0, with the splitting, the
//! relaxation and the adaptive penalty of OSQP (Stellato, Banjac, Goulart, Bemporad and Boyd, 2020).
//!
//! The iterate is `z`, which is always feasible. Unit columns take the place of OSQP's
//! equilibration, the KKT residual that of its stopping rule, and there is no polishing. The Gram
//! matrix is dense, so `A` may have at most 8192 columns.

use illposed_core::{Error, Status, check};
use illposed_linalg::dense::Cholesky;
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::interface::interface;
use super::run::{Ending, Run};
use crate::symmetric;

/// Iterations between two estimates of the penalty.
const ADAPTATION_INTERVAL: usize = 50;
/// The factor by which the estimate must differ to be worth a new factorisation.
const ADAPTATION_THRESHOLD: f64 = 5.0;
const PENALTY_RANGE: (f64, f64) = (1e-6, 1e6);

interface! {
    method: "admm", tolerance: 1e-9, iterations: 100_000,
    /// The first penalty ρ. Default 0.1.
    rho: f64 = 0.1,
    /// The weight σ of the proximal term. Default 1e-6.
    sigma: f64 = 1e-6,
    /// The relaxation α, in (0, 2). Default 1.6.
    relaxation: f64 = 1.6,
    /// Whether ρ follows the ratio of the primal and dual residuals. Default true.
    adaptive: bool = true,
}

struct Splitting<'a> {
    settings: &'a Settings,
    gram: Mat<f64>,
    /// `Aᵀb`.
    correlations: Vec<f64>,
    rho: f64,
    x: Vec<f64>,
    z: Vec<f64>,
    /// The multipliers of `x = z`.
    y: Vec<f64>,
}

fn minimize(run: &mut Run<'_, '_>, settings: &Settings) -> Result<Ending, Error> {
    let Settings { rho, sigma, relaxation, threads, .. } = *settings;
    check::positive("rho", rho)?;
    check::positive("sigma", sigma)?;
    check::setting("relaxation", relaxation, relaxation > 0.0 && relaxation < 2.0, "in (0, 2)")?;
    run.check_width()?;
    let mut best = run.start_or_zero();
    let correlations = run.data.columns.correlate(&run.data.b);
    let (x, z, y) = (best.clone(), best.clone(), vec![0.0; best.len()]);
    let outcome = run.gram(threads).and_then(|gram| {
        Splitting { settings, gram, correlations, rho, x, z, y }.iterate(run, &mut best)
    });
    run.ending(&best, outcome)
}

impl Splitting<'_> {
    fn iterate(&mut self, run: &mut Run<'_, '_>, best: &mut [f64]) -> Result<(), Status> {
        let (mut factor, mut least) = (self.factor(run)?, f64::INFINITY);
        loop {
            let (misfit, descent) = run.measure(&self.z);
            let is_optimal = run.accepts(run.data.violation(&self.z, descent.into_iter()));
            // Near the end the residual no longer changes in double precision, but the gradient does.
            if is_optimal || misfit <= least * (1.0 + 1e-13) {
                least = least.min(misfit);
                best.copy_from_slice(&self.z);
            }
            if is_optimal {
                return Ok(());
            }
            run.begin_iteration(&self.z, misfit)?;
            self.step(&factor);
            let is_due = run.monitor.progress.iterations.is_multiple_of(ADAPTATION_INTERVAL);
            if self.settings.adaptive && is_due && self.adapt_penalty() {
                factor = self.factor(run)?;
            }
        }
    }

    fn factor(&self, run: &Run<'_, '_>) -> Result<Cholesky, Status> {
        let mut shifted = self.gram.clone();
        (0..self.x.len()).for_each(|j| shifted[(j, j)] += self.settings.sigma + self.rho);
        Cholesky::until(shifted, self.settings.threads, run.monitor.deadline())?
            .ok_or(Status::Stalled)
    }

    fn step(&mut self, factor: &Cholesky) {
        let Self { settings, correlations, rho, x, z, y, .. } = self;
        let (rho, alpha) = (*rho, settings.relaxation);
        let rhs = |j: usize| correlations[j] + settings.sigma * x[j] + rho * z[j] - y[j];
        let mut target: Vec<f64> = (0..x.len()).map(rhs).collect();
        factor.solve(&mut target);
        vector::combine(x, 1.0 - alpha, alpha, &target);
        for ((z, y), target) in z.iter_mut().zip(y).zip(target) {
            let relaxed = alpha * target + (1.0 - alpha) * *z;
            *z = (relaxed + *y / rho).max(0.0);
            *y += rho * (relaxed - *z);
        }
    }

    /// Balances the relative primal and dual residuals, and says whether ρ changed.
    fn adapt_penalty(&mut self) -> bool {
        let Self { correlations, x, z, y, .. } = &*self;
        let mut curved = vec![0.0; x.len()];
        symmetric::apply(&self.gram, &mut curved, x, self.settings.threads);
        let relative = |residual: &dyn Fn(usize) -> f64, terms: &[&Vec<f64>]| {
            let largest = terms.iter().map(|term| vector::norm_max(term)).fold(0.0, f64::max);
            (0..x.len()).map(|j| residual(j).abs()).fold(0.0, f64::max) / largest
        };
        let primal = relative(&|j| x[j] - z[j], &[x, z]);
        let dual = relative(&|j| curved[j] - correlations[j] + y[j], &[&curved, correlations, y]);
        let estimate = (self.rho * (primal / dual).sqrt()).clamp(PENALTY_RANGE.0, PENALTY_RANGE.1);
        let is_far = (estimate / self.rho).max(self.rho / estimate) > ADAPTATION_THRESHOLD;
        if is_far {
            self.rho = estimate;
        }
        is_far
    }
}
