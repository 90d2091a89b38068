//! The thesis's way to split, tune and train.

use anyhow::{Context, Result};
use illposed_admm::published::Method;
use illposed_admm::ranking::validation::{Folds, Subset};
use illposed_admm::ranking::{Problem, Settings, Solution, admm, top_push};
use illposed_admm::{Error, Limits, Observer};
use illposed_core::unobserved;

use super::sets::Samples;
use crate::figures::harness::{Scale, Trial};

pub const TOLERANCE: f64 = 1e-4;
const REGULARIZATIONS: [f64; 7] = [1e2, 1e1, 1.0, 1e-1, 1e-2, 1e-3, 1e-4];
const PENALTIES: [f64; 6] = [1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1];

#[derive(Clone, Copy, PartialEq)]
pub enum Learner {
    TopPush,
    Splitting(Method),
}

pub const ADMM: Learner = Learner::Splitting(Method::Admm);
pub const A2DM2: Learner = Learner::Splitting(Method::A2dm2);
pub const RESTART: Learner = Learner::Splitting(Method::A2dm2Restart);
pub const LEARNERS: [Learner; 4] = [Learner::TopPush, ADMM, A2DM2, RESTART];

impl Learner {
    pub fn name(self) -> &'static str {
        match self {
            Self::TopPush => "TopPush",
            Self::Splitting(method) => method.name(),
        }
    }

    /// The thesis's candidates for ρ.
    pub fn penalties(self) -> &'static [f64] {
        match self {
            Self::TopPush => &[],
            A2DM2 => &PENALTIES[..3],
            Self::Splitting(_) => &PENALTIES,
        }
    }

    /// TopPush has no use for the penalty.
    pub fn fit(
        self,
        problem: &Problem<'_>,
        penalty: f64,
        (tolerance, iterations): (f64, usize),
        observer: impl Observer<[f64]>,
    ) -> Result<Solution, Error> {
        let limits = Limits::default().iterations(iterations);
        let Self::Splitting(method) = self else {
            let settings = Settings::default().tolerance(tolerance).limits(limits);
            return top_push::solve_until_flat(problem, &settings, observer);
        };
        let settings = admm::Settings::new(method, penalty).tolerance(tolerance).limits(limits);
        admm::solve_with(problem, &settings, None, observer)
    }
}

/// Two thirds of the samples to train on, and the rest.
pub fn split<'a>(samples: &'a Samples, trial: &Trial) -> Result<(Subset<'a>, Subset<'a>)> {
    let folds = Folds::new(&*samples.features, &samples.labels, 3, trial.seed_for("split"))?;
    folds.splits().next().context("no folds")
}

fn tuning_iterations(scale: Scale) -> usize {
    scale.pick(20, 1000, 10_000)
}

/// What differs from the thesis in every ranking experiment.
pub fn departures(scale: Scale) -> String {
    format!(
        "Features are divided by their largest magnitudes, as spambase is in TopPush's package. \
         Splits are stratified, and η is 0.8. \
         Cross-validation runs end after {} iterations.",
        tuning_iterations(scale)
    )
}

/// Three-fold cross-validation on the training samples.
pub struct Tuner<'a> {
    folds: Folds<'a>,
    stop: (f64, usize),
}

impl<'a> Tuner<'a> {
    pub fn new(training: &'a Subset<'_>, trial: &Trial) -> Result<Self> {
        let folds = Folds::new(&*training.features, &training.labels, 3, trial.seed_for("folds"))?;
        Ok(Self { folds, stop: (TOLERANCE, tuning_iterations(trial.scale)) })
    }

    /// τ, chosen with TopPush.
    pub fn lambda(&self) -> Result<f64> {
        let fit = |part: &Subset<'_>, tau| {
            Learner::TopPush.fit(&part.problem(tau), f64::NAN, self.stop, unobserved)
        };
        Ok(self.folds.choose(&REGULARIZATIONS, fit)?.best)
    }

    /// ρ, or NaN for TopPush.
    pub fn penalty(&self, learner: Learner, tau: f64) -> Result<f64> {
        if learner == Learner::TopPush {
            return Ok(f64::NAN);
        }
        let fit =
            |part: &Subset<'_>, rho| learner.fit(&part.problem(tau), rho, self.stop, unobserved);
        Ok(self.folds.choose(learner.penalties(), fit)?.best)
    }
}
