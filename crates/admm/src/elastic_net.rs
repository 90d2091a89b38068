//! A sparse signal under sparse errors, each with an elastic-net penalty: problem (3.15) of
//! Kadkhodaie Elyaderani (2017). The [crate's example](crate) solves one.

use illposed_core::{Error, Threads, check};
use illposed_linalg::reweighting::System;
use illposed_linalg::{Layout, Operator, cg, check_operator, prox, unless_failed, vector};

use crate::{Point, TwoBlock, root};

const MOST_NEWTON_STEPS: usize = 200;
/// The x-step ends at this relative residual, which is about that of rounding.
const NEWTON_TOLERANCE: f64 = 1e-14;
/// An exact line search follows each Newton direction, so it need not be exact itself.
const CG_TOLERANCE: f64 = 1e-6;
/// Conjugate gradients get two steps for each row, and these to spare for rounding.
const SPARE_CG_STEPS: usize = 100;
/// A tall dense `A` with more rows than this gets no rows × rows system.
const MOST_FACTORED_ROWS: usize = 500;
/// In the scale of the gap, no error counts as more than this many times the median size of `b`.
const HUGE: f64 = 1e3;

/// Minimise `h(x) + μ·h(y)` subject to `Ax + y = b`, where `h(v) = l1_weight·‖v‖₁ + ½‖v‖²`.
///
/// The gap is measured at the feasible pair `(x, b − Ax)`. It is relative to the objective without
/// the excess of a few huge errors, which would otherwise excuse any `x`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The matrix: dense, sparse or matrix-free.
    pub a: &'a dyn Operator,
    /// The observations.
    pub b: &'a [f64],
    /// μ, the price of errors.
    pub mu: f64,
    /// In the units of `b`. Default 1, as in the thesis.
    pub l1_weight: f64,
    /// Those of the run's settings.
    threads: Threads,
}

illposed_core::setters!(Problem<'_> { l1_weight: f64 });

/// What the x-step keeps between iterations.
#[derive(Default)]
pub struct Cache<'a> {
    dual: Vec<f64>,
    newton: Option<NewtonSystem<'a>>,
}

/// A factorised system, which serves while the support and the penalty stay the same.
struct NewtonSystem<'a> {
    system: System<'a>,
    support: Vec<f64>,
    penalty: f64,
}

impl<'a> Problem<'a> {
    /// The problem for `a`, `b` and μ.
    pub fn new(a: &'a dyn Operator, b: &'a [f64], mu: f64) -> Self {
        Self { a, b, mu, l1_weight: 1.0, threads: Threads::ONE }
    }

    /// The dual function, a lower bound on the optimum for any multiplier.
    pub fn dual_objective(&self, multiplier: &[f64]) -> Result<f64, Error> {
        self.check_multiplier(multiplier)?;
        let x = self.shrink(&unless_failed([self.a], || Ok(self.correlate(multiplier)))?);
        let y = self.errors_for(multiplier);
        let conjugates = vector::dot(&x, &x) + self.mu * vector::dot(&y, &y);
        Ok(vector::dot(multiplier, self.b) - 0.5 * conjugates)
    }

    fn check_multiplier(&self, multiplier: &[f64]) -> Result<(), Error> {
        check::length("b", self.b.len(), self.a.shape().0, "the rows of A")?;
        check::length("the multiplier", multiplier.len(), self.b.len(), "the rows of A")
    }

    fn shrink(&self, values: &[f64]) -> Vec<f64> {
        values.iter().map(|&value| prox::soft_threshold(value, self.l1_weight)).collect()
    }

    /// `Σ h(v) + h*(u) − u·v`, in a form whose terms are never negative, so that none cancel.
    fn fenchel_gap(&self, values: &[f64], multipliers: impl Iterator<Item = f64>) -> f64 {
        let weight = self.l1_weight;
        let term = |(&value, multiplier): (&f64, f64)| {
            let distance = value - prox::soft_threshold(multiplier, weight);
            let slack = weight * value.abs() - multiplier.max(-weight).min(weight) * value;
            0.5 * distance * distance + slack
        };
        values.iter().zip(multipliers).map(term).sum()
    }

    fn errors_for(&self, multiplier: &[f64]) -> Vec<f64> {
        multiplier
            .iter()
            .map(|value| prox::soft_threshold(value / self.mu, self.l1_weight))
            .collect()
    }

    fn correlate(&self, dual: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.a.shape().1];
        self.a.apply_transpose(&mut out, dual, self.threads);
        out
    }

    /// Solves `(A·diag(support)·Aᵀ + I/penalty)·direction = descent`.
    fn newton(
        &self,
        x: &[f64],
        descent: Vec<f64>,
        penalty: f64,
        cache: &mut Cache<'a>,
    ) -> Vec<f64> {
        let (rows, cols) = self.a.shape();
        let support: Vec<_> = x.iter().map(|&value| f64::from(value != 0.0)).collect();
        let mut direction = vec![0.0; rows];
        let settings = cg::Settings::new(CG_TOLERANCE, SPARE_CG_STEPS + 2 * rows);
        if matches!(self.a.layout(), Layout::Dense(_)) && rows > cols.max(MOST_FACTORED_ROWS) {
            let apply = |out: &mut Vec<f64>, v: &Vec<f64>| {
                let mut inner = self.correlate(v);
                inner.iter_mut().zip(&support).for_each(|(value, kept)| *value *= kept);
                self.apply_a(out, &inner);
                vector::add_scaled(out, penalty.recip(), v);
            };
            cg::solve(&mut direction, &mut { descent }, apply, Vec::clone_from, settings);
            return direction;
        }
        cache.newton.take_if(|held| held.support != support || held.penalty != penalty);
        let held = cache.newton.get_or_insert_with(|| {
            let system = System::new(self.a, &support, penalty.recip(), self.threads);
            NewtonSystem { system, support, penalty }
        });
        held.system.solve(&mut direction, &descent, settings);
        direction
    }
}

