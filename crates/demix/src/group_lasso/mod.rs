//! The published methods for `min ½‖Y − Σ XᵢBᵢ‖² + Σ λᵢ·Σ‖Bᵢ,g‖`, with any dictionaries `Xᵢ`.
//!
//! The thesis of Kadkhodaie Elyaderani (2017) names no stopping rule; each [`Method`] stops on the
//! duality gap.
//!
//! ```
//! use illposed_demix::dictionary::{Cosines, Marr};
//! use illposed_demix::group_lasso::{Problem, Settings, Term, solve};
//! use illposed_demix::{Groups, Operator, Status, Threads};
//!
//! // One wavelet on a flat background.
//! let (cosines, wavelets) = (Cosines::new(16, 16)?, Marr::new(16, 16, &[1.5])?);
//! let (mut choice, mut frame) = (vec![0.0; 256], vec![0.0; 256]);
//! choice[100] = 1.0;
//! wavelets.apply(&mut frame, &choice, Threads::ONE);
//! frame.iter_mut().for_each(|pixel| *pixel += 3.0);
//!
//! let groups = Groups::singletons(256);
//! let terms = [Term::new(&cosines, &groups, 0.05), Term::new(&wavelets, &groups, 0.05)];
//! let solution = solve(&Problem::new(&frame, 1, &terms), &Settings::default())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!(solution.coefficients[1][100] > 0.9);
//! # Ok::<(), illposed_demix::Error>(())
//! ```

mod methods;
mod model;

use illposed_core::{Limits, Progress, Status, Threads};
use illposed_linalg::Operator;

use crate::Groups;
pub use methods::{solve, solve_with};

/// One part of the mixture.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Term<'a> {
    /// The map from coefficients to one frame.
    pub dictionary: &'a dyn Operator,
    /// The groups of its atoms.
    pub groups: &'a Groups,
    /// The weight of its penalty.
    pub lambda: f64,
}

impl<'a> Term<'a> {
    /// The part `dictionary · B`, penalised by `lambda` times the norms of the `groups` of `B`.
    pub fn new(dictionary: &'a dyn Operator, groups: &'a Groups, lambda: f64) -> Self {
        Self { dictionary, groups, lambda }
    }
}

/// Frames, and the terms that are to explain them.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The pixels, frame after frame.
    pub values: &'a [f64],
    /// The number of frames.
    pub frames: usize,
    /// The parts.
    pub terms: &'a [Term<'a>],
}

impl<'a> Problem<'a> {
    /// The problem of splitting `frames` frames among `terms`.
    pub fn new(values: &'a [f64], frames: usize, terms: &'a [Term<'a>]) -> Self {
        Self { values, frames, terms }
    }
}

/// How to minimise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Accelerated proximal gradient, which finds its own step length and takes any dictionaries.
    #[default]
    Accelerated,
    /// Algorithm 1, which minimises exactly over each term in turn. A dictionary that is not
    /// orthonormal is an error.
    Alternating,
}

/// The settings of both methods.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Accelerated unless set.
    pub method: Method,
    /// The duality gap at which to stop, relative to the objective: 10⁻⁶.
    pub tolerance: f64,
    /// The iteration limit is 20,000 unless set.
    pub limits: Limits,
    /// Threads share out the frames. One unless set.
    pub threads: Threads,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::default(),
            tolerance: 1e-6,
            limits: Limits::default(),
            threads: Threads::ONE,
        }
    }
}

illposed_core::setters!(Settings {
    method: Method,
    tolerance: f64,
    limits: Limits,
    threads: Threads
});

/// The coefficients and the part of each term.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Each `Bᵢ`, frame after frame, with exact zeros.
    pub coefficients: Vec<Vec<f64>>,
    /// Each `XᵢBᵢ`, laid out as the frames are.
    pub parts: Vec<Vec<f64>>,
    /// `Optimal` if the relative duality gap is within the tolerance.
    pub status: Status,
    /// Its `residual` is the norm of what the parts leave, over that of the frames.
    pub progress: Progress,
}
