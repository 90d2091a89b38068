//! A nonlinear fit with few nonzeros, by the greedy method of Ehler, Fornasier and Sigl
//! (arXiv 1311.1642): each iteration tries every unknown outside the support, refits, and keeps
//! the one that leaves the least `Σ|eᵢ|ᵖ`.
//!
//! ```
//! use illposed_sparse_irls::nonlinear::{Problem, greedy};
//! use illposed_sparse_irls::unobserved;
//!
//! // A saturating sensor sees two of 30 frequencies at 20 times.
//! let sense = |i: usize, x: &[f64]| {
//!     let waves = x.iter().enumerate().map(|(j, x)| x * (0.37 * (i * i * (j + 1)) as f64).sin());
//!     waves.sum::<f64>().tanh()
//! };
//! let mut truth = [0.0; 30];
//! (truth[4], truth[17]) = (0.9, -0.4);
//! let problem = Problem::new((20, 30), |residual, x| {
//!     (0..20).for_each(|i| residual[i] = sense(i, x) - sense(i, &truth));
//! });
//! let settings = greedy::Settings::new(5);
//! assert_eq!(greedy::solve(&problem, &settings)?.support, [4, 17]);
//!
//! // One frequency is known beforehand.
//! let mut start = [0.0; 30];
//! start[17] = -0.1;
//! assert_eq!(greedy::solve_with(&problem, &settings, Some(&start), unobserved)?.support, [17, 4]);
//! # Ok::<(), illposed_sparse_irls::Error>(())
//! ```

use illposed_core::{Error, Limits, Monitor, Observer, Progress, Status, check, unobserved};
use illposed_linalg::random::{self, Rng};

use super::fit::{Fit, objective};
use super::starts::in_ball;
use super::{DEFAULT_ITERATIONS, Iterate, Model};

/// Where a fit starts, such as that of each candidate support.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// At the last fit, with the new unknown at zero.
    #[default]
    Previous,
    /// At zero.
    Zero,
    /// At a random point, for models such as phase retrieval where zero is stationary.
    Random {
        /// The radius of the ball about zero: roughly the answer's norm.
        radius: f64,
        /// The seed of the draws.
        seed: u64,
    },
}

impl Start {
    pub(super) fn check(self) -> Result<(), Error> {
        let Self::Random { radius, .. } = self else { return Ok(()) };
        check::positive("radius", radius)
    }

    pub(super) fn rng(self) -> Rng {
        random::seeded(if let Self::Random { seed, .. } = self { seed } else { 0 })
    }

    /// The values of the unknowns in `support`, after the fit `last`.
    pub(super) fn values(self, support: &[usize], last: &[f64], rng: &mut Rng) -> Vec<f64> {
        match self {
            Self::Previous => support.iter().map(|&j| last[j]).collect(),
            Self::Zero => vec![0.0; support.len()],
            Self::Random { radius, .. } => in_ball(support.len(), radius, rng),
        }
    }
}

/// The settings of the greedy method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The largest support. It never exceeds the number of residuals.
    pub nonzeros: usize,
    /// How each support is fitted, and with which p. Its time limit is not used.
    pub fit: super::Settings,
    /// Default [`Start::Previous`].
    pub start: Start,
    /// The run ends early once `‖e‖ₚ` is this share of its value at zero. The default, 1e-14, is
    /// rounding: beside an offset of 1e9, a looser one ends the run at the first unknown.
    pub tolerance: f64,
    /// Limits on the whole run. By default there are none.
    pub limits: Limits,
}

illposed_core::setters!(Settings {
    fit: super::Settings,
    start: Start,
    tolerance: f64,
    limits: Limits,
});

impl Settings {
    /// The defaults, for at most `nonzeros` nonzeros.
    pub fn new(nonzeros: usize) -> Self {
        let (fit, start, limits) = Default::default();
        Self { nonzeros, fit, start, tolerance: 1e-14, limits }
    }
}

/// The end of a run.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Solution {
    /// The best fit, which is exactly zero off its support.
    pub x: Vec<f64>,
    /// Its unknowns, in the order in which they were chosen.
    pub support: Vec<usize>,
    /// The residual at `x`.
    pub residual: Vec<f64>,
    /// `Converged` at the tolerance. At the largest support, the status of the best fit, or
    /// `Stalled` if none was better than zero.
    pub status: Status,
    /// The objective is `Σ|eᵢ|ᵖ`, and the residual is `‖e‖ₚ` over its value at zero.
    pub progress: Progress,
}

