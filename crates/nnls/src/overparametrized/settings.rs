use illposed_core::{Error, Limits, Threads, check};

/// Beyond this depth, the factors of very different coefficients can hardly be told apart.
const DEEPEST: usize = 1000;

/// How the factor `u` moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// `u ← u − η∇ℒ(u)`.
    #[default]
    Constant,
    /// The same from a point extrapolated by (k − 1)/(k + 2) of the last move. With batches, k
    /// starts afresh after an epoch that raised the objective.
    Nesterov,
    /// η = ‖Δu‖²/⟨Δu, Δ∇ℒ⟩, shortened so that no entry changes by more than half.
    BarzilaiBorwein,
    /// η = 1/‖∇²ℒ(u)‖₂.
    Hessian {
        /// Steps between estimates of the norm; the thesis takes 1000. It is estimated sooner if
        /// the objective rises or the largest entry grows by a tenth.
        refresh: usize,
    },
    /// The accelerated flow of section 5.5, discretised as accelerated mirror descent.
    AcceleratedFlow,
}

/// The settings of overparametrised gradient descent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// L in `x = u^⊙L`, from 2 to 1000. Default 2.
    pub depth: usize,
    /// α: every entry of `u`, not of `x`, starts here. By default `x` starts at 1e-4·‖b‖₂/‖A‖₂.
    pub alpha: Option<f64>,
    /// Default [`Step::Constant`].
    pub step: Step,
    /// η, of which the Barzilai–Borwein rule takes only its first step and the Hessian rule none.
    /// By default the reciprocal of a bound on the Hessian, lowered whenever `x` outgrows that bound.
    pub step_size: Option<f64>,
    /// The rows that each step draws, for stochastic gradient descent. The thesis takes a tenth of
    /// them. Default all.
    pub batch: Option<usize>,
    /// The largest [KKT residual](crate::Solution::kkt_residual) that counts as optimal; 0 runs to
    /// the limits. Default 1e-6.
    pub tolerance: f64,
    /// By default a million steps, and no limit on the time.
    pub limits: Limits,
    /// Default one.
    pub threads: Threads,
    /// Seeds the batches and the estimates of norms. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    depth: usize,
    alpha: Option<f64>,
    step: Step,
    step_size: Option<f64>,
    batch: Option<usize>,
    tolerance: f64,
    limits: Limits,
    threads: Threads,
    seed: u64
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            depth: 2,
            alpha: None,
            step: Step::default(),
            step_size: None,
            batch: None,
            tolerance: 1e-6,
            limits: Limits::default(),
            threads: Threads::ONE,
            seed: 0,
        }
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<(), Error> {
        let is_usable = (2..=DEEPEST).contains(&self.depth);
        check::setting("depth", self.depth as f64, is_usable, "between 2 and 1000")?;
        self.alpha.map_or(Ok(()), |alpha| check::positive("alpha", alpha))?;
        self.step_size.map_or(Ok(()), |size| check::positive("step_size", size))?;
        self.batch.map_or(Ok(()), |batch| check::at_least_one("batch", batch))?;
        if let Step::Hessian { refresh } = self.step {
            check::at_least_one("refresh", refresh)?;
        }
        check::non_negative("tolerance", self.tolerance)
    }
}
