use illposed_core::{Progress, Status};

/// An iterate, as observers see it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Point {
    /// The first block.
    pub x: Vec<f64>,
    /// The second block.
    pub y: Vec<f64>,
    /// λ.
    pub dual: Vec<f64>,
}

/// The iterate with the least gap or, for a problem without one, the least residual.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The first block.
    pub x: Vec<f64>,
    /// The second block.
    pub y: Vec<f64>,
    /// λ.
    pub dual: Vec<f64>,
    /// The penalty that gave this iterate.
    pub penalty: f64,
    /// Why the run ended.
    pub status: Status,
    /// `residual` is the larger of ‖Ax + By − c‖ over the largest of its terms, and the penalty
    /// times the last change in `By` over ‖λ‖.
    pub progress: Progress,
}

impl Solution {
    pub(crate) fn point(&self) -> Point {
        Point { x: self.x.clone(), y: self.y.clone(), dual: self.dual.clone() }
    }
}
