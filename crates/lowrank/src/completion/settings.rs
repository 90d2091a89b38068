use illposed_core::{Error, Limits, Threads, check};

use super::Method;

/// How R2RILS and GNMR solve their least-squares problems.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InnerSolver {
    /// Block-preconditioned conjugate gradients from the last estimate, which is the faster.
    #[default]
    Preconditioned,
    /// LSQR from zero, as in their authors' code, on one thread. Cut off at `inner_iterations`, it
    /// damps what the entries barely determine. `inner_tolerance` then bounds the final accuracy,
    /// so lower it; Mayrink Verdun takes 1e-10.
    Lsqr,
}

/// The settings of a completion method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// The rank of the estimate.
    pub rank: usize,
    /// The relative residual on the known entries at which the run has converged. Default 1e-9,
    /// and 5e-10 for LMaFit.
    pub tolerance: f64,
    /// By default 4000 iterations of a first-order method or 400 of a second-order one, and no
    /// time limit.
    pub limits: Limits,
    /// For R2RILS and GNMR. Preconditioned unless set.
    pub inner_solver: InnerSolver,
    /// Most steps of a second-order method's inner solver in an iteration. Default 500.
    pub inner_iterations: usize,
    /// The factor by which that solver reduces the residual of its warm start; for RTRMC, the
    /// least such factor. Default 1e-6.
    pub inner_tolerance: f64,
    /// For a rank-adaptive method: find each new triplet roughly, by so many steps of subspace
    /// iteration. Vandereycken's code for Pursuit takes 4, and then needs more entries. By default
    /// the triplet is accurate.
    pub power_steps: Option<usize>,
    /// For ALS: λ in `Σ errors² + λ·(‖L‖² + ‖R‖²)`, where the estimate is `L·Rᵀ`. ALS has also
    /// converged when a sweep lowers that sum by less than the relative tolerance. Default 0.
    pub lambda: f64,
    /// For ALS: whether the penalty of each row or column is multiplied by its number of entries.
    /// Default no.
    pub weighted_ridge: bool,
    /// For ALS: whether to fit the mean and an offset for each row and column too. Default no.
    pub offsets: bool,
    /// For ALS: the penalty on the squared offsets. By default `lambda`, as is usual, although
    /// that has the data's units and this has none.
    pub offset_lambda: Option<f64>,
    /// Default one. RTRMC's Hessian and [`InnerSolver::Lsqr`] use one thread whatever this is.
    pub threads: Threads,
    /// Seeds the partial SVDs. Default 0.
    pub seed: u64,
}

illposed_core::setters!(Settings {
    tolerance: f64,
    limits: Limits,
    inner_solver: InnerSolver,
    inner_iterations: usize,
    inner_tolerance: f64,
    power_steps: Option<usize>,
    lambda: f64,
    weighted_ridge: bool,
    offsets: bool,
    offset_lambda: Option<f64>,
    threads: Threads,
    seed: u64,
});

impl Settings {
    /// The defaults of `method`, which are those of section 3.7.1 of C. Mayrink Verdun's doctoral
    /// thesis (TU Munich, 2023).
    pub fn new(method: Method, rank: usize) -> Self {
        Self {
            method,
            rank,
            tolerance: method.recipe().tolerance,
            limits: Limits::default(),
            inner_solver: InnerSolver::default(),
            inner_iterations: 500,
            inner_tolerance: 1e-6,
            power_steps: None,
            lambda: 0.0,
            weighted_ridge: false,
            offsets: false,
            offset_lambda: None,
            threads: Threads::ONE,
            seed: 0,
        }
    }

    /// Whether the objective is more than the misfit.
    pub(super) fn is_penalised(&self) -> bool {
        self.lambda > 0.0 || self.offset_lambda.is_some_and(|lambda| lambda > 0.0)
    }

    pub(super) fn check(&self, (rows, cols): (usize, usize)) -> Result<(), Error> {
        let fits = (1..=rows.min(cols)).contains(&self.rank);
        let range = format!("between 1 and {} for a {rows} × {cols} matrix", rows.min(cols));
        check::setting("rank", self.rank as f64, fits, &range)?;
        check::positive("tolerance", self.tolerance)?;
        let inner = self.inner_tolerance;
        check::setting("inner_tolerance", inner, (0.0..1.0).contains(&inner), "in [0, 1)")?;
        check::non_negative("lambda", self.lambda)?;
        check::non_negative("offset_lambda", self.offset_lambda.unwrap_or(0.0))?;
        if self.method != Method::Als && (self.is_penalised() || self.offsets) {
            return Err(Error::invalid("the method", "takes no penalty or offsets; only ALS does"));
        }
        check::at_least_one("inner_iterations", self.inner_iterations)
    }
}
