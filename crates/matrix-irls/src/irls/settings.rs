use illposed_core::{Error, Limits, Threads, check};

/// The settings of MatrixIRLS.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The rank of the estimate, r̃ in the thesis.
    pub rank: usize,
    /// λ in `½‖errors on the known entries‖² + λ·Σ f_ε(σᵢ)`, in the data's units squared. The
    /// default, 0, makes every iterate agree with the known entries.
    pub lambda: f64,
    /// The run has converged when the relative residual is below this, or when a step is below its
    /// square root times ε, as happens on noisy data. Default 2e-14.
    pub tolerance: f64,
    /// By default 400 iterations, and no time limit.
    pub limits: Limits,
    /// The factor by which conjugate gradients must reduce the residual of its warm start.
    /// Default 1e-2.
    pub inner_tolerance: f64,
    /// Most conjugate gradient steps in an iteration. Default 500.
    pub inner_iterations: usize,
    /// Block Krylov steps in each warm-started partial SVD. Default 3.
    pub krylov_iterations: usize,
    /// Default one.
    pub threads: Threads,
    /// Seeds the partial SVD. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    lambda: f64,
    tolerance: f64,
    limits: Limits,
    inner_tolerance: f64,
    inner_iterations: usize,
    krylov_iterations: usize,
    threads: Threads,
    seed: u64,
});

impl Settings {
    /// The defaults, for an estimate of the given rank.
    pub fn new(rank: usize) -> Self {
        Self {
            rank,
            lambda: 0.0,
            tolerance: 2e-14,
            limits: Limits::default(),
            inner_tolerance: 1e-2,
            inner_iterations: 500,
            krylov_iterations: 3,
            threads: Threads::ONE,
            seed: 0,
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check::non_negative("lambda", self.lambda)?;
        check::positive("tolerance", self.tolerance)?;
        check::setting(
            "inner_tolerance",
            self.inner_tolerance,
            (0.0..1.0).contains(&self.inner_tolerance),
            "in [0, 1)",
        )?;
        check::at_least_one("inner_iterations", self.inner_iterations)?;
        check::at_least_one("krylov_iterations", self.krylov_iterations)
    }
}
