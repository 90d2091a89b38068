//! HM-IRLS and its relatives: chapter 4 of J. Sigl's doctoral thesis (TU Munich).
//!
//! They seek a matrix of low rank with `Φ(X) = y` by minimising `Σ σᵢ(X)ᵖ`. Each iteration solves a
//! weighted least-squares problem, lowers ε to the first singular value beyond the rank, and takes
//! new weights from the iterate's SVD. The methods differ in their [`Weighting`].
//!
//! ```
//! use illposed_linalg::random;
//! use illposed_matrix_irls::faer::Mat;
//! use illposed_matrix_irls::schatten::{Settings, solve};
//! use illposed_matrix_irls::{Measurements, Status};
//!
//! // 28 random measurements of an 8 × 6 multiplication table, whose columns are stacked.
//! let table = |cell: usize| ((cell % 8 + 1) * (cell / 8 + 1)) as f64;
//! let mut rng = random::seeded(0);
//! let a = Mat::from_fn(28, 48, |_, _| random::normal(&mut rng));
//! let y: Vec<f64> = (0..28).map(|k| (0..48).map(|c| a[(k, c)] * table(c)).sum()).collect();
//!
//! let solution = solve(&Measurements::linear((8, 6), &a, &y), &Settings::new(1))?;
//! assert_eq!(solution.status, Status::Converged);
//! assert!((solution.x[(7, 5)] - 48.0).abs() < 1e-8);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```
//!
//! The methods are dense: HM-IRLS factors a matrix with a row for each measurement in every
//! iteration. For large or noisy completion problems use the crate's [`solve`](crate::solve).
//!
//! Departures from the text:
//!
//! - ε starts at infinity, since the text's 1 depends on the data's units.
//! - By default ε stops falling where the weights span 13 decades.
//! - For p < 1 the objective of HM-IRLS can rise, contrary to Lemma 4.8(a), so no rule relies on it.

mod settings;
mod step;
mod weighting;

use illposed_core::{Error, Monitor, Observer, Progress, Status, unobserved};
use illposed_factor::{Entries, Factor, LowRank};
use illposed_linalg::dense::{self, Svd};
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector;

pub use self::settings::Settings;
use self::step::Step;
pub use self::weighting::Weighting;
use crate::Measurements;
use crate::weighted::{Equations, check_start, distance, least_epsilon, out_of_range};

const DEFAULT_ITERATIONS: usize = 1000;

/// What an observer sees, at the start and after each iteration.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Iterate {
    /// The current point, which meets the measurements.
    pub x: Mat<f64>,
    /// Its best approximation of the given rank.
    pub estimate: LowRank,
    /// ε, already lowered for this point.
    pub epsilon: f64,
}

/// The end of a run: its last iterate if it converged, and else the one of least residual.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// A matrix that meets the measurements.
    pub x: Mat<f64>,
    /// Its best approximation of the given rank.
    pub estimate: LowRank,
    /// Its ε.
    pub epsilon: f64,
    /// [`Status::Converged`] says that the iterates have settled, and the residual whether they did
    /// so on a matrix of the given rank.
    pub status: Status,
    /// The objective is the sum of [`Penalty::value`](crate::Penalty::value) over the singular
    /// values of `x`. The residual is `‖Φ(estimate) − y‖/‖y‖`.
    pub progress: Progress,
}

/// Seeks a matrix of low rank that meets the measurements. `Err` means invalid input, which
/// includes a problem too large for [`Settings::max_memory`](field@Settings::max_memory).
pub fn solve(measurements: &Measurements<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(measurements, settings, None, unobserved)
}

/// [`solve`], with an observer that sees each iterate. The first is the solution of the equations
/// that is nearest to `start`, or to zero.
pub fn solve_with(
    measurements: &Measurements<'_>,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut observer: impl Observer<Iterate>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    measurements.unless_failed(|| run(measurements, settings, start, monitor))
}

