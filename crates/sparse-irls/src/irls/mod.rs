//! Iteratively reweighted least squares for `min Σ|xᵢ|ᵖ` subject to `A·x = b`, as published.
//!
//! Each iteration solves a weighted least-squares problem, lowers the smoothing parameter ε, and
//! takes new weights from the iterate. The published methods are settings of this one loop:
//!
//! | Source | [`Smoothing`] | [`Penalty`] | p |
//! |---|---|---|---|
//! | C. Mayrink Verdun's doctoral thesis (TU Munich, 2023), Algorithms 1 and 2 | `Tail` | `Huber` | 1 |
//! | Daubechies et al., as given in J. Sigl's doctoral thesis (TU Munich) | `NextLargest` | `Hyperbolic` | (0, 1] |
//! | S. Krämer, *Asymptotic log-det rank minimization via (alternating) IRLS*, (1.5) | `Geometric` | `Hyperbolic` | [0, 1] |
//!
//! ```
//! use illposed_problems::sparse::Model;
//! use illposed_sparse_irls::Problem;
//! use illposed_sparse_irls::irls::{Settings, Smoothing, solve};
//!
//! let instance = Model::new((60, 200), 8).generate(0)?;
//! let settings = Settings::new(Smoothing::Tail { sparsity: 8 });
//! let solution = solve(&Problem::new(&instance.a, &instance.b), &settings)?;
//! assert!(solution.x.iter().zip(&instance.truth).all(|(x, truth)| (x - truth).abs() < 1e-7));
//! # Ok::<(), illposed_problems::Error>(())
//! ```
//!
//! Departures from the texts:
//!
//! - ε starts at infinity under every rule. Sigl's start, 1, depends on the data's units.
//! - Complex unknowns are weighted by their moduli.
//! - ε stops falling where the weights span 15 decades.
//! - Algorithm 2 applies `(A·Aᵀ)⁻¹` by a Cholesky factor or by conjugate gradients, not by an SVD,
//!   and has a diagonal preconditioner. [`Step::Auto`] takes the direct step instead while more
//!   entries than rows exceed ε.
//! - For p = 1 a run ends on the duality gap, which each step's multiplier gives for free. For
//!   p < 1 it has converged when ε is at its floor and the iterate has stopped moving.
//! - Equations in other units are scaled first, which changes no iterate. A small residual counts
//!   only if a step that is as small removes it.
//! - A run that stops moving short of that is [`Status::Stalled`]. The usual causes are a
//!   `sparsity` that is too small, and equations that have no solution.

mod least_squares;
mod settings;
mod state;

use illposed_core::{Error, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::{Layout, check_operator, submatrix, unless_failed, vector};

pub use self::settings::{Settings, Step};
use self::state::State;
use crate::Problem;
use crate::equations::Equations;
pub use illposed_linalg::reweighting::{Penalty, Smoothing};

const DEFAULT_ITERATIONS: usize = 1000;

/// Where the first weights come from, if they are not to be uniform.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Start<'a> {
    /// These positive weights, one for each unknown.
    Weights(&'a [f64]),
    /// The ε and the weights of this point, as if it were an iterate.
    Point(&'a [f64]),
}

/// What an observer sees, at the start and after each iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The current point. Without a starting point, it is zero before the first step.
    pub x: Vec<f64>,
    /// ε, already lowered for this point. Without a starting point, it is infinite before the
    /// first step.
    pub epsilon: f64,
}

/// The end of a run.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The last iterate. Off the support its entries are small, but not zero.
    pub x: Vec<f64>,
    /// The last ε.
    pub epsilon: f64,
    /// For p = 1, a vector `y` with `‖Aᵀ·y‖∞ ≤ 1`, so that no solution has an ℓ₁ norm below `bᵀ·y`.
    pub dual: Option<Vec<f64>>,
    /// Why the run ended.
    pub status: Status,
    /// The objective is the smoothed one, the sum of [`Penalty::value`]. The residual is
    /// `‖A·x − b‖/‖b‖`, and the gap is `1 − bᵀ·y/‖x‖₁`.
    pub progress: Progress,
}

/// A `sparsity` for when none is known: no more than half as many nonzeros as rows can be told from
/// every other such vector.
pub fn most_nonzeros(problem: &Problem<'_>) -> usize {
    let ((rows, cols), parts) = (problem.a.shape(), 1 + usize::from(problem.complex));
    (rows / parts / 2).max(1).min((cols / parts).saturating_sub(1))
}

/// Seeks a sparse solution of `a · x = b`. `Err` means invalid input, which includes any
/// setting of the problem but `complex`. An unfinished run returns its last iterate, which has the least smoothed objective.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from a given start, with an observer that sees each iterate.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<Start<'_>>,
    mut observer: impl Observer<Iterate>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    unless_failed([problem.a], || run(problem, settings, start, monitor))
}

fn run(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<Start<'_>>,
    mut monitor: Monitor<'_, Iterate>,
) -> Result<Solution, Error> {
    let &Problem { a, b, sigma, weights, groups, non_negative, complex, responses } = problem;
    if sigma != 0.0 || weights.is_some() || groups.is_some() || non_negative || responses != 1 {
        let reason =
            "has a sigma or weights, groups, signs or several responses, which IRLS does not take";
        return Err(Error::invalid("the problem", reason));
    }
    let (rows, cols) = a.shape();
    check_operator("A", a)?;
    problem.check()?;
    check::finite("b", b)?;
    settings.check(cols / (1 + usize::from(complex)))?;

    // The direct step needs the entries of a dense matrix as real numbers.
    let all = |count: usize| Vec::from_iter(0..count);
    let copy = (a.is_dense() && !matches!(a.layout(), Layout::Dense(_)))
        .then(|| submatrix(a, &all(rows), &all(cols), settings.threads, monitor.deadline()).ok())
        .flatten();
    let a = copy.as_deref().unwrap_or(a);
    let equations = Equations::balanced(a, b, 0, settings.threads, monitor.deadline())?;
    let (a, b) = equations.as_ref().map_or((a, b), |scaled| (&*scaled.a, &scaled.b));
    let mut state = State::new(&Problem { a, b, ..*problem }, settings, start)?;
    let mut status = loop {
        state.report(&mut monitor.progress);
        let stop = monitor.observe(&state.iterate);
        if let Some(status) = state.conclusion(monitor.deadline()).or(stop) {
            break status;
        }
        if !state.advance() {
            break Status::Stalled;
        }
        monitor.progress.iterations += 1;
    };
    let Iterate { x, epsilon } = state.iterate;
    // Only b = 0 is solved before the first step, and needs no smoothing.
    let epsilon = if status.is_conclusive() && epsilon.is_infinite() { 0.0 } else { epsilon };
    let (mut dual, mut progress) = (state.dual, monitor.snapshot());
    if let Some(equations) = &equations {
        dual.iter_mut().for_each(|y| equations.export_dual(y));
        let residual_norm = equations.residual_norm(&x, settings.threads);
        progress.residual = residual_norm / vector::norm(problem.b).max(f64::MIN_POSITIVE);
        let allowed = settings.tolerance * vector::norm(problem.b);
        if status.is_conclusive() && !equations.hold(&x, residual_norm, allowed) {
            status = Status::Stalled;
        }
        if status.is_conclusive() {
            check::in_range("the certificate", dual.iter().flatten().chain([&progress.residual]))?;
        }
    }
    Ok(Solution { x, epsilon, dual, status, progress })
}
