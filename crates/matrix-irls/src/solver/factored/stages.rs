//! The stages of a factored fit.
//!
//! 1. [`growth`] adds components under a ridge that follows the residual down. If the residual
//!    vanishes, the data is exact and that is the answer.
//! 2. Otherwise [`variational`] fits the noisy data, and [`selection`] settles its rank, offsets and
//!    penalty on held-out entries.
//! 3. With λ = 0, [`projection`] looks for the best least-squares fit instead.
//!
//! On a clustered pattern, [`least_rank`] questions the rank after the first stage or the second.

use illposed_core::Status;

use super::context::Context;
use super::growth::Residual;
use super::model::Model;
use super::outcome::Outcome;
use super::sample::Sample;
use super::split::{Held, split};
use super::variational::{Known, Posterior};
use super::{growth, least_rank, projection, selection, spread};
use crate::solver::cells::Cell;
use crate::solver::fit::Trial;
use crate::uncertainty::Variances;

/// Noise below this share of the data's spread may be a slow approach to an exact fit.
const NEARLY_EXACT: f64 = 0.01;
/// The final fit is repeated at most this often with other cells set aside, and a costly one once.
const MOST_REFITS: usize = 4;

/// `Err` holds the status of a run that was cut short; `model` is then the current estimate.
pub(super) fn fit(
    context: &mut Context<'_, '_>,
    all: &mut Sample<'_>,
    held_cells: &[Cell],
    model: &mut Model,
) -> Result<Outcome, Status> {
    let (settings, threads) = (context.settings, context.threads);
    let lambda = settings.lambda.map(|lambda| context.data.import_variance(lambda));
    let may_be_exact = lambda.is_none_or(|lambda| lambda == 0.0);
    context.check_time()?;
    let (mut training, mut held) = split(all, held_cells);

    let residual = growth::grow(context, &mut training, model)?;
    all.revise(training.cells_aside());
    if residual == Residual::Vanishes && may_be_exact {
        least_rank::lower_exact(context, &training.entries, model)?;
        if let Some(exact) = exact_on_all(context, all, held.as_ref(), model)? {
            *model = exact;
            return Ok(Outcome::Exact);
        }
    }
    if may_be_exact
        && let Some(mut exact) = growth::grow_small(context, all, model.offsets.is_some())?
    {
        least_rank::lower_exact(context, &all.entries, &mut exact)?;
        (*model, context.trials) = (exact, Vec::new());
        return Ok(Outcome::Exact);
    }
    if lambda == Some(0.0) && settings.rank.is_some() {
        return projection::best_fit(context, &all.entries, model).map(|()| Outcome::Plain);
    }
    context.check_time()?;
    let unscreened = held.clone();
    if let Some(held) = held.as_mut().filter(|_| context.is_robust()) {
        let wrong = held.screen(model, all.entries.len(), threads);
        all.revise([training.cells_aside(), wrong].concat());
    }

    let (training, held) = (training.entries, held.as_ref());
    let mut posterior = Posterior::new(&training, model, lambda.filter(|&lambda| lambda > 0.0));
    let grown_rank = model.rank();
    let selected = selection::select(context, &training, held, &mut posterior);
    *model = posterior.model(threads);
    selected?;
    // Exact data of high rank can pass for noisy until the variational fit has found its components.
    let is_precise =
        posterior.noise().sqrt() <= NEARLY_EXACT * context.spread() && lambda.is_none();
    if is_precise
        && model.rank() > grown_rank
        && let Some(mut exact) =
            exact_on_all(context, all, held, &model.above_widest_gap(grown_rank))?
    {
        least_rank::lower_exact(context, &all.entries, &mut exact)?;
        *model = exact;
        return Ok(Outcome::Exact);
    }
    if let Some(held) = held.filter(|_| lambda.is_none())
        && settings.rank.is_none()
        && spread::is_amplified(context, &training, &posterior)
        && let Some(mut lower) = least_rank::below_noisy(context, &training, held, model)?
    {
        if least_rank::is_exact(context, &training, &lower)
            && let Some(exact) = exact_on_all(context, all, Some(held), &lower)?
        {
            *model = exact;
            return Ok(Outcome::Exact);
        }
        posterior = Posterior::new(&training, &lower, None);
        posterior.settle(context, &Known::new(&training))?;
        lower = posterior.model(threads);
        (context.held_out, *model) = (Some(held.score(&lower, threads)), lower);
    }

    let mut prefers_plain = lambda == Some(0.0);
    if let Some(held) = held.filter(|_| lambda.is_none() && settings.rank.is_some())
        && let Some(plain) =
            selection::better_plain_fit(context, &training, held, &posterior, model)?
    {
        *model = plain;
        prefers_plain = true;
    }
    if prefers_plain {
        record(context, unscreened.as_ref(), model, &spread::of_plain(&training, model, threads));
        return projection::best_fit(context, &all.entries, model).map(|()| Outcome::Plain);
    }
    record(
        context,
        unscreened.as_ref(),
        model,
        &spread::of_posterior(&training, &posterior, threads),
    );
    drop(training);
    context.check_time()?;
    let refitted = refit(context, all, &mut posterior);
    *model = posterior.model(threads);
    refitted.map(|()| Outcome::Noisy(Box::new(posterior)))
}

/// The exact fit of all entries that `model`, which fits the training entries, grows into, if any.
fn exact_on_all(
    context: &mut Context<'_, '_>,
    all: &mut Sample<'_>,
    held: Option<&Held>,
    model: &Model,
) -> Result<Option<Model>, Status> {
    record(context, held, model, &Variances::constant(all.entries.shape(), 0.0));
    let mut exact = model.clone();
    if growth::grow(context, all, &mut exact)? == Residual::Remains {
        return Ok(None);
    }
    if exact.rank() > model.rank() {
        least_rank::lower_exact(context, &all.entries, &mut exact)?;
    }
    Ok(Some(exact))
}

/// Takes the fit to convergence on all entries that do not seem wrong.
fn refit(
    context: &mut Context<'_, '_>,
    all: &mut Sample<'_>,
    posterior: &mut Posterior,
) -> Result<(), Status> {
    let most = if posterior.is_wide() { 1 } else { MOST_REFITS };
    for refits in 0..=most {
        posterior.converge(context, &Known::new(&all.entries))?;
        let may_revise = refits < most && context.is_robust();
        match may_revise.then(|| all.review_fit(posterior.factors(), context.threads)).flatten() {
            Some(cells) => all.revise(cells),
            None => break,
        }
    }
    Ok(())
}

/// Keeps what `model` predicts for the held-out entries.
fn record(
    context: &mut Context<'_, '_>,
    held: Option<&Held>,
    model: &Model,
    variances: &Variances,
) {
    let Some(Held(held)) = held else { return };
    let factors = model.factors(context.threads);
    let trial =
        |cell| Trial { cell, predicted: factors.entry(cell), deviation: variances.at(cell) };
    context.trials = held.pattern().iter().map(trial).collect();
}
