use illposed_core::{Progress, Status};

/// The end of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The weights w.
    pub x: Vec<f64>,
    /// Why the run ended.
    pub status: Status,
    /// The dual method also gives the relative duality `gap`.
    pub progress: Progress,
}