/// Seeks a sparse minimiser of `Σ|eᵢ(x)|ᵖ`. The model must be finite at zero.
pub fn solve(model: &dyn Model, settings: &Settings) -> Result<Solution, Error> {
    solve_with(model, settings, None, unobserved)
}

/// [`solve`], with an observer that sees the best `x` after each iteration. The search extends the
/// support of `start`, which must leave room for one more nonzero.
pub fn solve_with(
    model: &dyn Model,
    settings: &Settings,
    start: Option<&[f64]>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, usize::MAX, &mut observer);
    let ((rows, cols), p) = (model.shape(), settings.fit.p);
    let most = settings.nonzeros.min(rows).min(cols);
    check::at_least_one("nonzeros", settings.nonzeros)?;
    settings.fit.check(model, most)?;
    check::non_negative("tolerance", settings.tolerance)?;
    settings.start.check()?;
    let (x, mut residual) = (vec![0.0; cols], vec![0.0; rows]);
    model.residual(&mut residual, &x, &[]);
    check::finite("the residual at zero", &residual)?;

    let first = objective(&residual, p);
    let iterate = Iterate { x, residual, epsilon: 0.0 };
    let mut best =
        Candidate { iterate, support: Vec::new(), objective: first, status: Status::Stalled };
    let mut last = best.clone();
    if let Some(start) = start {
        check::length("start", start.len(), cols, "the model's unknowns")?;
        check::finite("start", start)?;
        last.iterate.x.copy_from_slice(start);
        last.support = (0..cols).filter(|&j| start[j] != 0.0).collect();
        let size = last.support.len();
        check::setting("the start's nonzeros", size as f64, size < most, "below `nonzeros`")?;
    }
    let mut search =
        Search { fit: Fit::new(model, &settings.fit), settings, rng: settings.start.rng() };
    let status = loop {
        let relative = if first == 0.0 { 0.0 } else { (best.objective / first).powf(p.recip()) };
        (monitor.progress.objective, monitor.progress.residual) = (best.objective, relative);
        monitor.progress.inner_iterations = search.fit.steps();
        let stop = monitor.observe(&best.iterate.x);
        if relative <= settings.tolerance {
            break Status::Converged;
        }
        if last.support.len() == most && stop != Some(Status::TimeLimit) {
            break best.status;
        }
        if let Some(status) = stop {
            break status;
        }
        last = match search.extend(&last, &monitor) {
            Ok(next) => next,
            Err(error) if monitor.progress.iterations == 0 => return Err(error),
            Err(_) => break Status::Stalled,
        };
        if last.objective < best.objective {
            best = last.clone();
        }
        monitor.progress.iterations += 1;
    };
    let Candidate { iterate: Iterate { x, residual, .. }, support, .. } = best;
    Ok(Solution { x, support, residual, status, progress: monitor.snapshot() })
}

#[derive(Clone)]
struct Candidate {
    iterate: Iterate,
    support: Vec<usize>,
    objective: f64,
    status: Status,
}

struct Search<'a> {
    fit: Fit<'a>,
    settings: &'a Settings,
    rng: Rng,
}

impl Search<'_> {
    /// The best fit with one more unknown. `Err` if every start is outside the model's domain.
    fn extend(&mut self, last: &Candidate, monitor: &Monitor<[f64]>) -> Result<Candidate, Error> {
        let mut best: Result<Candidate, _> = Err(Error::invalid("the support", "is full"));
        let iterations = self.settings.fit.limits.iterations.unwrap_or(DEFAULT_ITERATIONS);
        for j in (0..last.iterate.x.len()).filter(|j| !last.support.contains(j)) {
            let support = [&last.support[..], &[j]].concat();
            let values = self.settings.start.values(&support, &last.iterate.x, &mut self.rng);
            if let Err(error) = self.fit.restart(&support, &values) {
                best = best.or(Err(error));
                continue;
            }
            let status = (0..iterations).find_map(|_| self.fit.advance());
            let (status, objective) =
                (status.unwrap_or(Status::IterationLimit), self.fit.objective());
            if !best.as_ref().is_ok_and(|best| best.objective <= objective) {
                best = Ok(Candidate { iterate: self.fit.iterate(), support, objective, status });
            }
            if monitor.out_of_time() {
                break;
            }
        }
        best
    }
}
