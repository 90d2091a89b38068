//! Graph-splitting ADMM for min h(F + t) + penalty(z) subject to t = Jz.

use illposed_linalg::vector;

use super::Settings;
use super::graph::Graph;
use crate::run::Run;
use crate::typical::typical_size;
use crate::{Composite, Linearization};

pub(super) struct Admm<'a> {
    problem: &'a dyn Composite,
    settings: &'a Settings,
    /// The scaled multipliers of z and t, kept from step to step.
    lambda: Vec<f64>,
    nu: Vec<f64>,
    /// What ρ is divided by.
    divisor: f64,
}

/// One of the two variables, z or t.
struct Side<'a> {
    /// Its value on the graph.
    value: Vec<f64>,
    multiplier: &'a mut Vec<f64>,
    /// Its value after the proximal map.
    half: Vec<f64>,
    previous: Vec<f64>,
    /// What the graph projection is asked to add to `value`.
    correction: Vec<f64>,
}

impl<'a> Side<'a> {
    fn new(multiplier: &'a mut Vec<f64>, len: usize) -> Self {
        multiplier.resize(len, 0.0);
        let [value, half, previous, correction] = [(); 4].map(|()| vec![0.0; len]);
        Self { value, multiplier, half, previous, correction }
    }

    fn split(&mut self, prox: impl FnOnce(&mut [f64])) {
        self.previous.copy_from_slice(&self.value);
        self.correction.copy_from_slice(self.multiplier);
        vector::add_scaled(&mut self.correction, -1.0, &self.value);
        vector::combine(&mut self.half, 0.0, -1.0, &self.correction);
        prox(&mut self.half);
        vector::add_scaled(&mut self.correction, 1.0, &self.half);
    }

    /// Updates the multiplier, and gives the changes in the value and in the multiplier.
    fn join(&mut self) -> (f64, f64) {
        vector::add_scaled(&mut self.previous, -1.0, &self.value);
        vector::add_scaled(&mut self.half, -1.0, &self.value);
        vector::add_scaled(self.multiplier, 1.0, &self.half);
        (vector::norm(&self.previous), vector::norm(&self.half))
    }
}

impl<'a> Admm<'a> {
    pub fn new(problem: &'a dyn Composite, settings: &'a Settings) -> Self {
        Self { problem, settings, lambda: Vec::new(), nu: Vec::new(), divisor: 1.0 }
    }

    /// The step from `x`, and whether it met its accuracy.
    pub fn step(
        &mut self,
        x: &[f64],
        model: &dyn Linearization,
        run: &mut Run,
    ) -> (Vec<f64>, bool) {
        let (problem, settings, residual) = (self.problem, self.settings, model.residual());
        if !settings.warm_multipliers {
            self.lambda.clear();
            self.nu.clear();
        }
        if settings.growing_rho {
            let misfit = typical_size(residual, problem.loss().group(residual.len()));
            let divisor = (10.0 * misfit).clamp(1e-12, 1.0);
            vector::scale(&mut self.lambda, divisor / self.divisor);
            vector::scale(&mut self.nu, divisor / self.divisor);
            self.divisor = divisor;
        }
        let rho = settings.rho.unwrap_or(problem.loss().weight(residual.len())) / self.divisor;
        let tolerance = settings.accuracy.at(run.monitor.progress.iterations + 1);
        let allowed = |a: &[f64], b: &[f64]| {
            tolerance * ((x.len() as f64).sqrt() + vector::norm(a).max(vector::norm(b)))
        };
        let mut graph = Graph::new(model, x.len(), settings.projection, settings.threads);
        let mut z = Side::new(&mut self.lambda, x.len());
        let mut t = Side::new(&mut self.nu, residual.len());

        let mut accurate = false;
        for _ in 0..settings.inner_iterations {
            z.split(|step| {
                settings.penalty.prox(step, rho);
                shifted(step, x, |point| problem.project(point));
            });
            t.split(|image| shifted(image, residual, |sum| problem.loss().prox(sum, 1.0 / rho)));
            graph.project((&mut z.value, &mut t.value), (&z.correction, &t.correction));
            let ((dz, dlambda), (dt, dnu)) = (z.join(), t.join());
            run.monitor.progress.inner_iterations += 1;
            accurate = dz.hypot(dt) <= allowed(&z.value, &t.value)
                && dlambda.hypot(dnu) <= allowed(z.multiplier, t.multiplier);
            if accurate || !dz.is_finite() || run.monitor.out_of_time() {
                break;
            }
        }
        run.passes += graph.passes;
        (z.value, accurate)
    }
}

/// `values ← map(values + origin) − origin`.
fn shifted(values: &mut [f64], origin: &[f64], map: impl FnOnce(&mut [f64])) {
    vector::add_scaled(values, 1.0, origin);
    map(values);
    vector::add_scaled(values, -1.0, origin);
}
