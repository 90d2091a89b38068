use illposed_core::{Progress, Status};

/// The two signals, scaled to equal norms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The signal that L measures.
    pub w: Vec<f64>,
    /// The signal that R measures.
    pub x: Vec<f64>,
    /// `Converged` if the fit is evidence of recovery: it is exact, or settled at a small misfit, on
    /// well more measurements than there are unknowns. `Stalled` if no start led to such a fit.
    pub status: Status,
    /// Its residual is the typical misfit of a measurement, over the typical measurement.
    pub progress: Progress,
}
