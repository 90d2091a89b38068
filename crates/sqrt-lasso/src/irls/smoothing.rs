use illposed_core::{Error, check};
use illposed_linalg::vector;

/// How ε falls, for N columns at step k = 0, 1, …. No rule ever raises it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Smoothing {
    /// This ε throughout, in the units of x.
    Fixed(f64),
    /// `initial · (1 + k)^−theta`.
    Decaying {
        /// The first ε, in the units of x.
        initial: f64,
        /// The rate of decay.
        theta: f64,
    },
    /// The least objective so far over `2λ√(N + 1) · (1 + k)^theta`: Corollary 4.6.3, in the form
    /// of Remark 4.6.4.
    Objective {
        /// The rate of decay, which the corollary takes up to ½.
        theta: f64,
    },
    /// `factor · (‖Ax − b‖₂ + λσ_s(x)₁) / (λ(N + 1))`, where σ_s sums all but the s largest
    /// magnitudes: Theorem 4.7.6. Noise keeps the residual, and so this ε, away from zero.
    Sparsity {
        /// s, the number of nonzeros expected.
        nonzeros: usize,
        /// The theorem has 1.
        factor: f64,
    },
    /// The duality gap over `λ(N + 1)`, so that smoothing never costs more than is left to gain.
    /// This rule is not in the thesis.
    #[default]
    Gap,
}

/// What the rules look at.
pub(super) struct State<'a> {
    pub step: usize,
    pub x: &'a [f64],
    pub residual_norm: f64,
    pub least_objective: f64,
    pub gap: f64,
}

impl Smoothing {
    pub(super) fn check(self) -> Result<(), Error> {
        match self {
            Self::Fixed(epsilon) => check::positive("epsilon", epsilon),
            Self::Decaying { initial, theta } => {
                check::positive("initial", initial).and(check::positive("theta", theta))
            }
            Self::Objective { theta } => check::positive("theta", theta),
            Self::Sparsity { factor, .. } => check::positive("factor", factor),
            Self::Gap => Ok(()),
        }
    }

    pub(super) fn epsilon(self, lambda: f64, state: &State) -> f64 {
        let terms = (state.x.len() + 1) as f64;
        let decay = |theta: f64| ((1 + state.step) as f64).powf(-theta);
        match self {
            Self::Fixed(epsilon) => epsilon,
            Self::Decaying { initial, theta } => initial * decay(theta),
            Self::Objective { theta } => {
                state.least_objective * decay(theta) / (2.0 * lambda * terms.sqrt())
            }
            Self::Sparsity { nonzeros, factor } => {
                factor
                    * (state.residual_norm / lambda
                        + vector::norm_l1(&vector::tail(state.x, nonzeros)))
                    / terms
            }
            Self::Gap => state.gap / (lambda * terms),
        }
    }
}
