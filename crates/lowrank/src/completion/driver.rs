//! The loop that every method runs in: checks, start, stopping and the best point.

use illposed_core::{Error, Monitor, Observer, Status, unobserved};
use illposed_factor::{Entries, Factor, LowRank, Normalized, orthonormalize};
use illposed_linalg::random;

use super::problem::{Fit, Problem};
use super::step::Start;
use super::{Settings, Solution};

/// A misfit this many times the first one, or the data's norm, counts as divergence.
const DIVERGENCE: f64 = 1e12;
/// The start's least singular value over its largest, so that every method can invert them.
const LEAST_START_VALUE: f64 = 1e-14;
/// Iterations in a row that leave the misfit as it is, to rounding, before the run has settled.
const STILL_ITERATIONS: usize = 10;
const ROUNDING: f64 = 1e-14;

pub(super) fn run(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    observer: Option<&mut dyn Observer<LowRank>>,
) -> Result<Solution, Error> {
    check_input(entries, settings, start)?;
    let (recipe, is_observed, mut nobody) =
        (settings.method.recipe(), observer.is_some(), unobserved);
    let mut monitor = match observer {
        Some(observer) => Monitor::start(settings.limits, recipe.iterations, observer),
        None => Monitor::start(settings.limits, recipe.iterations, &mut nobody),
    };
    let problem = Problem::new(entries, settings);
    let first_rank = if recipe.grows_rank { start.map_or(1, LowRank::rank) } else { settings.rank };
    let start = first_point(&problem, start, first_rank.clamp(1, settings.rank))
        .ok_or_else(|| Error::invalid("the warm start", "is too large beside the entries"))?;

    let mut fit = Fit::balanced(&problem, &start);
    let mut method = (recipe.begin)(&problem, &start);
    let ceiling = DIVERGENCE * fit.misfit.max(problem.data.norm);
    let mut best = (fit.left.clone(), fit.right.clone(), fit.misfit);
    let (mut settled, mut still) = (false, 0);
    let status = loop {
        problem.data.report(&mut monitor.progress, fit.misfit);
        // An SVD of the factors costs as much as a first-order step, so only observers get one.
        let stop = match is_observed.then(|| export(&problem, &fit.left, &fit.right)).flatten() {
            Some(estimate) => monitor.observe(&estimate),
            None => monitor.limit_reached(),
        };
        if settled
            || (fit.misfit <= settings.tolerance * problem.data.norm && !settings.is_penalised())
        {
            break Status::Converged;
        }
        if let Some(status) = stop {
            break status;
        }
        let before = fit.misfit;
        let Some(outcome) = method.step(&problem, &mut fit) else { break Status::Stalled };
        monitor.progress.iterations += 1;
        monitor.progress.inner_iterations += outcome.inner_iterations;
        if fit.misfit.is_nan() || fit.misfit > ceiling {
            break Status::Diverged;
        }
        // A penalised objective falls at every step, while its misfit may rise.
        if fit.misfit < best.2 || settings.is_penalised() {
            best = (fit.left.clone(), fit.right.clone(), fit.misfit);
        }
        still = if (fit.misfit - before).abs() <= ROUNDING * before { still + 1 } else { 0 };
        settled = outcome.settled || still >= STILL_ITERATIONS;
    };

    let (left, right, misfit) = best;
    let estimate = export(&problem, &left, &right).ok_or_else(Normalized::too_large)?;
    let (status, misfit) = confirmed(&problem, entries, &estimate, status, misfit);
    problem.data.report(&mut monitor.progress, misfit);
    let rms = problem.data.rms(misfit);
    Ok(Solution { estimate, status, progress: monitor.snapshot(), rms })
}

/// Withdraws a success or a misfit that is owed to rounding, as it can be after a start far larger than the data.
fn confirmed(
    problem: &Problem,
    entries: &Entries,
    estimate: &LowRank,
    status: Status,
    misfit: f64,
) -> (Status, f64) {
    if problem.data.norm == 0.0 {
        return (status, misfit);
    }
    let actual = illposed_linalg::vector::norm(&entries.residual(estimate, problem.threads))
        / problem.data.unit;
    // No stationary point fits worse than zero does.
    let is_sound = (actual - misfit).abs() <= 1e-6 * problem.data.norm
        && misfit <= problem.settings.tolerance.max(2.0) * problem.data.norm;
    let doubted = if status == Status::Converged { Status::Stalled } else { status };
    if is_sound { (status, misfit) } else { (doubted, actual) }
}

fn check_input(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
) -> Result<(), Error> {
    Normalized::check(entries, None, start)?;
    settings.check(entries.shape())
}

/// The caller's start, if any, filled up to `rank` from its residual. With no start
/// this is the method's own [`Start`].
fn first_point(problem: &Problem, given: Option<&LowRank>, rank: usize) -> Option<LowRank> {
    let (shape, threads) = (problem.data.entries.shape(), problem.threads);
    let mut start = match given {
        Some(given) if problem.data.norm > 0.0 => problem.data.import(&given.truncated(rank)),
        _ => LowRank::zero(shape),
    };
    let kind = problem.settings.method.recipe().start;
    if start.rank() == 0 && kind == Start::Zero {
        start = zero_start(problem, rank);
    } else if start.rank() < rank {
        let fit = Fit::balanced(problem, &start);
        let extra = problem.leading_triplets(&fit.residual, &[], rank - start.rank())?;
        let scale = if kind == Start::Rescaled { 1.0 / problem.density() } else { 1.0 };
        let extra = Fit::balanced(problem, &extra.scaled(scale));
        let (left, right) = (fit.left.beside(&extra.left), fit.right.beside(&extra.right));
        start = LowRank::from_product(&left, &right, threads).ok()?;
    }
    let floor = LEAST_START_VALUE * start.norm().max(problem.data.norm);
    let values = start.s().iter().map(|value| value.max(floor)).collect();
    let (u, v) = start.bases();
    floor.is_finite().then(|| LowRank::from_svd(u.clone(), values, v.clone()))
}

/// The left vectors are random, and count only where the first columns hold too few entries.
fn zero_start(problem: &Problem, rank: usize) -> LowRank {
    let ((rows, cols), mut rng) =
        (problem.data.entries.shape(), random::seeded(problem.settings.seed));
    let mut u = Factor::gaussian(rows, rank, &mut rng);
    orthonormalize(&mut u, &[], &mut rng, problem.threads);
    LowRank::from_svd(u, vec![0.0; rank], Factor::from_fn(cols, rank, |i, j| f64::from(i == j)))
}

/// `left · rightᵀ` in the caller's units, unless it overflows.
fn export(problem: &Problem, left: &Factor, right: &Factor) -> Option<LowRank> {
    let matrix = problem.data.export(LowRank::from_product(left, right, problem.threads).ok()?);
    matrix.norm().is_finite().then_some(matrix)
}
