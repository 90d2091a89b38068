//! The primal-dual hybrid gradient method of Díaz (2021, chapter 3), with its three ways to detect
//! infeasibility. Steps are constant, and nothing is scaled, restarted or presolved.
//!
//! [`solve`] runs it to a verdict; [`Iterates`] takes one step at a time.
//!
//! ```
//! use illposed_lp::{Problem, Status, faer::mat, pdhg};
//!
//! // x₀ + x₁ cannot be both at most 1 and at least 2.
//! let (a, free) = (mat![[1.0, 1.0], [1.0, 1.0]], (f64::NEG_INFINITY, f64::INFINITY));
//! let (rows, columns) = ([(free.0, 1.0), (2.0, free.1)], [free; 2]);
//! let problem = Problem::new(&a, &[1.0, 1.0], &rows, &columns);
//! assert_eq!(pdhg::solve(&problem, &pdhg::Settings::default())?.status, Status::Infeasible);
//! # Ok::<(), illposed_lp::Error>(())
//! ```

mod form;
mod iterates;

use illposed_core::{Error, Limits, Monitor, Observer, Status, check, unobserved};

pub use self::form::Form;
pub use self::iterates::{Iterates, Sequence};
use crate::certificate::{Certifier, Cone};
use crate::model::{Model, Point};
use crate::{Problem, Proof, Solution, Start};

const DEFAULT_ITERATIONS: usize = 2_000_000;
const METHOD: &str = "pdhg";

/// The settings of PDHG. The thesis states no steps, so their defaults are ours.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Default [`Form::General`].
    pub form: Form,
    /// The primal and dual steps η and τ, with ητ‖A‖₂² < 1 for the form's matrix. By default both
    /// are 0.9/‖A‖₂.
    pub step_sizes: Option<(f64, f64)>,
    /// The largest relative [violations](crate::Violations) that count as optimal. Default 1e-8.
    pub tolerance: f64,
    /// The ε of (3.40) and (3.41). A candidate ray within it is made exact and verified; one that
    /// fails proves nothing, and the run goes on. Default 1e-8.
    pub ray_tolerance: f64,
    /// The steps between tests for a verdict, and between calls to the observer. Default 40.
    pub check_every: usize,
    /// By default 2 million steps, and no limit on the time.
    pub limits: Limits,
}

illposed_core::setters!(Settings {
    form: Form,
    step_sizes: Option<(f64, f64)>,
    tolerance: f64,
    ray_tolerance: f64,
    check_every: usize,
    limits: Limits
});

impl Default for Settings {
    fn default() -> Self {
        Self {
            form: Form::General,
            step_sizes: None,
            tolerance: 1e-8,
            ray_tolerance: 1e-8,
            check_every: 40,
            limits: Limits::default(),
        }
    }
}

/// Runs PDHG from the origin of its form.
pub fn solve(problem: &Problem<'_>, settings: &Settings) -> Result<Solution, Error> {
    solve_with(problem, settings, None, unobserved)
}

/// [`solve`] from `start`, showing `x` to the observer at each check.
pub fn solve_with(
    problem: &Problem<'_>,
    settings: &Settings,
    start: Option<Start<'_>>,
    mut observer: impl Observer<[f64]>,
) -> Result<Solution, Error> {
    let mut monitor = Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer);
    check::positive("tolerance", settings.tolerance)?;
    check::positive("ray_tolerance", settings.ray_tolerance)?;
    check::at_least_one("check_every", settings.check_every)?;
    let model = Model::new(problem)?;
    let mut iterates = Iterates::on(&model, settings, start)?;
    let certifier = Certifier::new(&model, illposed_core::Threads::ONE, monitor.deadline());
    let measure = |iterates: &Iterates| {
        let (x, y) = iterates.original_point();
        certifier.measure_or_verify(Point { x, y }, settings.tolerance)
    };
    let mut best = measure(&iterates);
    if let Some(proof) = certifier.crossed_bounds() {
        let verdict = (Status::Infeasible, Some(proof));
        return certifier.solution(best, verdict, monitor.snapshot(), METHOD);
    }

    let (mut primal_ray, mut next_attempt) = (None, 0);
    let (point, verdict) = loop {
        let point = measure(&iterates);
        point.record(&mut monitor.progress);
        let stop = monitor.observe(&point.point.x);
        if point.error() <= settings.tolerance {
            break (point, (Status::Optimal, None));
        }
        // Unboundedness needs a feasible point too, and a loose tolerance must not supply it.
        let is_feasible = point.violations.primal <= settings.tolerance.min(1e-8);
        if iterates.count() >= next_attempt {
            let close = |error: f64| error <= settings.ray_tolerance;
            for sequence in Sequence::ALL {
                if close(iterates.infeasibility_error(sequence)) {
                    let y = iterates.original_ray(sequence).1;
                    if let Some(proof) =
                        verified(Cone::dual(&model), y, |y| certifier.dual_ray(&y, &best.point.x))
                    {
                        let verdict = (Status::Infeasible, Some(proof));
                        return certifier.solution(best, verdict, monitor.snapshot(), METHOD);
                    }
                    // A failed attempt costs many steps, so attempts grow rarer.
                    next_attempt = iterates.count() + iterates.count() / 10;
                }
                if primal_ray.is_none() && close(iterates.unboundedness_error(sequence)) {
                    let d = iterates.original_ray(sequence).0;
                    primal_ray = verified(Cone::primal(&model), d, |d| {
                        certifier.primal_ray(&d, &best.point.y)
                    });
                    next_attempt = iterates.count() + iterates.count() / 10;
                }
            }
        }
        if is_feasible && primal_ray.is_some() {
            break (point, (Status::Unbounded, primal_ray));
        }
        if point.error() < best.error() {
            best = point;
        }
        if let Some(status) = stop.or((!iterates.is_finite()).then_some(Status::Diverged)) {
            break (best, (status, None));
        }
        for _ in 0..settings.check_every {
            iterates.step();
            monitor.progress.iterations += 1;
            if monitor.limit_reached().is_some() {
                break;
            }
        }
    };
    certifier.solution(point, verdict, monitor.snapshot(), METHOD)
}

/// The proof that `verify` finds in the candidate, as it is or with its noise removed.
fn verified(
    cone: Cone<'_>,
    candidate: Vec<f64>,
    verify: impl Fn(Vec<f64>) -> Option<Proof>,
) -> Option<Proof> {
    let sharpened = |noise| verify(cone.sharpen(&candidate, noise, 500)?);
    verify(candidate.clone()).or_else(|| [1e-12, 1e-9, 1e-6, 1e-3].into_iter().find_map(sharpened))
}
