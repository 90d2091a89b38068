//! Rank growth under a self-tuning ridge.
//!
//! At each rank, Gauss–Newton steps minimise the squared errors plus `ν·d/σₖ` times the squared
//! norms of component `k`'s factors, where `d` is the side length and ν estimates the noise from the
//! residual. This is the log-determinant weighting of MatrixIRLS. Components not yet found count as
//! noise, which keeps the others from fitting them; on exact data ν then falls to zero.

use illposed_core::{Status, Threads};
use illposed_factor::Entries;
use illposed_factor::tangent::{Penalty, Problem, Solver};
use illposed_linalg::{cg, vector};

use super::components::new_components;
use super::context::Context;
use super::model::{FROZEN, Factors, Model, column_energies};
use super::sample::Sample;
use crate::solver::cells::Cell;

/// A new component must remove this many times the noise for each degree of freedom that it adds.
const SIGNIFICANT: f64 = 1.3;
/// The ridge has crushed a component whose energy on the known entries is below this share of `ν·d`.
const CRUSHED: f64 = 0.02;
/// Tables with up to this many entries get further tries.
const SMALL: usize = 2000;
const WEAKER_RIDGES: [f64; 3] = [0.2, 0.02, 0.001];
const MOST_STEPS: usize = 200;
const CG_TOLERANCE: f64 = 0.05;
const MOST_CG_STEPS: usize = 60;
/// A step is calm if it changes the noise estimate and the cost by less than these shares.
const CALM_NOISE: f64 = 0.02;
const CALM_COST: f64 = 0.005;
/// Each step moves the ridge, so a fit can circle without ever being calm. This many further steps
/// without a lower residual end that.
const MOST_IDLE: usize = 12;
/// Calm steps that the last rank gets when there are as many degrees of freedom as entries.
const LAST_PATIENCE: f64 = 40.0;
/// Once a step takes this many multiply-adds, growth stops at components that each lower the noise by
/// less than `WORTHWHILE` of it: the variational fit finds such weak ones at less cost.
const COSTLY: usize = 300_000 * 8 * 8;
const WORTHWHILE: f64 = 0.08;
/// How often the cells that are set aside may change.
const MOST_REVISIONS: usize = 40;

pub(super) const METHOD: &str = "rank-growth";

/// How growth on one set of entries ended.
enum End {
    Exact,
    Inexact,
    /// These cells should be set aside, and no others.
    Revise(Vec<Cell>),
}

struct Growth<'g> {
    entries: &'g Entries,
    solver: Solver<'g>,
    residual: Vec<f64>,
    /// The sum of the squares of `residual`.
    squares: f64,
    exact_squares: f64,
    /// A factor on the ridge.
    strength: f64,
}

/// Grows `model` as far as the data supports, and says whether it fits exactly.
///
/// Cells that stand out from the residual are set aside on the way, before a component can be spent
/// on each, and come back if a later fit bears them out.
pub(super) fn grow(
    context: &mut Context<'_, '_>,
    sample: &mut Sample<'_>,
    model: &mut Model,
) -> Result<bool, Status> {
    let mut tried = vec![sample.cells_aside()];
    loop {
        let may_revise = context.is_robust() && tried.len() <= MOST_REVISIONS;
        match grow_with(context, sample, model, 1.0, may_revise.then_some(&tried))? {
            End::Revise(cells) => {
                tried.push(cells.clone());
                sample.revise(cells);
            }
            end => return Ok(matches!(end, End::Exact)),
        }
    }
}

