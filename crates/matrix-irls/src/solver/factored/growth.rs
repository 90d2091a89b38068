//! Rank growth under a self-tuning ridge.
//!
//! Components not yet found count as noise, which keeps the others from fitting them. On exact data
//! the noise, and the ridge with it, then fall to zero.

use illposed_core::Status;
use illposed_factor::tangent::Solver;
use illposed_linalg::vector;

use super::annealing::Annealing;
use super::components::new_components;
use super::context::Context;
use super::model::Model;
use super::sample::Sample;
use crate::solver::cells::Cell;

/// A new component must remove this many times the noise for each degree of freedom that it adds.
const SIGNIFICANT: f64 = 1.3;
/// Tables with up to this many entries get further tries.
const SMALL: usize = 2000;
/// The factors on the ridge in those tries.
const WEAKER_RIDGES: [f64; 3] = [0.2, 0.02, 0.001];
/// Growth goes on past this many insignificant components, since equal ones may pay only together.
const MOST_SETBACKS: usize = 2;
/// Once a step takes this many multiply-adds, growth stops at components that each lower the noise by
/// less than `WORTHWHILE` of it: the variational fit finds such weak ones at less cost.
const COSTLY: usize = 300_000 * 8 * 8;
const WORTHWHILE: f64 = 0.08;
/// How often the cells that are set aside may change.
const MOST_REVISIONS: usize = 40;

pub(super) const METHOD: &str = "rank-growth";

/// What growth leaves of the residual.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Residual {
    Vanishes,
    Remains,
}

/// How growth on one set of entries ended.
enum End {
    Grown(Residual),
    /// These cells should be set aside, and no others.
    Revise(Vec<Cell>),
}

/// Grows `model` as far as the data supports.
///
/// Cells that stand out from the residual are set aside on the way, before a component can be spent
/// on each, and come back if a later fit bears them out.
pub(super) fn grow(
    context: &mut Context<'_, '_>,
    sample: &mut Sample<'_>,
    model: &mut Model,
) -> Result<Residual, Status> {
    let mut tried = vec![sample.cells_aside()];
    loop {
        let may_revise = context.is_robust() && tried.len() <= MOST_REVISIONS;
        match grow_with(context, sample, model, 1.0, may_revise.then_some(&tried))? {
            End::Revise(cells) => {
                tried.push(cells.clone());
                sample.revise(cells);
            }
            End::Grown(residual) => return Ok(residual),
        }
    }
}

/// Looks for an exact fit of a small table under weaker ridges. A few dozen entries cannot tell
/// their first components from noise, and the usual ridge may shrink them to nothing.
pub(super) fn grow_small(
    context: &mut Context<'_, '_>,
    sample: &Sample<'_>,
    with_offsets: bool,
) -> Result<Option<Model>, Status> {
    let count = sample.entries.len();
    for strength in WEAKER_RIDGES.into_iter().filter(|_| count <= SMALL) {
        let mut model = Model::initial(&sample.entries, with_offsets);
        let end = grow_with(context, sample, &mut model, strength, None)?;
        if matches!(end, End::Grown(Residual::Vanishes)) && model.freedom() <= count {
            return Ok(Some(model));
        }
    }
    Ok(None)
}

/// `tried` lists the sets of cells that have been set aside so far. Without it, none may change.
fn grow_with(
    context: &mut Context<'_, '_>,
    sample: &Sample<'_>,
    model: &mut Model,
    strength: f64,
    tried: Option<&[Vec<Cell>]>,
) -> Result<End, Status> {
    let (entries, threads) = (&*sample.entries, context.threads);
    // A cell on the edge would go out and come back by turns.
    let is_new = |cells: &Vec<Cell>| {
        tried.is_some_and(|tried| tried.iter().filter(|&before| before == cells).count() < 2)
    };
    let (aside, rounded) = (sample.cells_aside(), context.rounded_squares(entries));
    let review = |residual: &[f64], model: &Model| {
        let factors = tried.map(|_| std::cell::LazyCell::new(|| model.factors(threads)))?;
        let cells = sample.review(residual, |cell| factors.entry(cell), model.rank())?;
        // Sound cells can wait to come back, but a wrong one must go before the next component.
        let is_urgent = cells.iter().any(|cell| aside.binary_search(cell).is_err())
            || vector::dot(residual, residual) <= rounded;
        Some(cells).filter(|cells| is_urgent && is_new(cells))
    };
    context.method = METHOD;
    context.check_time()?;
    let mut residual = Vec::new();
    let squares = model.factors(threads).residual(&mut residual, entries, threads);
    let exact_squares = context.exact_squares(entries);
    if squares <= exact_squares {
        return Ok(review(&residual, model).map_or(End::Grown(Residual::Vanishes), End::Revise));
    }
    let mut annealing = Annealing {
        entries,
        solver: Solver::new(entries.pattern(), context.threads),
        residual,
        squares,
        exact_squares,
        strength,
    };
    let most_rank = context.most_rank(model.offsets.is_some());
    let is_rank_given = context.settings.rank.is_some();
    if model.freedom() > 0 {
        annealing.run(context, model, annealing.noise(model), model.rank() == most_rank)?;
        if let Some(cells) = review(&annealing.residual, model) {
            return Ok(End::Revise(cells));
        }
    }

    let mut setbacks = 0;
    let mut supported = model.clone();
    while !annealing.is_exact() && model.rank() < most_rank {
        // Add components.
        let (rank, freedom) = (model.rank(), model.freedom());
        let squares_before = annealing.squares;
        let noise_before = annealing.noise(model);
        let mut factors = model.factors(context.threads);
        let (left, right) =
            new_components(context, entries, &annealing.residual, 1..=most_rank - rank);
        (factors.left, factors.right) = (factors.left.beside(&left), factors.right.beside(&right));
        let grown = factors.into_model(context.threads);
        // Without a surplus of entries any data fits exactly, which would prove nothing.
        if !is_rank_given && rank > 0 && grown.freedom() >= entries.len() {
            break;
        }

        // Fit them, and see whether a wrong cell has shown itself.
        let before = std::mem::replace(model, grown);
        let mean_square = squares_before / entries.len() as f64;
        annealing.run(context, model, mean_square, model.rank() == most_rank)?;
        let gain = squares_before - annealing.squares;
        let entered = model.rank().saturating_sub(rank).max(1) as f64;
        if let Some(cells) = tried
            .and_then(|_| sample.absorbed(&before, model, gain / entered, threads))
            .filter(is_new)
        {
            *model = before;
            return Ok(End::Revise(cells));
        }
        if let Some(cells) = review(&annealing.residual, model) {
            return Ok(End::Revise(cells));
        }

        // Test them.
        let added = model.freedom().saturating_sub(freedom);
        let is_significant =
            model.rank() > rank && gain > SIGNIFICANT * annealing.noise(model) * added as f64;
        if is_significant || annealing.is_exact() {
            supported = model.clone();
        }
        setbacks += usize::from(!is_significant);
        let decrease_for_each = (1.0 - annealing.noise(model) / noise_before) / entered;
        let is_large = entries.len() * model.rank().max(8).pow(2) > COSTLY;
        let most_setbacks = if is_large { 0 } else { MOST_SETBACKS };
        if setbacks > most_setbacks
            || (is_large && !is_rank_given && decrease_for_each < WORTHWHILE)
        {
            break;
        }
    }
    if !is_rank_given && !annealing.is_exact() {
        *model = supported;
    }
    Ok(End::Grown(if annealing.squares <= rounded {
        Residual::Vanishes
    } else {
        Residual::Remains
    }))
}
