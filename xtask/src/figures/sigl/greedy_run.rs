//! What figures 3.5 to 3.8 share: the greedy solver's published settings, and how rates compare.

use std::ops::ControlFlow;

use illposed_core::{Limits, Progress};
use illposed_problems::nonlinear::Instance;
use illposed_sparse_irls::irls::Smoothing;
use illposed_sparse_irls::nonlinear::greedy::{self, Start};
use illposed_sparse_irls::nonlinear::{Method, Model, Settings};

use crate::figures::harness::prelude::*;

pub const SHAPE: (usize, usize) = (30, 80);
const SOLVER: &str = "The thesis gives no tolerances or values of p. Levenberg–Marquardt steps \
    replace `fminunc`, with ε̃ = 1e-6 and a tolerance of 1e-4. The support grows to min(3k, 30), or \
    until the residual has fallen by 1e-4.";

struct Measured<'a>(&'a Instance);

impl Model for Measured<'_> {
    fn shape(&self) -> (usize, usize) {
        SHAPE
    }

    fn residual(&self, out: &mut [f64], x: &[f64], support: &[usize]) {
        self.0.residual(out, x, support);
    }

    fn jacobian(&self, out: &mut [f64], x: &[f64], support: &[usize]) -> bool {
        self.0.jacobian(out, x, support);
        true
    }
}

/// Algorithm 2, or Algorithm 3 for a positive `omega`.
pub fn nr_irls(omega: f64, iterations: usize) -> Settings {
    Settings::default()
        .method(Method::NrIrls)
        .smoothing(Smoothing::Smallest { floor: 1e-6 })
        .omega(omega)
        .inner_iterations(3)
        .limits(Limits::default().iterations(iterations))
}

pub fn random_start(trial: &Trial, purpose: &str) -> Start {
    Start::Random { radius: 1.0, seed: trial.seed_for(purpose) }
}

/// The relative `error` after 3k greedy steps at the trial's p and k, and the `least` on the way.
pub fn recover(
    trial: &Trial,
    instance: &Instance,
    fit: Settings,
    start: Start,
) -> Result<Vec<Row>> {
    let fit = fit.p(trial.number("p")?).tolerance(1e-4);
    let settings =
        greedy::Settings::new(3 * trial.count("k")?).fit(fit).start(start).tolerance(1e-4);
    let mut least = f64::INFINITY;
    let solution =
        greedy::solve_with(&Measured(instance), &settings, None, |x: &[f64], _: &Progress| {
            least = least.min(instance.error(x));
            ControlFlow::Continue(())
        })?;
    Ok(vec![Row::new().with("error", instance.error(&solution.x)).with("least", least)])
}

/// What counts as a recovery, and whether the scale gives verdicts.
pub struct Success {
    pub threshold: f64,
    pub scale: Scale,
}

impl Success {
    pub fn rates(&self, runs: &Table, keys: &[&str]) -> Result<Table> {
        super::recovery::rates(runs, keys, self.threshold)
    }

    pub fn rate(&self, runs: &Table) -> Result<Rate> {
        runs.rate_below("error", self.threshold)
    }

    /// By how many points `better` leads `worse`, row by row on the same problems, with both rates.
    pub fn lead(&self, better: &Table, worse: &Table) -> Result<(String, Estimate)> {
        let (first, second) = (better.numbers("error")?, worse.numbers("error")?);
        let alone = |own: &[f64], other: &[f64]| {
            let solved = |error: &f64| *error < self.threshold;
            Rate::of(own.iter().zip(other).map(|(own, other)| solved(own) && !solved(other)))
                .estimate()
        };
        let lead = alone(&first, &second).minus(alone(&second, &first)).map(|share| 100.0 * share);
        let (better, worse) = (self.rate(better)?, self.rate(worse)?);
        let counts =
            format!("{} against {} of {}", better.successes, worse.successes, worse.trials);
        Ok((format!("{counts}, a lead of {lead:.0} points"), lead))
    }

    /// The rates of the cells that `keys` name, with the claims.
    pub fn output(
        &self,
        id: &'static str,
        (runs, keys): (&Table, &[&'static str]),
        subject: &str,
        claims: impl IntoIterator<Item = Claim>,
    ) -> Result<Output> {
        let percent = 100.0 * self.threshold;
        let output = Output::new(id, &self.rates(runs, keys)?, keys)
            .caption(format!(
                "{subject} Recovery is an error below {percent:.0}%; 95% intervals are shaded."
            ))
            .differs(SOLVER)
            .differs(match self.scale {
                Scale::Paper => "The thesis draws maps.",
                _ => "The thesis draws maps, of whose grid we run a part.",
            });
        let tested = claims.into_iter().map(|claim| claim.tested_if(self.scale != Scale::Quick));
        Ok(tested.fold(output, Output::claim))
    }
}
