use illposed_core::{Error, Limits, Threads, check};

use super::Penalty;

/// How the matrix is factorised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// `U·Uᵀ`, which is positive semidefinite.
    Psd,
    /// `U·Vᵀ`.
    Bilinear,
}

/// How long the steps are.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Halves a step that overshoots, and lengthens the next after one that does not.
    Backtracking,
    /// This number over `M·‖W₀‖₂²`, for the stacked starting factors `W₀`. The thesis's theorems
    /// take ⅛ and its experiments ⅕. From a start that is much too small, the run diverges.
    Constant(f64),
}

/// The settings of the descent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The factorisation.
    pub form: Form,
    /// The columns of each factor.
    pub rank: usize,
    /// The penalty on `U`. Default none.
    pub left_penalty: Penalty,
    /// The penalty on `V`, which [`Form::Psd`] does not have. Default none.
    pub right_penalty: Penalty,
    /// Default backtracking.
    pub step: Step,
    /// The residual at which the run has converged. Default 1e-10.
    pub tolerance: f64,
    /// By default 20,000 iterations and no time limit.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the spectral start. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    left_penalty: Penalty,
    right_penalty: Penalty,
    step: Step,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64,
});

impl Settings {
    /// The defaults for factors of `rank` columns.
    pub fn new(form: Form, rank: usize) -> Self {
        Self {
            form,
            rank,
            left_penalty: Penalty::None,
            right_penalty: Penalty::None,
            step: Step::Backtracking,
            tolerance: 1e-10,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }

    /// Sets the penalty on every factor.
    #[must_use]
    pub fn penalty(self, penalty: Penalty) -> Self {
        self.left_penalty(penalty).right_penalty(penalty)
    }

    pub(super) fn penalties(&self) -> [Penalty; 2] {
        [self.left_penalty, self.right_penalty]
    }

    pub(super) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        if self.form == Form::Psd && rows != cols {
            let reason = format!("must be square for the PSD form, but is {rows} × {cols}");
            return Err(Error::invalid("the matrix", reason));
        }
        let most = rows.min(cols);
        let range = format!("between 1 and {most} for a {rows} × {cols} matrix");
        check::setting("rank", self.rank as f64, (1..=most).contains(&self.rank), &range)?;
        if let Step::Constant(step) = self.step {
            check::positive("step", step)?;
        }
        check::non_negative("left_penalty", self.left_penalty.weight())?;
        check::non_negative("right_penalty", self.right_penalty.weight())?;
        check::non_negative("tolerance", self.tolerance)
    }
}
