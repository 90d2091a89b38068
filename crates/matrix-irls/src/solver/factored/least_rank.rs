//! Looks for the least rank that fits, where the known cells are clustered.
//!
//! On a band, growth can settle in a local minimum at the true rank, and then patch it with further
//! components. Those fit the known and the held-out cells alike, and are wrong far from them.

use illposed_core::Status;
use illposed_factor::Entries;

use super::context::Context;
use super::model::Model;
use super::split::Held;
use super::{projection, spread};
use crate::solver::score::{ANY_MARGIN, SIGNIFICANT};

/// Multiply-adds that the restarts may take at each rank: about a second.
const BUDGET: f64 = 3e9;
/// Data with more noise than this share of it has no sharp rank to find.
const PRECISE: f64 = 0.2;
/// The search goes on past one rank that does not fit, which may only have had bad starts.
const MOST_MISSES: usize = 2;
/// Above this rank a noisy spectrum has no gap that is worth the search.
const MOST_RANK: usize = 8;
/// A few huge errors make no significant difference, so a lower rank must also keep its held-out
/// mean square within this factor.
const MOST_LOSS: f64 = 2.0;

/// Lowers the rank of an exact fit until the known cells determine it.
pub(super) fn lower_exact(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &mut Model,
) -> Result<(), Status> {
    if !context.is_clustered || context.settings.rank.is_some() {
        return Ok(());
    }
    let (mut misses, mut is_determined) = (0, spread::is_determined(context, entries, model));
    for rank in (1..model.rank()).rev() {
        if is_determined || misses == MOST_MISSES {
            break;
        }
        let lower = best_at(context, entries, model, rank)?;
        if is_exact(context, entries, &lower) {
            (misses, is_determined) = (0, spread::is_determined(context, entries, &lower));
            *model = lower;
        } else {
            misses += 1;
        }
    }
    Ok(())
}

/// The plain fit of least rank that predicts the held-out entries as well as `model` does.
pub(super) fn below_noisy(
    context: &mut Context<'_, '_>,
    training: &Entries,
    held: &Held,
    model: &Model,
) -> Result<Option<Model>, Status> {
    let (threads, mut best) = (context.threads, held.score(model, context.threads));
    if best.mean_square().sqrt() > PRECISE * context.spread() {
        return Ok(None);
    }
    let (mut found, mut misses) = (None, 0);
    for rank in (1..=model.rank().min(MOST_RANK)).rev() {
        let mut lower = best_at(context, training, found.as_ref().unwrap_or(model), rank)?;
        if is_exact(context, training, &lower) {
            lower_exact(context, training, &mut lower)?;
            return Ok(Some(lower));
        }
        let score = held.score(&lower, threads);
        if !best.beats(&score, SIGNIFICANT) && score.mean_square() < MOST_LOSS * best.mean_square()
        {
            best = if score.beats(&best, ANY_MARGIN) { score } else { best };
            (found, misses) = (Some(lower), 0);
        } else if rank < model.rank() {
            misses += 1;
        }
        if misses == MOST_MISSES {
            break;
        }
    }
    Ok(found)
}

pub(super) fn is_exact(context: &Context<'_, '_>, entries: &Entries, model: &Model) -> bool {
    let squares =
        model.factors(context.threads).residual(&mut Vec::new(), entries, context.threads);
    squares <= context.rounded_squares(entries)
}

fn best_at(
    context: &mut Context<'_, '_>,
    entries: &Entries,
    model: &Model,
    rank: usize,
) -> Result<Model, Status> {
    let mut lower =
        Model { low_rank: model.low_rank.truncated(rank), offsets: model.offsets.clone() };
    projection::search(context, entries, &mut lower, rank, BUDGET)?;
    Ok(lower)
}
