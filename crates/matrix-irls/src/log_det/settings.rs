use illposed_core::{Error, Limits, check};

use super::Schedule;
use crate::measurements::DEFAULT_MEMORY;

/// How each step treats the constraint.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Form {
    /// `X ← W⁻¹Φ*(Φ·W⁻¹·Φ*)⁻¹y`, with an unknown for each measurement. Once rounding threatens it,
    /// the kernel form takes over.
    #[default]
    Image,
    /// The same step as `X ← X − K(K*WK)⁻¹K*W·X`, where `K` spans the kernel of Φ.
    Kernel,
    /// The constraint becomes a penalty: `F = ‖Φ(X) − y‖² + c·γ·Σ log(1 + σᵢ²/γ)` for p = 0.
    Relaxed {
        /// Positive, and relative to the mean square of Φ's nonzero entries. 1 works well.
        c: f64,
    },
}

/// Which of the two complementary weights a step uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// `(XXᵀ + γI)^(p/2 − 1)`, from the left.
    #[default]
    Left,
    /// `(XᵀX + γI)^(p/2 − 1)`, from the right.
    Right,
    /// Each in turn, starting on the left.
    Alternating,
}

/// The settings of IRLS-p.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The exponent, in [0, 1]. The default, 0, is the log-determinant, and 1 the nuclear norm.
    pub p: f64,
    /// Default [`Form::Image`].
    pub form: Form,
    /// Default [`Weights::Left`].
    pub weights: Weights,
    /// By default the ladder from ν = 1.2.
    pub schedule: Schedule,
    /// Over all runs. By default 10⁷ iterations, or 10⁵ where a run waits for the iterate to stop
    /// moving, and no time limit.
    pub limits: Limits,
    /// A problem that needs more bytes than this is refused. Default 2 GiB.
    pub max_memory: usize,
}

illposed_core::setters!(Settings {
    p: f64,
    form: Form,
    weights: Weights,
    schedule: Schedule,
    limits: Limits,
    max_memory: usize,
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            p: 0.0,
            form: Form::default(),
            weights: Weights::default(),
            schedule: Schedule::default(),
            limits: Limits::default(),
            max_memory: DEFAULT_MEMORY,
        }
    }
}

impl Settings {
    pub(super) fn check(&self, shape: (usize, usize)) -> Result<(), Error> {
        check::at_least_one("the shorter side", shape.0.min(shape.1))?;
        check::setting("p", self.p, (0.0..=1.0).contains(&self.p), "in [0, 1]")?;
        if let Form::Relaxed { c } = self.form {
            check::positive("c", c)?;
        }
        self.schedule.check(shape)
    }
}
