//! Dictionaries as fast operators from coefficients to one frame, which is stored row by row.

mod marr;

use illposed_core::{Error, Threads};
use illposed_linalg::Operator;

use crate::transform::{Direction, Plan, Transform};
pub use marr::Marr;

/// The orthonormal two-dimensional cosines (DCT-II). Atom `k·width + l` has the vertical frequency
/// `k` and the horizontal frequency `l`.
#[derive(Debug)]
pub struct Cosines {
    transform: Transform,
    synthesis: Plan,
    analysis: Plan,
}

impl Cosines {
    /// The cosines of a frame of this size.
    pub fn new(height: usize, width: usize) -> Result<Self, Error> {
        let transform = Transform::new(height, width)?;
        let synthesis = transform.plan_dense(Direction::ToPixels);
        let analysis = transform.plan_dense(Direction::ToFrequencies);
        Ok(Self { transform, synthesis, analysis })
    }

    fn run(&self, plan: &Plan, out: &mut [f64], frame: &[f64]) {
        assert_eq!((out.len(), frame.len()), self.shape());
        self.transform.apply(plan, out, frame, &mut self.transform.scratch());
    }
}

impl Operator for Cosines {
    fn shape(&self) -> (usize, usize) {
        (self.transform.pixels(), self.transform.pixels())
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        self.run(&self.synthesis, out, x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        self.run(&self.analysis, out, y);
    }
}

/// Single pixels: the identity.
#[derive(Clone, Copy, Debug)]
pub struct Spikes(usize);

impl Spikes {
    /// The spikes of a frame with this many pixels.
    pub fn new(pixels: usize) -> Self {
        Self(pixels)
    }
}

impl Operator for Spikes {
    fn shape(&self) -> (usize, usize) {
        (self.0, self.0)
    }

    fn apply(&self, out: &mut [f64], x: &[f64], _: Threads) {
        out.copy_from_slice(x);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], _: Threads) {
        out.copy_from_slice(y);
    }
}
