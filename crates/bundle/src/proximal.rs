//! The proximal bundle method as published: Algorithm 2 of Díaz (2021), chapter 4.
//!
//! It has no stopping rule, so it runs to its limit unless the ρ rule's optimum is reached.
//! Two corrections to the text: the aggregate slope is ρ(x − z), not ρ(z − x), and the two-cut
//! step uses a closed form that also holds after a descent step, which (4.17) does not.

use illposed_core::{Error, Limits, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::vector;

use crate::model::Model;
use crate::problem::{Counted, Oracle, Sample};

pub(crate) const ITERATIONS: usize = 1000;
pub(crate) const BETA: f64 = 0.5;

/// Which cuts the model keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memory {
    /// All of them (4.9).
    Full,
    /// At most this many. Idle cuts are dropped first, then active ones are aggregated.
    Bounded(usize),
    /// The aggregate and the newest (4.10).
    TwoCuts,
}

/// How ρ depends on the centre x, with Δ = f(x) − `optimum`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// This value throughout.
    Constant(f64),
    /// Δ/‖x − x*‖² (4.11).
    Ideal {
        /// The least value of f.
        optimum: f64,
        /// x*
        minimizer: Vec<f64>,
    },
    /// Δ/D² (4.12).
    Distance {
        /// The least value of f.
        optimum: f64,
        /// D, a bound on ‖x − x*‖ wherever f is no higher than at the start.
        distance: f64,
    },
    /// μ^(2/p)·Δ^(1 − 2/p) (4.13), for Δ ≥ μ·‖x − x*‖ᵖ.
    Growth {
        /// The least value of f.
        optimum: f64,
        /// μ
        modulus: f64,
        /// p
        exponent: f64,
    },
}

impl Rule {
    /// ρ at a centre, or `None` once that is optimal.
    pub fn rho(&self, x: &[f64], value: f64) -> Option<f64> {
        let gap = |optimum: f64| (value > optimum).then_some(value - optimum);
        match *self {
            Self::Constant(rho) => Some(rho),
            Self::Ideal { optimum, ref minimizer } => {
                let distance = x.iter().zip(minimizer).fold(0.0, |sum, (a, b)| (a - b).hypot(sum));
                gap(optimum).filter(|_| distance > 0.0).map(|gap| gap / distance / distance)
            }
            Self::Distance { optimum, distance } => Some(gap(optimum)? / distance / distance),
            Self::Growth { optimum, modulus, exponent } => {
                gap(optimum).map(|gap| gap * (modulus / gap).powf(2.0 / exponent))
            }
        }
    }

    fn check(&self, unknowns: usize) -> Result<(), Error> {
        let optimum = match *self {
            Self::Constant(rho) => return check::positive("rho", rho),
            Self::Ideal { optimum, ref minimizer } => {
                check::length("minimizer", minimizer.len(), unknowns, "start")?;
                check::finite("minimizer", minimizer).map(|()| optimum)?
            }
            Self::Distance { optimum, distance } => {
                check::positive("distance", distance).map(|()| optimum)?
            }
            Self::Growth { optimum, modulus, exponent } => {
                check::positive("modulus", modulus)?;
                check::setting("exponent", exponent, exponent >= 1.0, "at least 1")?;
                optimum
            }
        };
        check::setting("optimum", optimum, optimum.is_finite(), "finite")
    }
}

/// The settings of the method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// How ρ is chosen.
    pub rule: Rule,
    /// The default is two cuts.
    pub memory: Memory,
    /// The share of the predicted decrease that a descent step must achieve. The default is 0.5.
    pub beta: f64,
    /// The default limit is 1000 iterations.
    pub limits: Limits,
}

illposed_core::setters!(Settings { memory: Memory, beta: f64, limits: Limits });

impl Settings {
    /// The defaults, with this rule for ρ.
    pub fn new(rule: Rule) -> Self {
        Self { rule, memory: Memory::TwoCuts, beta: BETA, limits: Limits::default() }
    }
}

/// Checks what the serial and parallel methods share, and gives the most cuts to keep.
pub(crate) fn capacity(memory: Memory, beta: f64) -> Result<usize, Error> {
    check::setting("beta", beta, beta > 0.0 && beta < 1.0, "between 0 and 1")?;
    match memory {
        Memory::Full => Ok(usize::MAX),
        Memory::TwoCuts => Ok(2),
        Memory::Bounded(cuts) => {
            check::setting("memory", cuts as f64, cuts >= 2, "at least 2 cuts").map(|()| cuts)
        }
    }
}

/// The result of a published method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The best centre.
    pub x: Vec<f64>,
    /// Why the run ended.
    pub status: Status,
    /// These methods leave `residual` at 0.
    pub progress: Progress,
    /// How often the oracle was called.
    pub oracle_calls: usize,
    /// How many of those calls moved a centre.
    pub descent_steps: usize,
}

/// Runs the method from `start`.
pub fn solve(oracle: impl Oracle, settings: &Settings, start: &[f64]) -> Result<Solution, Error> {
    solve_with(oracle, settings, start, unobserved)
}

/// [`solve`], with an observer that sees the centre after each step.
pub fn solve_with(
    mut oracle: impl Oracle,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    settings.rule.check(start.len())?;
    let capacity = capacity(settings.memory, settings.beta)?;
    let mut monitor = Monitor::start(settings.limits, ITERATIONS, &mut observer);
    let (mut oracle, first) = Counted::start(&mut oracle, start)?;
    let (mut model, mut descent_steps) = (Model::new(first, capacity), 0);
    let status = loop {
        let Sample { x, value, .. } = &model.centre;
        monitor.progress.objective = *value;
        let limit = monitor.observe(x);
        let Some(rho) = settings.rule.rho(x, *value) else { break Status::Converged };
        if let Some(status) = limit {
            break status;
        }
        match step(&mut model, &mut oracle, rho, settings.beta)? {
            Step::Descent => descent_steps += 1,
            Step::Null => {}
            Step::Overflow => break Status::Diverged,
        }
        monitor.progress.iterations += 1;
    };
    let (x, progress) = (model.centre.x, monitor.snapshot());
    Ok(Solution { x, status, progress, oracle_calls: oracle.calls, descent_steps })
}

/// What came of a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Step {
    /// The centre moved.
    Descent,
    /// Only the model improved.
    Null,
    Overflow,
}

pub(crate) fn step(
    model: &mut Model,
    oracle: &mut Counted,
    rho: f64,
    beta: f64,
) -> Result<Step, Error> {
    let candidate = model.candidate(rho);
    if !vector::norm(&candidate.x).is_finite() {
        return Ok(Step::Overflow);
    }
    let trial = oracle.sample(candidate.x)?;
    if trial.value.is_infinite() {
        return Ok(Step::Overflow);
    }
    let descend = beta * candidate.predicted <= model.centre.value - trial.value;
    model.add(trial, descend);
    Ok(if descend { Step::Descent } else { Step::Null })
}