/// Looks for an exact fit of a small table under weaker ridges. A few dozen entries cannot tell
/// their first components from noise, and the usual ridge may crush them.
pub(super) fn grow_small(
    context: &mut Context<'_, '_>,
    sample: &Sample<'_>,
    with_offsets: bool,
) -> Result<Option<Model>, Status> {
    let count = sample.entries.len();
    for strength in WEAKER_RIDGES.into_iter().filter(|_| count <= SMALL) {
        let mut model = Model::initial(&sample.entries, with_offsets);
        let end = grow_with(context, sample, &mut model, strength, None)?;
        if matches!(end, End::Exact) && model.freedom() <= count {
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
    let (squares, exact_squares) = (
        model.factors(context.threads).residual(&mut residual, entries, context.threads),
        context.exact_squares(entries),
    );
    if squares <= exact_squares {
        return Ok(review(&residual, model).map_or(End::Exact, End::Revise));
    }
    let mut growth = Growth {
        entries,
        solver: Solver::new(entries.pattern(), context.threads),
        residual,
        squares,
        exact_squares,
        strength,
    };
    let (most_rank, is_given) =
        (context.most_rank(model.offsets.is_some()), context.settings.rank.is_some());
    if model.freedom() > 0 {
        growth.anneal(context, model, growth.noise(model), model.rank() == most_rank)?;
        if let Some(cells) = review(&growth.residual, model) {
            return Ok(End::Revise(cells));
        }
    }

    let (mut setbacks, mut supported) = (0, model.clone());
    while !growth.is_exact() && model.rank() < most_rank {
        let (rank, squares, freedom) = (model.rank(), growth.squares, model.freedom());
        let (noise, noise_before) = (growth.squares / entries.len() as f64, growth.noise(model));
        let mut factors = model.factors(context.threads);
        let (left, right) =
            new_components(context, entries, &growth.residual, 1..=most_rank - rank);
        (factors.left, factors.right) = (factors.left.beside(&left), factors.right.beside(&right));
        let grown = factors.into_model(context.threads);
        // Without a surplus of entries any data fits exactly, which would prove nothing.
        if !is_given && rank > 0 && grown.freedom() >= entries.len() {
            break;
        }
        let before = std::mem::replace(model, grown);
        growth.anneal(context, model, noise, model.rank() == most_rank)?;
        let gain = squares - growth.squares;
        let entered = model.rank().saturating_sub(rank).max(1) as f64;
        if let Some(cells) = tried
            .and_then(|_| sample.absorbed(&before, model, gain / entered, threads))
            .filter(is_new)
        {
            *model = before;
            return Ok(End::Revise(cells));
        }
        if let Some(cells) = review(&growth.residual, model) {
            return Ok(End::Revise(cells));
        }

        let added = model.freedom().saturating_sub(freedom);
        let is_significant =
            model.rank() > rank && gain > SIGNIFICANT * growth.noise(model) * added as f64;
        if is_significant || growth.is_exact() {
            supported = model.clone();
        }
        setbacks += usize::from(!is_significant);
        let fall_of_each = (1.0 - growth.noise(model) / noise_before) / entered;
        let is_large = entries.len() * model.rank().max(8).pow(2) > COSTLY;
        if setbacks > if is_large { 0 } else { 2 }
            || (is_large && !is_given && fall_of_each < WORTHWHILE)
        {
            break;
        }
    }
    if !is_given && !growth.is_exact() {
        *model = supported;
    }
    Ok(if growth.squares <= rounded { End::Exact } else { End::Inexact })
}

impl Growth<'_> {
    fn is_exact(&self) -> bool {
        self.squares <= self.exact_squares
    }

    /// The share of the entries that `model` leaves to estimate the noise from.
    fn surplus(&self, model: &Model) -> f64 {
        (1.0 - model.freedom() as f64 / self.entries.len() as f64).max(0.03)
    }

    fn noise(&self, model: &Model) -> f64 {
        self.squares / (self.surplus(model) * self.entries.len() as f64)
    }

    /// Takes steps at the current rank until the noise estimate stops falling. At the last rank that
    /// may be tried, scarce data gets longer to leave a plateau.
    fn anneal(
        &mut self,
        context: &mut Context<'_, '_>,
        model: &mut Model,
        mut noise: f64,
        is_last: bool,
    ) -> Result<(), Status> {
        let (threads, (rows, cols)) = (context.threads, self.entries.shape());
        let (side, density) = (
            0.5 * self.strength * (rows + cols) as f64,
            self.entries.len() as f64 / rows as f64 / cols as f64,
        );
        let tightness = 1.0 - self.surplus(model);
        let fastest_fall = (tightness * tightness).clamp(0.02, 0.5);
        let patience = if tightness < 0.3 {
            1
        } else if is_last {
            (LAST_PATIENCE * tightness) as usize
        } else {
            2
        };
        let (mut factors, mut calm) = (model.factors(threads), 0);
        let (mut lowest, mut idle) = (f64::INFINITY, 0);
        self.squares = factors.residual(&mut self.residual, self.entries, threads);

        for _ in 0..MOST_STEPS {
            context.begin_iteration(model, self.squares, self.entries)?;
            let (fall, steps) = self.step(&mut factors, noise, side, threads);
            context.count_inner(steps);
            *model = factors.into_model(threads);
            let alive = model
                .low_rank
                .s()
                .partition_point(|sigma| sigma * sigma * density > CRUSHED * noise * side);
            if alive < model.rank() {
                model.low_rank = model.low_rank.truncated(alive);
            }
            factors = model.factors(threads);
            self.squares = factors.residual(&mut self.residual, self.entries, threads);
            if self.is_exact() || factors.width() == 0 {
                break;
            }
            // Far below the assumed noise, the residual is only the ridge's own bias.
            let estimate = self.noise(model);
            let next =
                if estimate < 0.01 * noise { estimate } else { estimate.max(fastest_fall * noise) };
            calm = if (next / noise - 1.0).abs() < CALM_NOISE && fall < CALM_COST {
                calm + 1
            } else {
                0
            };
            noise = next;
            idle = if self.squares < (1.0 - CALM_NOISE) * lowest { 0 } else { idle + 1 };
            lowest = if idle == 0 { self.squares } else { lowest };
            if calm >= patience || idle >= patience + MOST_IDLE {
                break;
            }
        }
        Ok(())
    }

    /// One damped Gauss–Newton step. Returns the relative fall of the cost, and the CG steps.
    fn step(
        &mut self,
        factors: &mut Factors,
        noise: f64,
        side: f64,
        threads: Threads,
    ) -> (f64, usize) {
        let first = factors.first_component();
        let [left_pull, right_pull] =
            [(0, &factors.left), (1, &factors.right)].map(|(which, own)| {
                let lines = own.nrows() as f64;
                let weight = |(k, energy): (usize, f64)| match k {
                    _ if Some(k) == factors.ones(which) => 0.0,
                    _ if k < first => noise * lines / (energy + 0.01 * noise * lines),
                    _ => noise * side / energy.max(f64::MIN_POSITIVE.sqrt()),
                };
                column_energies(own).into_iter().enumerate().map(weight).collect::<Vec<_>>()
            });
        let [left_ridge, right_ridge] = [(0, &left_pull), (1, &right_pull)].map(|(which, pull)| {
            (0..pull.len())
                .map(|k| if Some(k) == factors.ones(which) { FROZEN } else { pull[k] })
                .collect::<Vec<_>>()
        });
        let penalty = |factors: &Factors| {
            let dot = vector::dot;
            dot(&left_pull, &column_energies(&factors.left))
                + dot(&right_pull, &column_energies(&factors.right))
        };

        let mut problem = Problem::new(
            &factors.left,
            &factors.right,
            Penalty { ridge: &left_ridge, pull: &left_pull },
        );
        problem.right = Penalty { ridge: &right_ridge, pull: &right_pull };
        let step = self.solver.solve(
            &problem,
            &self.residual,
            cg::Settings::new(CG_TOLERANCE, MOST_CG_STEPS).threads(threads),
        );
        let before = self.squares + penalty(factors);
        for length in std::iter::successors(Some(1.0), |length| Some(0.5 * length)).take(10) {
            let trial = factors.moved(&step, length, threads);
            let after = trial.residual(&mut self.residual, self.entries, threads) + penalty(&trial);
            if after <= before {
                *factors = trial;
                return (1.0 - after / before, step.outcome.steps);
            }
        }
        (0.0, step.outcome.steps)
    }
}
