use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::{Operator, vector};

use crate::equations::Equations;
use crate::l1::{self, Fit, Solver};
use crate::{Settings, Solution};

/// Minimise `Σ wⱼ·|xⱼ|` subject to `‖Ax − b‖₂ ≤ σ`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The measurement matrix: dense, sparse or matrix-free. Its rows may be dependent.
    pub a: &'a dyn Operator,
    /// The measurements.
    pub b: &'a [f64],
    /// The noise bound σ. Default 0.
    pub sigma: f64,
    /// The weights, where 0 leaves a coefficient free. Default all 1.
    pub weights: Option<&'a [f64]>,
}

impl<'a> Problem<'a> {
    /// Basis pursuit: minimise ‖x‖₁ subject to `Ax = b`.
    pub fn new(a: &'a dyn Operator, b: &'a [f64]) -> Self {
        Self { a, b, sigma: 0.0, weights: None }
    }

    /// Sets [`sigma`](field@Self::sigma).
    #[must_use]
    pub fn sigma(self, sigma: f64) -> Self {
        Self { sigma, ..self }
    }

    /// Sets [`weights`](field@Self::weights).
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }
}

/// Solves basis pursuit. `Err` means invalid input; an unfinished run returns its best point.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each certified point. For σ = 0 the
/// residual that it sees is that of the equations in their own scales.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, l1::DEFAULT_ITERATIONS, &mut observer);
    let (&Problem { a, b, sigma, weights }, deadline) = (problem, monitor.deadline());
    // A bound σ > 0 adds up the equations in the caller's units, so those must stay.
    let equations = match sigma {
        0.0 => Equations::balanced(a, b, settings.seed, settings.threads, deadline)?,
        _ => None,
    };
    let settings = &settings.clone().limits(deadline.limits());
    let Some(equations) = equations else {
        return Solver::new(a, b, weights, settings)?.run(Fit::Within(sigma), start, monitor);
    };
    let mut solver = Solver::new(&*equations.a, &equations.b, weights, settings)?;
    let mut solution = solver.run(Fit::Within(0.0), start, monitor)?;
    match solution.status {
        Status::Infeasible => equations.export_ray(&mut solution.dual),
        _ => equations.export_dual(&mut solution.dual),
    }
    solution.residual_norm = equations.residual_norm(&solution.x, settings.threads);
    solution.progress.residual = solution.residual_norm / vector::norm(b).max(f64::MIN_POSITIVE);
    if solution.status.is_conclusive() {
        let figures = [solution.residual_norm, solution.progress.residual];
        check::in_range("the certificate", solution.dual.iter().chain(&figures))?;
    }
    Ok(solution)
}
