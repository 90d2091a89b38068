//! How far each cell of a factored fit may be from the truth.

use illposed_core::Threads;
use illposed_factor::tangent::{Penalty, Problem, Solver};
use illposed_factor::{Entries, Factor};
use illposed_linalg::{cg, random, vector};

use super::context::Context;
use super::model::{FROZEN, Factors, Model, squared_column_norms};
use super::outcome::Outcome;
use super::variational::Posterior;
use crate::Warning;
use crate::solver::cells::{Cell, sample_unknown};
use crate::uncertainty::Variances;

/// A row's or column's own errors set its noise level once they outnumber this.
const PRIOR_ERRORS: f64 = 20.0;
/// Each draw costs a solve, and a few show the size of the error.
const DRAWS: usize = 4;
/// The directions that matter here are those of least curvature, which CG finds last.
const MOST_CG_STEPS: usize = 1500;
/// The unknown cells at which draws are compared.
const PROBES: usize = 2000;
/// The noise that an exact fit is taken to have, beside the data.
const EXACT_NOISE: f64 = 1e-10;
/// An exact fit is determined if no other differs by more than this share of the data.
const DETERMINED: f64 = 1e-4;
/// The pattern leaves a noisy fit in doubt if it multiplies the error by more than this.
const AMPLIFIED: f64 = 1.5;
/// Below this factor the draws add nothing to the factors' own variances.
const SUSPICIOUS: f64 = 1.1;
/// The misfit of a draw must fall to this share of the noise, or it would pass for uncertainty.
const MISFIT_SHARE: f64 = 0.01;
/// CG cannot reach less than this on an ill-conditioned pattern.
const LEAST_CG_TOLERANCE: f64 = 1e-9;

/// The variances of the final fit, and a warning if the pattern is to blame for them.
pub(super) fn of_outcome(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &Model,
    outcome: &Outcome,
) -> (Variances, Option<Warning>) {
    let (threads, size) = (context.threads, rms(entries));
    let mut variances = match outcome {
        Outcome::Exact => Variances::constant(entries.shape(), (EXACT_NOISE * size).powi(2)),
        Outcome::Plain => of_plain(entries, model, threads),
        Outcome::Noisy(posterior) => of_posterior(entries, posterior, threads),
    };
    let is_exact = matches!(outcome, Outcome::Exact);
    let is_suspect = context.is_clustered || (is_exact && model.has_high_leverage());
    if !is_suspect || (is_exact && is_determined(context, entries, model)) {
        return (variances, None);
    }
    let factor = amplification(context, entries, &model.factors(threads), &mut variances);
    let warning = match is_exact {
        true => Some(Warning::Ambiguous { rank: model.rank() }),
        false => (factor > AMPLIFIED).then_some(Warning::Extrapolated { factor }),
    };
    if factor <= SUSPICIOUS {
        variances.draws.clear();
    }
    (variances, warning)
}

/// Whether the pattern leaves the unknown cells less certain than scattered ones would be.
pub(super) fn is_amplified(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    posterior: &Posterior,
) -> bool {
    if !context.is_clustered {
        return false;
    }
    let mut variances = of_posterior(entries, posterior, context.threads);
    amplification(context, entries, posterior.factors(), &mut variances) > AMPLIFIED
}

/// Adds draws to `variances`, and gives the factor by which they raise the unknown cells' error.
fn amplification(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    factors: &Factors,
    variances: &mut Variances,
) -> f64 {
    let probes = sample_unknown(entries.pattern(), PROBES);
    let (scattered, mut factor) = (rms_over(&probes, |cell| variances.at(cell)), 1.0);
    // One draw is enough to see that nothing is amiss.
    while variances.draws.is_empty() || (variances.draws.len() < DRAWS && factor > SUSPICIOUS) {
        variances.draws.push(draw(context, entries, factors, variances.noise));
        factor = rms_over(&probes, |cell| variances.at(cell)) / scattered;
    }
    factor
}

/// Whether no other matrix near this exact fit has its rank and its known cells.
pub(super) fn is_determined(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &Model,
) -> bool {
    let (factors, size) = (model.factors(context.threads), rms(entries));
    let (left, right) = draw(context, entries, &factors, (EXACT_NOISE * size).powi(2));
    let probes = sample_unknown(entries.pattern(), PROBES);
    rms_over(&probes, |(i, j)| vector::dot(left.row(i), right.row(j))) <= DETERMINED * size
}

