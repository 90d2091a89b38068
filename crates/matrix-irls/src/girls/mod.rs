//! Generalised IRLS, for a matrix that has several structures at once: chapter 5 of J. Sigl's
//! doctoral thesis (TU Munich).
//!
//! GIRLS minimises a sum of [`Term`]s subject to `Φ(X) = y`. Each term has its own ε, and each
//! iteration solves one least-squares problem under the sum of their weights.
//!
//! ```
//! use illposed_linalg::random;
//! use illposed_matrix_irls::Measurements;
//! use illposed_matrix_irls::faer::Mat;
//! use illposed_matrix_irls::girls::{Settings, Structure, Term, solve};
//!
//! // 40 random measurements of a 16 × 6 matrix of rank one with three nonzero rows.
//! let truth = |i: usize, j: usize| if i % 6 == 0 { ((i + 6) * (j + 1)) as f64 } else { 0.0 };
//! let mut rng = random::seeded(0);
//! let a = Mat::from_fn(40, 96, |_, _| random::normal(&mut rng));
//! let measure = |k| (0..96).map(|cell| a[(k, cell)] * truth(cell % 16, cell / 16)).sum();
//! let y: Vec<f64> = (0..40).map(measure).collect();
//!
//! let terms = [Term::new(Structure::RowSparse, 3), Term::new(Structure::LowRankRight, 1)];
//! let solution = solve(&Measurements::linear((16, 6), &a, &y), &Settings::new(terms))?;
//! assert!((solution.x - Mat::from_fn(16, 6, truth)).norm_max() < 1e-6);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```
//!
//! GIRLS2 replaces the equations by one more term, on the residual `Φ(X) − y`. With known entries,
//! a low rank and a sparse residual, that is robust PCA:
//!
//! ```
//! use illposed_matrix_irls::faer::Mat;
//! use illposed_matrix_irls::girls::{Settings, Structure, Term, solve};
//! use illposed_matrix_irls::{Entries, Measurements};
//!
//! // A multiplication table with one wrong cell.
//! let mut table = Mat::from_fn(8, 8, |i, j| ((i + 3) * (j + 3)) as f64);
//! table[(2, 4)] = 0.0;
//! let entries = Entries::from_dense(table.as_ref())?;
//!
//! let low_rank = [Structure::LowRankLeft, Structure::LowRankRight].map(|side| Term::new(side, 1));
//! let settings = Settings::new(low_rank).residual(Term::new(Structure::Sparse, 1));
//! let solution = solve(&Measurements::sampled(&entries), &settings)?;
//! assert!((solution.x[(2, 4)] - 35.0).abs() < 1e-6);
//! # Ok::<(), illposed_matrix_irls::Error>(())
//! ```
//!
//! The methods are dense: each iteration factors a matrix with up to a row for each cell of `X`.
//!
//! Departures from the text:
//!
//! - Each ε starts at infinity, since the text's 1 depends on the data's units.
//! - ε is not divided by `n^(1/p)`, unless [`Settings::divided`](field@Settings::divided) says so.
//! - In GIRLS2 the terms share one ε, unless [`Settings::coupled`](field@Settings::coupled) is off.
//!   For that, and in the first step, the residual is divided by the typical norm of a column of Φ.
//! - The floor ε̃ is where a term's weights span 13 decades, and it is firm. The last argument of
//!   the minima (5.14) and (5.35) is left out: with the largest residual magnitude for `M_r`, where
//!   the text prints the smallest, it acts only below the floor.

mod fit;
mod settings;
mod smoothed;
mod solution;
mod state;
mod term;

use illposed_core::{Error, Monitor, Observer, Status, check, unobserved};
use illposed_linalg::faer::MatRef;

pub use self::settings::Settings;
pub use self::solution::{Iterate, Solution};
use self::state::State;
pub use self::term::{Structure, Term};
use crate::Measurements;

const DEFAULT_ITERATIONS: usize = 1000;

/// Seeks a matrix with the given structures. `Err` means invalid input, which includes a problem
/// too large for [`Settings::max_memory`](field@Settings::max_memory).
pub fn solve(measurements: &Measurements<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(measurements, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each iterate. GIRLS first moves the
/// start to the nearest solution of the equations.
pub fn solve_with(
    measurements: &Measurements<'_>,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut observer: impl Observer<Iterate>,
) -> Result<Solution, Error> {
    let monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    measurements.unless_failed(|| run(measurements, settings, start, monitor))
}

fn run(
    measurements: &Measurements<'_>,
    settings: &Settings,
    start: Option<MatRef<'_, f64>>,
    mut monitor: Monitor<'_, Iterate>,
) -> Result<Solution, Error> {
    let mut state = State::new(measurements, settings, start)?;
    let status = loop {
        state.report(&mut monitor.progress);
        let stop = monitor.observe(&state.iterate);
        if let Some(status) = state.settled.then_some(Status::Converged).or(stop) {
            break status;
        }
        if state.advance().is_none() {
            break Status::Stalled;
        }
        monitor.progress.iterations += 1;
    };
    let Iterate { x, epsilons } = state.iterate;
    crate::solution::check_progress(status, &monitor.progress)?;
    if status.is_conclusive() {
        check::in_range("the smoothing", &epsilons)?;
    }
    Ok(Solution { x, epsilons, status, progress: monitor.snapshot() })
}
