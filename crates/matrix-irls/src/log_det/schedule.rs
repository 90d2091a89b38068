use illposed_core::{Error, check};

use crate::Smoothing;

/// How γ = ε² falls, and how often a run is repeated with a slower decay.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The rule for ε, applied to the singular values, so its `sparsity` is a rank. The default
    /// divides γ by ν = 1.2 at each step.
    pub smoothing: Smoothing,
    /// γ₀, in the matrix's units squared. By default the square of the start's largest singular
    /// value.
    pub first_gamma: Option<f64>,
    /// Where γ stops falling; the run then goes on until it stops moving. With the same
    /// `first_gamma` this fixes γ. By default a run ends at 10⁻¹⁴ of the default γ₀.
    pub last_gamma: Option<f64>,
    /// Most reruns under [`Smoothing::Geometric`]. Each takes the square root of ν, and so twice
    /// the steps; the first run takes 177. Default 8.
    pub reruns: usize,
    /// The relative step at which a run whose γ no longer falls has stopped moving. Default 1e-10.
    pub tolerance: f64,
}

illposed_core::setters!(Schedule {
    smoothing: Smoothing,
    first_gamma: Option<f64>,
    last_gamma: Option<f64>,
    reruns: usize,
    tolerance: f64,
});

impl Default for Schedule {
    fn default() -> Self {
        Self { reruns: 8, ..Self::rung(0) }
    }
}

impl Schedule {
    /// A single run at rung `k` of Krämer's ladder: ν = 1.2^(2⁻ᵏ).
    pub fn rung(k: usize) -> Self {
        Self {
            smoothing: Smoothing::Geometric { divisor: 1.2_f64.powf((-(k as f64)).exp2()) },
            first_gamma: None,
            last_gamma: None,
            reruns: 0,
            tolerance: 1e-10,
        }
    }

    /// A single run at a constant γ.
    pub fn fixed(gamma: f64) -> Self {
        Self::rung(0).first_gamma(gamma).last_gamma(gamma)
    }

    pub(crate) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        self.smoothing.check(rows.min(cols))?;
        self.first_gamma.map_or(Ok(()), |gamma| check::non_negative("first_gamma", gamma))?;
        self.last_gamma.map_or(Ok(()), |gamma| check::non_negative("last_gamma", gamma))?;
        check::setting("reruns", self.reruns as f64, self.reruns <= 30, "at most 30")?;
        check::positive("tolerance", self.tolerance)
    }

    /// Whether a run ends when it stops moving, rather than after a known number of steps.
    pub(crate) fn is_open_ended(&self) -> bool {
        self.last_gamma.is_some() || !matches!(self.smoothing, Smoothing::Geometric { .. })
    }

    pub(crate) fn default_iterations(&self) -> usize {
        if self.is_open_ended() { 100_000 } else { 10_000_000 }
    }
}