/// The noise, and each factor's own variance. Both are scaled by the errors in the cell's row and
/// column.
pub(super) fn of_posterior(
    entries: &Entries,
    posterior: &Posterior,
    threads: Threads,
) -> Variances {
    let (Factors { left, right, .. }, [of_left, of_right]) =
        (posterior.factors(), posterior.variances());
    let squares = |own: &Factor, plus: Option<&Factor>| {
        Factor::from_fn(own.nrows(), own.ncols(), |i, k| {
            own.row(i)[k].powi(2) + plus.map_or(0.0, |plus| plus.row(i)[k])
        })
    };
    Variances {
        noise: posterior.noise(),
        left: squares(left, None).beside(of_left),
        right: of_right.beside(&squares(right, Some(of_right))),
        scales: row_and_column_scales(entries, posterior.factors(), threads),
        draws: Vec::new(),
    }
}

/// [`of_posterior`], for a least-squares fit.
pub(super) fn of_plain(entries: &Entries, model: &Model, threads: Threads) -> Variances {
    of_posterior(entries, &Posterior::around(entries, model, threads), threads)
}

/// For the rows and the columns: the root mean square error in each, over that in all.
fn row_and_column_scales(entries: &Entries, factors: &Factors, threads: Threads) -> [Vec<f64>; 2] {
    let ((rows, cols), mut errors) = (entries.shape(), Vec::new());
    let mean = factors.residual(&mut errors, entries, threads) / entries.len() as f64;
    let mut sums = [vec![PRIOR_ERRORS; rows], vec![PRIOR_ERRORS; cols]];
    for ((i, j), error) in entries.pattern().iter().zip(errors) {
        let share = if mean > 0.0 { error * error / mean } else { 1.0 };
        sums[0][i] += share;
        sums[1][j] += share;
    }
    let counts = [entries.pattern().row_counts(), entries.pattern().column_counts()];
    [0, 1].map(|side| {
        let totals = sums[side].iter().zip(&counts[side]);
        totals.map(|(sum, &count)| (sum / (PRIOR_ERRORS + count as f64)).sqrt()).collect()
    })
}

/// The factors of a matrix that the fit's error could be.
///
/// A random change of the factors is seen through the known cells with noise, and fitted; what the
/// fit misses is returned. Unlike the factors' own variances, this finds the changes that move many
/// rows together, as when one end of a band turns against the other.
fn draw(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    factors: &Factors,
    noise: f64,
) -> (Factor, Factor) {
    let (pattern, threads, rng) = (entries.pattern(), context.threads, &mut context.run.rng);
    let sides = [&factors.left, &factors.right];
    let priors = [0, 1].map(|side| {
        let energies = squared_column_norms(sides[side]).into_iter().enumerate();
        let length = sides[side].nrows() as f64;
        let prior = |(k, energy)| if Some(k) == factors.ones(side) { 0.0 } else { energy / length };
        energies.map(prior).collect::<Vec<f64>>()
    });
    let [mut a, mut b] = [0, 1].map(|side| {
        let (length, width) = (sides[side].nrows(), factors.width());
        Factor::from_fn(length, width, |_, k| priors[side][k].sqrt() * random::normal(rng))
    });
    let mut seen = random::normals(entries.len(), rng);
    vector::scale(&mut seen, noise.sqrt());
    pattern.add_samples(&mut seen, 1.0, &a, &factors.right, threads);
    pattern.add_samples(&mut seen, 1.0, &factors.left, &b, threads);

    let ridge = |prior: &f64| if *prior > 0.0 { (noise / prior).min(FROZEN) } else { FROZEN };
    let ridges = priors.each_ref().map(|priors| priors.iter().map(ridge).collect::<Vec<_>>());
    let slope = vec![0.0; factors.width()];
    let mut problem =
        Problem::new(&factors.left, &factors.right, Penalty { ridge: &ridges[0], slope: &slope });
    problem.right.ridge = &ridges[1];
    let tolerance =
        (MISFIT_SHARE * noise.sqrt() / rms(entries)).clamp(LEAST_CG_TOLERANCE, MISFIT_SHARE);
    let settings = cg::Settings::new(tolerance, MOST_CG_STEPS).threads(threads);
    let step = Solver::new(pattern, threads).solve(&problem, &seen, settings);
    a.combine(1.0, -1.0, &step.a, threads);
    b.combine(1.0, -1.0, &step.b, threads);
    (a.beside(&factors.left), factors.right.beside(&b))
}

fn rms(entries: &Entries) -> f64 {
    vector::rms(entries.values()).max(f64::MIN_POSITIVE)
}

/// The root mean square of `value` over `cells`.
fn rms_over(cells: &[Cell], value: impl Fn(Cell) -> f64) -> f64 {
    let values: Vec<f64> = cells.iter().map(|&cell| value(cell)).collect();
    vector::rms(&values)
}
