use illposed_core::{Progress, Status};

use crate::Lambdas;

/// A block of pixels that the localised part uses.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Anomaly {
    /// The block's top row, counted from 0.
    pub row: usize,
    /// Its leftmost column.
    pub column: usize,
    /// Its height, which is less than the block size at a ragged bottom edge.
    pub height: usize,
    /// Its width, likewise.
    pub width: usize,
    /// The norm of the localised part over the block and all frames.
    pub strength: f64,
}

/// The two parts of a stack. What they leave of it counts as noise.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The smooth part `X₁B₁`, laid out as the stack is.
    pub smooth: Vec<f64>,
    /// The localised part `B₂`, laid out as the stack is: zero outside the anomalies.
    pub localized: Vec<f64>,
    /// The blocks in use, strongest first.
    pub anomalies: Vec<Anomaly>,
    /// The cosines in use, in ascending order, as `vertical frequency × width + horizontal frequency`.
    pub frequencies: Vec<usize>,
    /// The noise level behind the weights, given or estimated, and raised if need be to where
    /// rounding lets the gap close. `None` if the weights were given, or if time ran out before any
    /// estimate.
    pub noise: Option<f64>,
    /// The weights of the problem that was solved.
    pub lambdas: Lambdas,
    /// `Optimal` if the relative duality gap is within the tolerance. If blocks at an edge were
    /// dropped, that is the gap of the problem in which only the other anomalies may be used.
    pub status: Status,
    /// Its `residual` is the norm of what the parts leave, over that of the stack. Its objective and
    /// gap leave out the penalty on a large offset, and most of that on a huge block.
    pub progress: Progress,
}
