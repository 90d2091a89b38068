//! The ordinary LASSO, min `½‖Ax + intercept − b‖₂² + λ·Σ wⱼ|xⱼ|`.
//!
//! Its solutions are the square-root LASSO's, at λ times the residual norm. A good λ is therefore
//! proportional to the noise, and has no default: give one, or [`cross_validate`].
//! scikit-learn's `alpha` is this λ divided by the number of rows.

use illposed_core::{Error, Observer, unobserved};

use crate::loss::Loss;
use crate::{CrossValidation, Folds, Grid, Problem, Settings, Solution, cross_validation, fitter};

/// [`crate::solve`] for the LASSO. `settings.lambda` is required.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`crate::solve_with`] for the LASSO. `settings.lambda` is required.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    if settings.lambda.is_none() {
        let reason = "must be given for the LASSO, where a good value depends on the noise";
        return Err(Error::invalid("lambda", reason));
    }
    fitter::solve(Loss::Squares, problem, settings, start, &mut observer)
}

/// [`crate::path`] for the LASSO.
pub fn path(problem: &Problem, settings: &Settings, grid: &Grid) -> Result<Vec<Solution>, Error> {
    path_with(problem, settings, grid, unobserved)
}

/// [`crate::path_with`] for the LASSO.
pub fn path_with(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    mut observer: impl Observer<[f64]>,
) -> Result<Vec<Solution>, Error> {
    fitter::path(Loss::Squares, problem, settings, grid, &mut observer)
}

/// [`crate::cross_validate`] for the LASSO.
pub fn cross_validate<'f>(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    folds: impl Into<Folds<'f>>,
) -> Result<CrossValidation, Error> {
    cross_validate_with(problem, settings, grid, folds, unobserved)
}

/// [`crate::cross_validate_with`] for the LASSO.
pub fn cross_validate_with<'f>(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    folds: impl Into<Folds<'f>>,
    mut observer: impl Observer<[f64]>,
) -> Result<CrossValidation, Error> {
    cross_validation::run(Loss::Squares, problem, settings, grid, folds.into(), &mut observer)
}

/// [`crate::largest_lambda`] for the LASSO.
pub fn largest_lambda(problem: &Problem, settings: &Settings) -> Result<f64, Error> {
    fitter::largest_lambda(Loss::Squares, problem, settings)
}