/// [`solve_with`] for known entries, with the result in the form of [`crate::solve`], warnings
/// included.
pub fn complete(
    entries: &Entries,
    settings: &Settings,
    observer: impl Observer<Iterate>,
) -> Result<crate::Solution, Error> {
    let Solution { estimate, status, progress, .. } =
        solve_with(&Measurements::sampled(entries), settings, None, observer)?;
    Ok(crate::Solution::unpenalised(entries, estimate, settings.weighting.name(), status, progress))
}

fn run(
    measurements: &Measurements<'_>,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut monitor: Monitor<'_, Iterate>,
) -> Result<Solution, Error> {
    settings.check(measurements.shape)?;
    let weighting = settings.weighting;
    measurements.require_room(
        weighting.name(),
        weighting.room(measurements),
        settings.max_memory,
    )?;
    measurements.check()?;
    check_start(start, measurements.shape)?;
    let equations = Equations::new(measurements, settings.threads)?;
    let equations = equations.pivoted(settings.least_epsilon.is_some());
    let at = |x, epsilon| Point::new(x, epsilon, measurements, settings);

    let mut point = at(equations.nearest(start), f64::INFINITY).ok_or_else(out_of_range)?;
    let mut step = Step::new(measurements, equations, weighting)?;
    let (mut best, mut settled) = (point.clone(), point.svd.s[0] == 0.0);
    let status = loop {
        point.report(&mut monitor.progress);
        let stop = monitor.observe(&point.iterate);
        if settled || point.residual < best.residual {
            best = point.clone();
        }
        if let Some(status) = settled.then_some(Status::Converged).or(stop) {
            break status;
        }
        let Iterate { x, epsilon, .. } = &point.iterate;
        let next = step.take(&point.svd, *epsilon, settings);
        let Some(next) = next.and_then(|x| at(x, *epsilon)) else { break Status::Stalled };
        let moved = distance(x.as_ref(), next.iterate.x.as_ref());
        settled = moved.max(epsilon - next.iterate.epsilon) <= settings.tolerance * x.norm_l2();
        point = next;
        monitor.progress.iterations += 1;
    };
    best.report(&mut monitor.progress);
    crate::solution::check_progress(status, &monitor.progress)?;
    let Iterate { x, estimate, epsilon } = best.iterate;
    Ok(Solution { x, estimate, epsilon, status, progress: monitor.snapshot() })
}

/// An iterate, with all that is computed from it.
#[derive(Clone)]
struct Point {
    iterate: Iterate,
    svd: Svd,
    objective: f64,
    residual: f64,
}

impl Point {
    /// Lowers `epsilon` for `x`. `None` if `x` has overflowed.
    fn new(
        x: Mat<f64>,
        epsilon: f64,
        measurements: &Measurements<'_>,
        settings: &Settings,
    ) -> Option<Self> {
        let Settings { rank, p, penalty, .. } = *settings;
        let svd = dense::svd(x.as_ref()).filter(|svd| vector::norm(&svd.s).is_finite())?;
        let proposed = settings.rule().propose(epsilon, &svd.s);
        let least = settings.least_epsilon.unwrap_or_else(|| least_epsilon(svd.s[0], p));
        let epsilon = epsilon.min(proposed.max(least));
        let objective = svd.s.iter().map(|&sigma| penalty.value(sigma, epsilon, p)).sum();
        let [u, v] = [&svd.u, &svd.v].map(|basis| Factor::from_mat(basis.subcols(0, rank)));
        let estimate = LowRank::from_svd(u, svd.s[..rank].to_vec(), v);
        let errors = measurements.apply(estimate.to_dense().as_ref());
        let residual = vector::distance(&errors, measurements.b)
            / vector::norm(measurements.b).max(f64::MIN_POSITIVE);
        Some(Self { iterate: Iterate { x, estimate, epsilon }, svd, objective, residual })
    }

    fn report(&self, progress: &mut Progress) {
        (progress.objective, progress.residual) = (self.objective, self.residual);
    }
}
