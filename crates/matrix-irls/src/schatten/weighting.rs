use crate::measurements::{Map, Measurements};
use crate::one_sided::{OneSided, Side};
use crate::weighted::Equations;

/// How the weights `W_L = (X·Xᵀ + ε²·I)^(p/2 − 1)` and `W_R = (Xᵀ·X + ε²·I)^(p/2 − 1)` are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighting {
    /// HM-IRLS: `W⁻¹(Z) = (W_L⁻¹·Z + Z·W_R⁻¹)/2`. It alone converges superlinearly, at order 2 − p.
    #[default]
    Harmonic,
    /// AM-IRLS: `W(Z) = (W_L·Z + Z·W_R)/2`.
    Arithmetic,
    /// `W(Z) = W_L·Z`, as in Fornasier, Rauhut and Ward, who take [`Penalty::Huber`].
    ///
    /// [`Penalty::Huber`]: crate::Penalty::Huber
    Left,
    /// `W(Z) = Z·W_R`, as in Mohan and Fazel.
    Right,
}

impl Weighting {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Harmonic => "hm-irls",
            Self::Arithmetic => "am-irls",
            Self::Left => "left-irls",
            Self::Right => "right-irls",
        }
    }

    /// The numbers that a run holds at once.
    pub(super) fn room(self, measurements: &Measurements<'_>) -> f64 {
        let (rows, cols) = (measurements.shape.0 as f64, measurements.shape.1 as f64);
        let step = match (self.side(), measurements.map) {
            (Some(_), Map::Sampled(_)) => OneSided::numbers(measurements),
            _ => Equations::room(measurements, self != Self::Arithmetic),
        };
        20.0 * rows * cols + rows * rows + cols * cols + step
    }

    /// The side of a one-sided weighting.
    pub(super) fn side(self) -> Option<Side> {
        match self {
            Self::Left => Some(Side::Left),
            Self::Right => Some(Side::Right),
            Self::Harmonic | Self::Arithmetic => None,
        }
    }
}
