//! Algorithm 8: the proximal map of `f`, estimated from a model of it.

use illposed_core::{Error, Threads, check};
use illposed_linalg::vector;

use super::linearized;
use crate::{Composite, run};

type Differentiated<'a> = Box<dyn Fn(&[f64], &mut [f64]) -> f64 + 'a>;
type Value<'a> = Box<dyn Fn(&[f64]) -> f64 + 'a>;
type Prox<'a> = Box<dyn Fn(&mut [f64], f64) + 'a>;

enum Model<'a> {
    Affine(Differentiated<'a>),
    Linearized(&'a dyn Composite),
}

/// θ, which holds each step near the last.
#[derive(Clone, Copy)]
enum Damping {
    /// For a model that only bounds `f` from below. The steps are then averaged.
    Growing {
        rho: f64,
    },
    Constant {
        theta: f64,
    },
}

/// A function `f = loss + r`, with a way to estimate `prox_μf(x) = argmin f(y) + ‖y − x‖²/(2μ)`.
///
/// `f` must be ρ-weakly convex, so that `f + ρ‖·‖²/2` is convex, and μ below `1/ρ`.
#[must_use]
pub struct Oracle<'a> {
    model: Model<'a>,
    damping: Damping,
    regularizer: Option<(Value<'a>, Prox<'a>)>,
    pub(super) mu: f64,
    pub(super) steps: usize,
}

impl<'a> Oracle<'a> {
    /// For a Lipschitz `loss`, which returns its value and writes a subgradient. The error falls as
    /// one over the number of steps, by default 1000.
    pub fn prox_subgradient(
        loss: impl Fn(&[f64], &mut [f64]) -> f64 + 'a,
        mu: f64,
        rho: f64,
    ) -> Self {
        let (model, damping) = (Model::Affine(Box::new(loss)), Damping::Growing { rho });
        Self { model, damping, regularizer: None, mu, steps: 1000 }
    }

    /// For a smooth `loss`, which returns its value and writes its gradient. `theta` should exceed
    /// the gradient's Lipschitz constant. The error falls geometrically in the steps, by default 30.
    pub fn prox_gradient(
        loss: impl Fn(&[f64], &mut [f64]) -> f64 + 'a,
        mu: f64,
        theta: f64,
    ) -> Self {
        let (model, damping) = (Model::Affine(Box::new(loss)), Damping::Constant { theta });
        Self { model, damping, regularizer: None, mu, steps: 30 }
    }

    /// For a loss `h∘F`. `theta` should exceed the product of the Lipschitz constants of `h` and of
    /// the Jacobian. The error falls geometrically in the steps, by default 30.
    ///
    /// Each step takes up to 1000 first-order iterations, too few for a badly conditioned Jacobian.
    /// `r` is the problem's constraint, unless a [`regularizer`](Self::regularizer) replaces it.
    pub fn prox_linear(problem: &'a dyn Composite, mu: f64, theta: f64) -> Self {
        let (model, damping) = (Model::Linearized(problem), Damping::Constant { theta });
        Self { model, damping, regularizer: None, mu, steps: 30 }
    }

    /// Sets `r`. `prox(x, step)` replaces `x` by `argmin step · r(y) + ‖y − x‖²/2`.
    pub fn regularizer(
        self,
        value: impl Fn(&[f64]) -> f64 + 'a,
        prox: impl Fn(&mut [f64], f64) + 'a,
    ) -> Self {
        Self { regularizer: Some((Box::new(value), Box::new(prox))), ..self }
    }

    /// Sets the number of steps on the model for each estimate.
    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    /// The estimate `y` of `prox_μf(x)`. The envelope's gradient is about `(x − y)/μ`.
    pub fn proximal_point(&self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.checked(|| {
            self.check("x", x)?;
            let estimate = self.estimate(x, Threads::ONE);
            check::finite("the proximal point", &estimate).map(|()| estimate)
        })
    }

    /// [`run::checked`], if the loss is a composite problem.
    pub(super) fn checked<T>(&self, solve: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        match self.model {
            Model::Affine(_) => solve(),
            Model::Linearized(problem) => run::checked(problem, solve),
        }
    }

    pub(super) fn check(&self, name: &'static str, x: &[f64]) -> Result<(), Error> {
        check::positive("mu", self.mu)?;
        check::at_least_one("steps", self.steps)?;
        match self.damping {
            Damping::Constant { theta } => check::non_negative("theta", theta)?,
            Damping::Growing { rho } => {
                check::non_negative("rho", rho)?;
                check::setting("mu", self.mu, self.mu * rho < 1.0, "below 1/rho")?;
            }
        }
        if let Model::Linearized(problem) = self.model {
            check::length(name, x.len(), problem.dimension(), "the problem's dimension")?;
        }
        if x.is_empty() {
            return Err(Error::invalid(name, "is empty"));
        }
        check::finite(name, x)
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let loss = match &self.model {
            Model::Affine(loss) => loss(x, &mut vec![0.0; x.len()]),
            Model::Linearized(problem) => problem.value(x),
        };
        loss + self.regularizer.as_ref().map_or(0.0, |(value, _)| value(x))
    }

    pub(super) fn estimate(&self, anchor: &[f64], threads: Threads) -> Vec<f64> {
        let prox = |x: &mut [f64], step: f64| match (&self.regularizer, &self.model) {
            (Some((_, prox)), _) => prox(x, step),
            (None, Model::Linearized(problem)) => problem.project(x),
            (None, Model::Affine(_)) => {}
        };
        let (mut x, mut centre, mut mean) = (anchor.to_vec(), anchor.to_vec(), anchor.to_vec());
        let (mut slope, mut dual, mut total_weight) = (vec![0.0; x.len()], Vec::new(), 0.0);
        for k in 0..self.steps {
            let theta = match self.damping {
                Damping::Growing { rho } => 0.5 * (self.mu.recip() - rho) * (k + 1) as f64,
                Damping::Constant { theta } => theta,
            };
            // The two quadratic terms of (7.15) are one, around this centre.
            let share = (1.0 + theta * self.mu).recip();
            centre.copy_from_slice(&x);
            vector::combine(&mut centre, 1.0 - share, share, anchor);
            let step = share * self.mu;
            match &self.model {
                Model::Affine(loss) => {
                    slope.fill(0.0);
                    loss(&x, &mut slope);
                    vector::add_scaled(&mut centre, -step, &slope);
                    prox(&mut centre, step);
                    x.copy_from_slice(&centre);
                }
                Model::Linearized(problem) => {
                    x = linearized::minimize(
                        *problem, &x, &centre, step, &prox, &mut dual, threads,
                    );
                }
            }
            // A proximal map that clips could turn an overflow back into a number.
            if !slope.iter().chain(&x).all(|value| value.is_finite()) {
                return vec![f64::NAN; x.len()];
            }
            let weight = match self.damping {
                Damping::Growing { .. } => (k + 2) as f64,
                Damping::Constant { .. } => continue,
            };
            total_weight += weight;
            vector::combine(&mut mean, 1.0 - weight / total_weight, weight / total_weight, &x);
        }
        if total_weight > 0.0 { mean } else { x }
    }
}
