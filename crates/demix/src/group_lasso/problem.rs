use illposed_linalg::Operator;

use crate::Groups;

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
