#![doc = include_str!("../README.md")]
//!
//! # Where to look
//!
//! - [`solve`] is the default. [`path`] and [`cross_validate`] try many values of λ, and
//!   [`intervals`] says how certain each coefficient is.
//! - [`lasso`] offers the same for the ordinary LASSO, and [`irls`] is the published method.

mod cross_validation;
mod design;
mod distribution;
mod evidence;
mod fitter;
mod folds;
mod grid;
mod halt;
mod intervals;
pub mod irls;
pub mod lasso;
mod loss;
mod memory;
mod pivotal;
mod problem;
mod refit;
mod settings;
mod solution;

pub use cross_validation::CrossValidation;
pub use folds::Folds;
pub use grid::Grid;
pub use illposed_core::{
    Error, Limits, Observer, Progress, Rounding, Size, Status, Threads, unobserved,
};
pub use illposed_linalg::{
    Fallible, Layout, Major, MatrixFree, Operator, Sparse, complex, faer, operators, sprs,
};
pub use intervals::{Interval, Intervals, intervals};
use loss::Loss;
pub use memory::{Work, memory};
pub use problem::Problem;
pub use settings::Settings;
pub use solution::Solution;

/// Minimises `‖Ax + intercept − b‖₂ + λ·Σ wⱼ|xⱼ|`. `Err` means invalid input; an unfinished run
/// returns its best point.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`], from the coefficients `start`, with an observer that sees each iterate's.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    fitter::solve(Loss::Norm, problem, settings, start, &mut observer)
}

/// A solution for each λ of the grid, largest first, each started from the one before.
///
/// `settings.lambda` is not used. The iteration limit holds for each λ, and the time limit for the
/// whole path, which ends early with the solution that met it.
pub fn path(problem: &Problem, settings: &Settings, grid: &Grid) -> Result<Vec<Solution>, Error> {
    path_with(problem, settings, grid, unobserved)
}

/// [`path`], with an observer that sees each iterate's coefficients and may end the path.
pub fn path_with(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    mut observer: impl Observer<[f64]>,
) -> Result<Vec<Solution>, Error> {
    fitter::path(Loss::Norm, problem, settings, grid, &mut observer)
}

/// Finds the λ of the grid that best predicts held-out rows, and solves with it on all rows.
///
/// `folds` is their number, or a label for each row. Each fit centres and standardises
/// by its own rows alone, and rescales λ to keep the penalty's weight against the mean error.
/// `settings.lambda` is not used, and the limits hold as for [`path`].
pub fn cross_validate<'f>(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    folds: impl Into<Folds<'f>>,
) -> Result<CrossValidation, Error> {
    cross_validate_with(problem, settings, grid, folds, unobserved)
}

/// [`cross_validate`], with an observer that sees the iterates of every fit and may end the run.
pub fn cross_validate_with<'f>(
    problem: &Problem,
    settings: &Settings,
    grid: &Grid,
    folds: impl Into<Folds<'f>>,
    mut observer: impl Observer<[f64]>,
) -> Result<CrossValidation, Error> {
    cross_validation::run(Loss::Norm, problem, settings, grid, folds.into(), &mut observer)
}

/// λmax, the least λ at which every penalised coefficient is zero.
pub fn largest_lambda(problem: &Problem, settings: &Settings) -> Result<f64, Error> {
    fitter::largest_lambda(Loss::Norm, problem, settings)
}
