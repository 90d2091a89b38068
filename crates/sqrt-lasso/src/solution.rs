use illposed_core::{Progress, Status};
use illposed_linalg::{complex, vector};

/// A fitted regression, `b ≈ Ax + intercept`.
///
/// Refitting changes `x`, `intercept`, `residual_norm` and `noise` alone. `dual` and `progress`
/// (objective, gap and residual) still certify the penalised solution, which chose the columns.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// A coefficient for each column, in the caller's units. Those left out are exactly zero.
    pub x: Vec<f64>,
    /// Whether `x` and `dual` hold each real part followed by its imaginary part.
    pub is_complex: bool,
    /// Zero unless the problem asks for one.
    pub intercept: f64,
    /// One for each response, of which `intercept` is the first.
    pub intercepts: Vec<f64>,
    /// The λ that was given or chosen. It is infinite if a limit ended the call before the choice.
    pub lambda: f64,
    /// Whether λ was chosen, and no evidence took it below the pivotal value.
    pub is_pivotal: bool,
    /// `‖Ax + intercept − b‖₂`, with any sample weights and without any ridge.
    pub residual_norm: f64,
    /// An estimate of the noise's standard deviation: the residual norm over the root of the rows
    /// less the fitted coefficients, or `None` if there are no rows to spare. A chosen λ can shrink
    /// enough to inflate it, so there the residual is that of the refit, asked for or not.
    /// For complex data it is that of each part.
    pub noise: Option<f64>,
    /// A vector u of b's length with `|aⱼᵀu| ≤ λwⱼ`, where w includes any standardising, and with
    /// sum zero if there is an intercept. For the square-root LASSO `‖u‖₂ ≤ 1`, and `bᵀu` bounds
    /// the optimum from below; for the LASSO, `bᵀu − ½‖u‖₂²` does.
    ///
    /// With a ridge, further entries follow: one for each coefficient and intercept. With sample
    /// weights, u belongs to the rows times the roots of their weights.
    pub dual: Vec<f64>,
    /// Why the run ended.
    pub status: Status,
    /// The penalised objective and its relative gap. The seconds count from the start of the call.
    pub progress: Progress,
    /// The method that produced the point.
    pub method: &'static str,
}

impl Solution {
    /// The columns whose coefficient is not zero.
    pub fn support(&self) -> Vec<usize> {
        vector::support(&complex::moduli(&self.x, self.is_complex))
    }
}
