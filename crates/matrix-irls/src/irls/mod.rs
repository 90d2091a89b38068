//! MatrixIRLS: Algorithm 3 of C. Mayrink Verdun's doctoral thesis (TU Munich, 2023).
//!
//! It minimises a smoothed log-determinant, `Σ f_ε(σᵢ(X))`, over the matrices that agree with the
//! known entries. Each iteration solves a weighted least-squares problem, then lowers ε to the
//! first singular value beyond the rank. The iterate is held as sparse plus low rank, so memory is
//! O(entries + rank × size). The estimate is the iterate's best approximation of the given rank.
//!
//! Departures from the text, none of which changes a fixed point of the exact method:
//!
//! - Conjugate gradients is preconditioned, and its tolerance is relative to a warm start.
//! - The partial SVD is warm-started, so it takes far fewer than the text's 20 Krylov steps.
//! - At most `entries / (rows + cols) + 1` triplets count as above ε (and never fewer than the
//!   rank), since the data cannot determine more.
//! - The stopping rule looks at the residual, and at the step beside ε. The text's rule, a relative
//!   change of 1e-9, would stop before it reaches singular values that much smaller than the first.
//!
//! With a penalty λ > 0, ε stops at √λ. Below that the weights grow again, and would freeze the
//! singular vectors wherever they are.

mod iterate;
mod settings;

use illposed_core::{Error, Monitor, Observer, Status, unobserved};
use illposed_factor::{Entries, LowRank, partial_svd, tangent};
use illposed_linalg::{cg, random, vector};

use self::iterate::{Iterate, Weights};
pub use self::settings::Settings;
use crate::{Solution, warning};
use illposed_factor::Normalized;

const DEFAULT_ITERATIONS: usize = 400;
/// Triplets computed beyond those above ε, at least.
const SPARE_TRIPLETS: usize = 2;
/// The first partial SVD has no warm start, and takes this many times the steps.
const COLD_START_EFFORT: usize = 3;
/// A singular value this close to ε counts as equal to it.
const TIE: f64 = 1e-9;

/// f_ε: `log|σ|` from ε up, continued below ε by the parabola that keeps it differentiable.
pub fn smoothed_log(sigma: f64, epsilon: f64) -> f64 {
    if sigma.abs() >= epsilon {
        sigma.abs().ln()
    } else {
        epsilon.ln() + 0.5 * ((sigma / epsilon).powi(2) - 1.0)
    }
}

/// Completes the matrix. `Err` means invalid input; an unfinished run returns its best estimate.
pub fn solve(entries: &Entries, settings: &Settings) -> Result<Solution, Error> {
    solve_with(entries, settings, None, unobserved)
}

/// [`solve`], from a warm start, with an observer that sees each estimate.
pub fn solve_with(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    mut observer: impl Observer<LowRank>,
) -> Result<Solution, Error> {
    run(
        entries,
        settings,
        start,
        Monitor::start(settings.limits, DEFAULT_ITERATIONS, &mut observer),
    )
}

fn run(
    entries: &Entries,
    settings: &Settings,
    start: Option<&LowRank>,
    mut monitor: Monitor<'_, LowRank>,
) -> Result<Solution, Error> {
    settings.check()?;
    let (rank, threads) = (settings.rank, settings.threads);
    Normalized::check(entries, Some(rank), start)?;
    let data = Normalized::tall(entries, threads);
    let (pattern, (rows, cols)) = (data.pattern(), entries.shape());
    let lambda = data.import_variance(settings.lambda);
    let most_active = (entries.len() / (rows + cols) + 1).max(rank);
    let cg =
        cg::Settings::new(settings.inner_tolerance, settings.inner_iterations).threads(threads);
    let svd = |active: usize, steps: usize| {
        let count = (active.max(rank) + SPARE_TRIPLETS).next_multiple_of(8);
        partial_svd::Settings::new(count).steps(steps).threads(threads)
    };

    let mut rng = random::seeded(settings.seed);
    let mut solver = tangent::Solver::new(pattern, threads);
    let start = start.map(|start| data.import(start));
    let mut iterate = Iterate::new(&data, start.as_ref());
    let cold = svd(rank, settings.krylov_iterations.saturating_mul(COLD_START_EFFORT));
    let mut next =
        iterate.spectrum(pattern, cold, start.as_ref().map(|start| start.bases().1), &mut rng);
    let (mut epsilon, mut settled) = (f64::INFINITY, false);
    let mut errors = vec![0.0; entries.len()];
    let mut best = (f64::INFINITY, LowRank::zero(entries.shape()));

    let status = loop {
        let Some(spectrum) = next else { break Status::Stalled };
        let estimate = spectrum.truncated(rank);
        let (u, v) = estimate.bases();
        data.residual(&mut errors, &u.scaled_columns(estimate.s(), threads), v);
        let misfit = vector::norm(&errors);
        data.report(&mut monitor.progress, misfit);
        let estimate = data.export(estimate);
        let stop = monitor.observe(&estimate);
        let converged = settled || monitor.progress.residual <= settings.tolerance;
        if converged || misfit < best.0 {
            best = (misfit, estimate);
        }
        if let Some(status) = converged.then_some(Status::Converged).or(stop) {
            break status;
        }

        let sigma = spectrum.s();
        epsilon = epsilon.min(sigma.get(rank).copied().unwrap_or(0.0)).max(lambda.sqrt());
        let active = sigma
            .iter()
            .take(most_active)
            .take_while(|&&value| value > epsilon * (1.0 + TIE))
            .count();
        if epsilon <= 0.01 * f64::EPSILON * sigma[0] || (active == 0 && lambda == 0.0) {
            break Status::Stalled;
        }
        let weights = Weights { epsilon, active: spectrum.truncated(active) };
        let moved = iterate.step(&data, &mut solver, &weights, lambda, cg);
        settled = moved.length <= settings.tolerance.sqrt() * epsilon;
        monitor.progress.iterations += 1;
        monitor.progress.inner_iterations += moved.inner_iterations;
        next = iterate.spectrum(
            pattern,
            svd(active, settings.krylov_iterations),
            Some(spectrum.bases().1),
            &mut rng,
        );
    };

    let (misfit, estimate) = best;
    Normalized::check_range(&estimate, misfit)?;
    data.report(&mut monitor.progress, misfit);
    let progress = monitor.snapshot();
    let solution = Solution::unpenalised(entries, estimate, "matrix-irls", status, progress);
    let warnings = warning::diagnose(entries.pattern(), rank);
    Ok(Solution {
        rank,
        warnings,
        rms: data.rms(misfit),
        lambda: settings.lambda,
        progress,
        ..solution
    })
}
