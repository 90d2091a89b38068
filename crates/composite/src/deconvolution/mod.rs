//! Blind deconvolution: two signals w and x from `b = (L·w) ∘ conj(R·x)`, with gross outliers.
//!
//! This is the spectrum of a convolution of two signals from known subspaces. Only `w·xᴴ` is
//! determined, so a factor can move between the two. L and R are used through products alone.
//!
//! ```
//! use illposed_composite::Status;
//! use illposed_composite::deconvolution::{Problem, Settings, solve};
//! use illposed_problems::deconvolution::{Corruption, Model, Operators};
//!
//! let model = Model::new(Operators::Hadamard, (64, 64), 1024);
//! let data = model.outlier_rate(0.2).corruption(Corruption::Added(100.0)).generate(0)?;
//! let solution = solve(&Problem::real(&*data.left, &*data.right, &data.b)?, &Settings::default())?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!(data.error(&[solution.w, solution.x].concat()) < 1e-8);
//! # Ok::<(), illposed_composite::Error>(())
//! ```
//!
//! A [`Problem`] is also a [`Composite`], for the published methods, which Díaz starts from
//! [`spectral_start`].

mod field;
mod lanczos;
mod problem;
mod start;

use illposed_core::{
    Error, Limits, Monitor, Observer, Progress, Status, Threads, check, unobserved,
};
pub use illposed_linalg::complex::{ComplexMatrix, PartialDft};
pub use illposed_linalg::hadamard::StackedHadamard;
use illposed_linalg::{random, vector};
pub use problem::Problem;
pub use start::spectral_start;

use crate::Composite;
use crate::self_tuning::{Goal, descend, typical_size};
use field::Field;

const STARTS: usize = 3;
const ITERATIONS: usize = 20_000;

/// Settings of the default solver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The residual at which a fit counts as exact. Default 1e-10.
    pub tolerance: f64,
    /// By default 20,000 iterations, over all starts.
    pub limits: Limits,
    /// For the products with L and R. Default one.
    pub threads: Threads,
    /// Seeds the starts. Default 0.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-10, limits: Limits::default(), threads: Threads::ONE, seed: 0 }
    }
}

illposed_core::setters!(Settings { tolerance: f64, limits: Limits, threads: Threads, seed: u64 });

/// The two signals, scaled to equal norms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The signal that L measures.
    pub w: Vec<f64>,
    /// The signal that R measures.
    pub x: Vec<f64>,
    /// `Converged` if the fit is evidence of recovery: it is exact, or settled at a small misfit, on
    /// well more measurements than there are unknowns. `Stalled` if no start led to such a fit.
    pub status: Status,
    /// Its residual is the typical misfit of a measurement, over the typical measurement.
    pub progress: Progress,
}

/// Recovers the signals from the data alone, with steps that tune themselves.
///
/// If most measurements are 0, the signals are 0 and the rest are outliers.
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] with a first start to try, and an observer. Their points hold w and then x.
pub fn solve_with(
    problem: &Problem,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    check::positive("tolerance", settings.tolerance)?;
    if let Some(start) = start {
        check::length("start", start.len(), problem.dimension(), "the columns of L and R")?;
        check::finite("start", start)?;
    }
    let problem = &problem.on(settings.threads);
    let mut monitor = Monitor::start(settings.limits, ITERATIONS, &mut observer);
    let width = problem.field.width();
    let (size, freedom) = (typical_size(problem.b, width), problem.dimension() - width);
    if size == 0.0 {
        monitor.progress.objective = problem.loss().value(problem.b);
        check::in_range("the misfit", [&monitor.progress.objective])?;
        let zero = vec![0.0; problem.dimension()];
        return Ok(finish(problem, zero, Status::Converged, monitor.snapshot()));
    }
    let (mut rng, mut best) = (random::seeded(settings.seed), None::<crate::Solution>);
    let (mut given, mut own, mut status) = (start, 0, Status::Stalled);
    while status == Status::Stalled && own < STARTS {
        let point = if let Some(given) = given.take() {
            balanced(problem, given.to_vec())
        } else {
            own += 1;
            let out_of_time = || monitor.out_of_time();
            let directions = match (own, problem.field) {
                (1, _) => start::most_correlated(problem, size, &mut rng, &out_of_time)?,
                (2, Field::Real) => start::least_seen(problem, &mut rng, &out_of_time)?,
                _ => start::random_directions(problem, &mut rng),
            };
            start::sized(problem, directions, size)
        };
        let goal = Goal { tolerance: settings.tolerance, size, freedom };
        let run = descend(problem, point, goal, &mut monitor);
        status = run.status;
        let is_better = |best: &crate::Solution| run.progress.residual < best.progress.residual;
        if status == Status::Converged || best.as_ref().is_none_or(is_better) {
            best = Some(run);
        }
    }
    let (best, mut progress) = (best.expect("at least one start runs"), monitor.snapshot());
    (progress.objective, progress.residual) = (best.progress.objective, best.progress.residual);
    if status.is_conclusive() {
        check::in_range("the misfit", [&best.progress.objective])?;
    }
    Ok(finish(problem, best.x, status, progress))
}

fn finish(problem: &Problem, point: Vec<f64>, status: Status, progress: Progress) -> Solution {
    let mut w = balanced(problem, point);
    let x = w.split_off(problem.left.shape().1);
    Solution { w, x, status, progress }
}

/// The same w·xᴴ from signals of equal norms.
fn balanced(problem: &Problem, mut point: Vec<f64>) -> Vec<f64> {
    let (w, x) = point.split_at_mut(problem.left.shape().1);
    let factor = vector::norm(x).sqrt() / vector::norm(w).sqrt();
    if factor.is_normal() {
        vector::scale(w, factor);
        vector::scale(x, factor.recip());
    }
    point
}
