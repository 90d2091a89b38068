use illposed_core::{Progress, Status};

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
