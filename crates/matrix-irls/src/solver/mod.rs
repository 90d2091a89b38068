//! The default solver, which needs neither the rank nor the noise level.
//!
//! 1. [`growth`] adds components one by one, under a ridge that follows the residual down. If the
//!    residual vanishes, the data is exact and that is the answer.
//! 2. Otherwise [`variational`] fits the noisy data, and [`selection`] settles its rank, offsets and
//!    penalty on held-out entries.
//! 3. With λ = 0, [`projection`] looks for the best least-squares fit instead.

mod components;
mod context;
mod growth;
mod held_out;
mod model;
mod occupied;
mod projection;
mod selection;
mod variational;

use illposed_core::{Error, Monitor, Observer, Status, unobserved};
use illposed_linalg::{Entries, LowRank};

use self::context::Context;
use self::model::Model;
use self::occupied::Occupied;
use self::variational::Posterior;
use crate::normalized::Normalized;
use crate::{Settings, Solution};

/// Noise below this share of the data may be a slow approach to an exact fit.
const NEARLY_EXACT: f64 = 0.01;
const DEFAULT_ITERATIONS: usize = 20_000;

/// Completes the matrix. `Err` means invalid input; an unfinished run returns its current estimate.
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
    monitor: Monitor<'_, LowRank>,
) -> Result<Solution, Error> {
    settings.check()?;
    Normalized::check(entries, settings.rank, start)?;
    let occupied = Occupied::of(entries);
    let data = Normalized::new(&occupied.compact(entries), settings.threads);
    let mut context = Context::new(entries, &occupied, &data, settings, monitor);

    let with_offsets = settings.offsets == Some(true);
    let mut model = match start {
        Some(start) => Model::from_matrix(
            data.import(&occupied.restrict(start, settings.threads)?),
            with_offsets,
            settings.threads,
        ),
        None => Model::initial(&data.entries, with_offsets),
    };
    model.low_rank = model.low_rank.truncated(context.most_rank(with_offsets));
    let status = fit(&mut context, &mut model).err().unwrap_or(Status::Converged);
    context.finish(&model, status)
}

/// `Err` holds the status of a run that was cut short; `model` is then the current estimate.
fn fit(context: &mut Context<'_, '_>, model: &mut Model) -> Result<(), Status> {
    let (all, settings, data) = (&context.data.entries, context.settings, context.data);
    let lambda = settings.lambda.map(|lambda| data.import_variance(lambda));
    let is_open = settings.rank.is_none() || lambda.is_none();
    let split = is_open.then(|| held_out::split(all, settings.rank, &mut context.rng)).flatten();
    let training = split.as_ref().map_or(all, |split| &split.training);

    let may_be_exact = lambda.is_none_or(|lambda| lambda == 0.0);
    if growth::grow(context, training, model)? && may_be_exact {
        context.held_out = split.as_ref().map(|split| split.score(model, context.threads));
        let mut exact = model.clone();
        if split.is_none() || growth::grow(context, all, &mut exact)? {
            *model = exact;
            return Ok(());
        }
    }
    if may_be_exact && let Some(exact) = growth::grow_small(context, all, model.offsets.is_some())?
    {
        (*model, context.held_out) = (exact, None);
        return Ok(());
    }
    if lambda == Some(0.0) && settings.rank.is_some() {
        return projection::best_fit(context, all, model);
    }

    let mut posterior = Posterior::new(training, model, lambda.filter(|&lambda| lambda > 0.0));
    let grown_rank = model.rank();
    let selected = selection::select(context, training, split.as_ref(), &mut posterior);
    *model = posterior.model(context.threads);
    selected?;
    let prefers_plain = match (&split, settings.rank, lambda) {
        (Some(split), Some(_), None) => {
            selection::prefers_plain_fit(context, split, &posterior, model)?
        }
        _ => lambda == Some(0.0),
    };
    drop(split);
    // Exact data of high rank can pass for noisy until the variational fit has found its components.
    if model.rank() > grown_rank && posterior.noise_share(all) <= NEARLY_EXACT && lambda.is_none() {
        let mut exact = model.clone();
        if growth::grow(context, all, &mut exact)? {
            *model = exact;
            return Ok(());
        }
    }
    if prefers_plain {
        return projection::best_fit(context, all, model);
    }
    let refitted = posterior.converge(context, &variational::Known::new(all));
    (*model, context.lambda) = (posterior.model(context.threads), posterior.lambda());
    refitted
}
