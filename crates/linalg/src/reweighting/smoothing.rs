use illposed_core::{Error, check};

use crate::vector;

/// The rule that lowers ε after each step. None lets it rise.
///
/// `sparsity` must be at least the number of nonzeros sought, or the run stalls. A few times too
/// many does no harm. N is the number of unknowns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Smoothing {
    /// The sum of the magnitudes beyond the largest, over N: Mayrink Verdun's (2.10).
    Tail {
        /// How many entries count as the largest.
        sparsity: usize,
    },
    /// The first magnitude beyond the largest, over N: the rule of Daubechies et al., as in Sigl.
    NextLargest {
        /// How many entries count as the largest.
        sparsity: usize,
    },
    /// The same magnitude times a factor: the older rule that Krämer compares with.
    Proportional {
        /// How many entries count as the largest.
        sparsity: usize,
        /// In (0, 1].
        factor: f64,
    },
    /// Krämer's rule, which needs no sparsity: ε starts at the largest magnitude, and ε² is then
    /// divided by a constant.
    Geometric {
        /// ν > 1. Krämer starts from 1.2; values nearer 1 are slower and recover more.
        divisor: f64,
    },
    /// The smallest magnitude, but at least `floor` and at most the largest: Sigl's (3.5), for
    /// the residuals of nonlinear regression.
    Smallest {
        /// ε̃ > 0, in the units of the magnitudes.
        floor: f64,
    },
}

impl Smoothing {
    /// The value that the rule proposes at `x`. Before the first step `epsilon` is infinite.
    pub fn propose(self, epsilon: f64, x: &[f64]) -> f64 {
        let len = x.len() as f64;
        match self {
            Self::Tail { sparsity } => vector::norm_l1(&vector::tail(x, sparsity)) / len,
            Self::NextLargest { sparsity } => vector::norm_max(&vector::tail(x, sparsity)) / len,
            Self::Proportional { sparsity, factor } => {
                factor * vector::norm_max(&vector::tail(x, sparsity))
            }
            Self::Geometric { divisor } if epsilon.is_finite() => epsilon / divisor.sqrt(),
            Self::Geometric { .. } => vector::norm_max(x),
            Self::Smallest { floor } => {
                let smallest = x.iter().fold(f64::INFINITY, |least, t| least.min(t.abs()));
                smallest.max(floor).min(vector::norm_max(x))
            }
        }
    }

    /// Requires settings that suit this many magnitudes.
    pub fn check(self, unknowns: usize) -> Result<(), Error> {
        let fits = |sparsity: usize| {
            check::setting(
                "sparsity",
                sparsity as f64,
                sparsity < unknowns,
                "below the number of columns",
            )
        };
        match self {
            Self::Tail { sparsity } | Self::NextLargest { sparsity } => fits(sparsity),
            Self::Proportional { sparsity, factor } => {
                fits(sparsity)?;
                check::setting("factor", factor, factor > 0.0 && factor <= 1.0, "in (0, 1]")
            }
            Self::Smallest { floor } => check::positive("floor", floor),
            Self::Geometric { divisor } => check::setting(
                "divisor",
                divisor,
                divisor > 1.0 && divisor.is_finite(),
                "finite and above 1",
            ),
        }
    }
}
