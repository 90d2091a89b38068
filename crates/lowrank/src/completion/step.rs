//! What a method gives the driver.

use illposed_factor::LowRank;
use illposed_linalg::vector;

use super::problem::{Fit, Problem};

/// One method's state between iterations.
pub(super) trait Step {
    /// Takes one iteration, and leaves the new estimate in `fit`, which holds the last one.
    /// `None` if the method breaks down, as on a singular system.
    fn step(&mut self, problem: &Problem, fit: &mut Fit) -> Option<Outcome>;
}

/// What an iteration did.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    /// Steps of an inner solver.
    pub inner_iterations: usize,
    /// Whether the method has reached a point that it will not leave.
    pub settled: bool,
}

/// Sets a method up at a start, which has the recipe's first rank and positive singular values.
/// The driver's first `fit` is [`Fit::balanced`] of that start.
pub(super) type Begin = fn(&Problem, &LowRank) -> Box<dyn Step>;

/// Where a method begins when it is given no start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Start {
    /// At the truncated SVD of the known entries.
    Spectral,
    /// At that divided by the density, which is unbiased but, from few entries, far too large in
    /// places.
    Rescaled,
    /// At zero, with the first unit vectors for its right factor.
    Zero,
}

/// A method's name, defaults and constructor.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub name: &'static str,
    pub iterations: usize,
    pub tolerance: f64,
    /// Whether it starts at rank 1, unless it is given a start.
    pub grows_rank: bool,
    pub start: Start,
    pub begin: Begin,
}

impl Recipe {
    pub const fn first_order(name: &'static str, begin: Begin) -> Self {
        Self {
            name,
            iterations: 4000,
            tolerance: 1e-9,
            grows_rank: false,
            start: Start::Rescaled,
            begin,
        }
    }

    pub const fn growing(name: &'static str, begin: Begin) -> Self {
        Self { grows_rank: true, ..Self::first_order(name, begin) }
    }

    pub const fn second_order(name: &'static str, begin: Begin) -> Self {
        Self { iterations: 400, ..Self::first_order(name, begin) }
    }
}

/// The multiple of `change` that is nearest to `residual`.
pub(super) fn best_length(residual: &[f64], change: &[f64]) -> f64 {
    vector::dot(residual, change) / vector::dot(change, change).max(f64::MIN_POSITIVE)
}