impl<'a> TwoBlock for Problem<'a> {
    type Cache = Cache<'a>;

    fn sizes(&self) -> (usize, usize) {
        (self.a.shape().1, self.a.shape().0)
    }

    fn c(&self) -> &[f64] {
        self.b
    }

    fn apply_a(&self, out: &mut [f64], x: &[f64]) {
        self.a.apply(out, x, self.threads);
    }

    fn apply_b(&self, out: &mut [f64], y: &[f64]) {
        out.copy_from_slice(y);
    }

    /// There is no closed form. Semismooth Newton with an exact line search solves
    /// `A·x + u/penalty = target` for `x = prox::soft_threshold(Aᵀu)`.
    fn minimize_x(&self, x: &mut [f64], target: &[f64], penalty: f64, cache: &mut Cache<'a>) {
        cache.dual.resize(target.len(), 0.0);
        let mut correlation = self.correlate(&cache.dual);
        x.copy_from_slice(&self.shrink(&correlation));
        let mut error_on_same_support = f64::INFINITY;
        for _ in 0..MOST_NEWTON_STEPS {
            let mut descent = vec![0.0; target.len()];
            self.apply_a(&mut descent, x);
            vector::combine(&mut descent, -1.0, 1.0, target);
            vector::add_scaled(&mut descent, -penalty.recip(), &cache.dual);
            let error = vector::norm(&descent);
            if !error.is_finite() {
                return x.fill(f64::NAN);
            }
            // A step that keeps the support and gains nothing has met rounding error.
            if error <= NEWTON_TOLERANCE * vector::norm(target)
                || error > 0.5 * error_on_same_support
            {
                return;
            }
            let direction = self.newton(x, descent.clone(), penalty, cache);
            let change = self.correlate(&direction);
            let curvature = vector::dot(&direction, &direction) / penalty;
            let decrease = vector::dot(&direction, &descent);
            let length = root::find((0.0, 1.0), 1.0, 0.0, |length| {
                let (mut value, mut slope) = (length * curvature - decrease, curvature);
                for ((correlation, change), x) in correlation.iter().zip(&change).zip(&*x) {
                    let moved = prox::soft_threshold(correlation + length * change, self.l1_weight);
                    value += change * (moved - x);
                    slope += change * change * f64::from(moved != 0.0);
                }
                (value, slope)
            });
            vector::add_scaled(&mut cache.dual, length, &direction);
            vector::add_scaled(&mut correlation, length, &change);
            let next = self.shrink(&correlation);
            let sign = |value: &f64| value.partial_cmp(&0.0);
            let kept = next.iter().map(sign).eq(x.iter().map(sign));
            error_on_same_support = if kept { error } else { f64::INFINITY };
            x.copy_from_slice(&next);
        }
    }

    fn minimize_y(&self, y: &mut [f64], target: &[f64], penalty: f64, _: &mut Cache<'a>) {
        for (y, target) in y.iter_mut().zip(target) {
            *y = prox::soft_threshold(penalty * target, self.mu * self.l1_weight)
                / (penalty + self.mu);
        }
    }

    fn objective(&self, x: &[f64], y: &[f64]) -> f64 {
        let net = |v| self.l1_weight * vector::norm_l1(v) + 0.5 * vector::dot(v, v);
        net(x) + self.mu * net(y)
    }

    fn best_response(&self, multiplier: &[f64]) -> Option<Vec<f64>> {
        Some(self.errors_for(multiplier))
    }

    fn gap(&self, point: &Point) -> Option<f64> {
        let mut errors = vec![0.0; self.b.len()];
        self.apply_a(&mut errors, &point.x);
        vector::combine(&mut errors, -1.0, 1.0, self.b);
        self.check_multiplier(&point.dual).ok()?;
        let of_x = self.fenchel_gap(&point.x, self.correlate(&point.dual).into_iter());
        let of_errors = self.fenchel_gap(&errors, point.dual.iter().map(|value| value / self.mu));

        let mut sizes: Vec<f64> = self.b.iter().map(|b| b.abs()).filter(|&b| b > 0.0).collect();
        let most = vector::lower_median(&mut sizes).map_or(f64::INFINITY, |median| HUGE * median);
        errors.iter_mut().for_each(|error| *error = error.clamp(-most, most));
        let scale = self.objective(&point.x, &errors);
        let is_exact = sizes.is_empty() && scale == 0.0;
        // An objective that overflows proves nothing.
        let scale = if scale.is_finite() { scale } else { f64::NAN };
        Some(if is_exact { 0.0 } else { (of_x + self.mu * of_errors) / scale })
    }

    fn check(&self) -> Result<(), Error> {
        check_operator("A", self.a)?;
        check::length("b", self.b.len(), self.a.shape().0, "the rows of A")?;
        check::finite("b", self.b)?;
        check::positive("mu", self.mu)?;
        check::non_negative("l1_weight", self.l1_weight)
    }

    fn failure(&self) -> Option<Error> {
        self.a.failure()
    }

    fn in_parallel(&self, threads: Threads) -> Option<Self> {
        Some(Self { threads, ..*self })
    }
}
