//! The parallel bundle method: section 4.3 of Díaz (2021).
//!
//! Copies of the [`proximal`](crate::proximal) method, each with its own constant ρ, take a step
//! in turn. After a descent step, a copy restarts from the best centre of the previous round if
//! that is better than its own. A copy whose step overflows sits the round out.

use illposed_core::{Error, Limits, Monitor, Observer, Status, check, unobserved};

use crate::model::Model;
use crate::problem::{Counted, Oracle};
use crate::proximal::{BETA, ITERATIONS, Step, capacity, step};
pub use crate::proximal::{Memory, Solution};

/// The settings of the method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The ρ of each copy.
    pub rhos: Vec<f64>,
    /// The default is two cuts.
    pub memory: Memory,
    /// The share of the predicted decrease that a descent step must achieve. The default is 0.5.
    pub beta: f64,
    /// The default limit is 1000 rounds.
    pub limits: Limits,
}

illposed_core::setters!(Settings { memory: Memory, beta: f64, limits: Limits });

impl Settings {
    /// The defaults, with a copy for each of `rhos`.
    pub fn new(rhos: &[f64]) -> Self {
        Self { rhos: rhos.to_vec(), memory: Memory::TwoCuts, beta: BETA, limits: Limits::default() }
    }
}

/// The copies after a round.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Round {
    /// The best centre.
    pub x: Vec<f64>,
    /// The copy that last lowered the best value.
    pub leader: usize,
    /// f at each copy's centre.
    pub values: Vec<f64>,
}

/// Runs the copies from `start`. An iteration is a round, with an oracle call for each copy.
pub fn solve(oracle: impl Oracle, settings: &Settings, start: &[f64]) -> Result<Solution, Error> {
    solve_with(oracle, settings, start, unobserved)
}

/// [`solve`], with an observer that sees each round.
pub fn solve_with(
    mut oracle: impl Oracle,
    settings: &Settings,
    start: &[f64],
    mut observer: impl Observer<Round>,
) -> Result<Solution, Error> {
    let rhos = &settings.rhos;
    check::at_least_one("the length of rhos", rhos.len())?;
    rhos.iter().try_for_each(|&rho| check::positive("rho", rho))?;
    let capacity = capacity(settings.memory, settings.beta)?;
    let mut monitor = Monitor::start(settings.limits, ITERATIONS, &mut observer);
    let (mut oracle, mut best) = Counted::start(&mut oracle, start)?;
    let mut copies = vec![Model::new(best.clone(), capacity); rhos.len()];
    let (mut leader, mut descent_steps) = (0, 0);
    let status = loop {
        monitor.progress.objective = best.value;
        let values = copies.iter().map(|copy| copy.centre.value).collect();
        if let Some(status) = monitor.observe(&Round { x: best.x.clone(), leader, values }) {
            break status;
        }
        let mut all_overflowed = true;
        for (copy, &rho) in copies.iter_mut().zip(rhos) {
            let taken = step(copy, &mut oracle, rho, settings.beta)?;
            all_overflowed &= taken == Step::Overflow;
            descent_steps += usize::from(taken == Step::Descent);
            if taken == Step::Descent && best.value < copy.centre.value {
                *copy = Model::new(best.clone(), capacity);
            }
        }
        if all_overflowed {
            break Status::Diverged;
        }
        for (index, copy) in copies.iter().enumerate() {
            if copy.centre.value < best.value {
                (leader, best) = (index, copy.centre.clone());
            }
        }
        monitor.progress.iterations += 1;
    };
    let progress = monitor.snapshot();
    Ok(Solution { x: best.x, status, progress, oracle_calls: oracle.calls, descent_steps })
}
