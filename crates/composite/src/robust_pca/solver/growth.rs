//! Raising the rank in stages, while new components lower the objective of principal component
//! pursuit.

use illposed_core::Status;

use super::directions::Directions;
use super::estimate::Estimate;
use super::stage::{Effort, Fit, Run};

/// Signs show a direction well if it stands this far above their noise.
const PROMINENT: f64 = 1.5;
/// Where the signs of the residual show little, it is clipped at this many times its median. That
/// mutes the noise, beside which a pattern in a minority of the cells may stand out.
const WIDE_CLIP: f64 = 6.0;
/// Up to this side even a true direction may not stand out, and a trial is cheap.
const SMALL_SIDE: usize = 100;
/// A component within this many times the error of an exact fit may be that error.
const NEGLIGIBLE_COMPONENT: f64 = 10.0;

/// The last estimate, and why the run ended.
pub(super) fn fit(run: &mut Run<'_, '_>, start: Estimate) -> (Estimate, Status) {
    let mut fit = run.measured(start);
    let outcome = grow(run, &mut fit).and_then(|()| drop_negligible(run, &mut fit));
    (fit.estimate, outcome.err().unwrap_or(Status::Converged))
}

fn grow(run: &mut Run<'_, '_>, fit: &mut Fit) -> Result<(), Status> {
    let (rows, cols) = fit.estimate.low_rank.shape();
    let full_rank = rows.min(cols) - usize::from(run.cells.constant.is_some());
    let given_rank = run.settings.rank;
    let most = given_rank.unwrap_or(full_rank);
    let effort =
        |fit: &Fit| if given_rank == Some(fit.rank()) { Effort::Full } else { Effort::Rough };
    if let Some(status) = run.monitor.limit_reached() {
        return Err(status);
    }
    run.settle(fit, effort(fit))?;
    while fit.rank() < most && !fit.is_perfect {
        // A given rank is reached whatever it costs, unless a lower one fits exactly.
        let must_grow = given_rank.is_some() && !run.is_exact(fit);
        run.monitor.deadline().check()?;
        let trial = widened(run, fit, most, must_grow);
        run.monitor.deadline().check()?;
        let Some(mut trial) = trial else { break };

        let effort = effort(&trial);
        let rival = (!must_grow).then_some(&fit.estimate);
        let mut outcome = run.settle_against(&mut trial, effort, rival);
        // Before giving up on any structure, see whether some of the directions pay alone.
        let is_promising =
            fit.rank() == 0 || run.savings(&trial).lower_objective_than(&fit.estimate);
        if !must_grow && outcome.is_ok() && is_promising {
            outcome = prune(run, &mut trial, fit.rank());
        }

        let is_better = must_grow || run.savings(&trial).lower_objective_than(&fit.estimate);
        let has_grown = trial.rank() > fit.rank();
        // A trial that adds nothing may still have freed the others from a local minimum.
        if is_better {
            *fit = trial;
        }
        outcome?;
        if !is_better || !has_grown {
            break;
        }
    }
    run.settle(fit, Effort::Full)?;
    if given_rank.is_none() {
        prune(run, fit, 0)?;
    }
    run.settle(fit, Effort::Full)
}

/// The fit with new directions, if some stand out or it `must_grow`.
fn widened(run: &mut Run<'_, '_>, fit: &Fit, most: usize, must_grow: bool) -> Option<Fit> {
    let (cells, threads) = (run.cells, run.settings.threads);
    let estimate = &fit.estimate;
    let room = most - fit.rank();
    let is_exact = run.is_exact(fit);
    let wide_clip = WIDE_CLIP * fit.median;
    let deadline = run.monitor.deadline();
    let mut find = |clip| {
        Directions::find(cells, &mut run.rows, estimate, (room, clip), &mut run.rng, threads)
    };
    let mut directions = find(0.0)?;
    if directions.prominence < PROMINENT && !is_exact && !deadline.has_passed() {
        let clipped = find(wide_clip).filter(|it| it.prominence > directions.prominence);
        directions = clipped.unwrap_or(directions);
    }

    let is_small = cells.columns.nrows().min(cells.columns.ncols()) <= SMALL_SIDE;
    let tries_one = must_grow || (!is_exact && is_small);
    let count = directions.significant.max(usize::from(tries_one));
    if count == 0 {
        return None;
    }
    let basis = directions.beside(cells, estimate, count, &mut run.rng, threads);
    Some(Fit {
        estimate: estimate.widened(&basis),
        median: fit.median,
        allowance: directions.residual_size(cells, estimate, count, wide_clip),
        is_perfect: false,
        has_converged: false,
    })
}

/// Drops the components that are cheaper as sparse errors, and refits if more than `least` stay.
fn prune(run: &mut Run<'_, '_>, fit: &mut Fit, least: usize) -> Result<(), Status> {
    let kept = run.savings(fit).worth_keeping();
    if kept.len() == fit.rank() {
        return Ok(());
    }
    *fit = run.measured(fit.estimate.keeping(&kept));
    if kept.len() > least { run.settle(fit, Effort::Rough) } else { Ok(()) }
}

/// A direction added while the others were still settling tends to zero, but slowly.
fn drop_negligible(run: &mut Run<'_, '_>, fit: &mut Fit) -> Result<(), Status> {
    let low_rank = &fit.estimate.low_rank;
    let least = NEGLIGIBLE_COMPONENT * run.cells.exact / run.cells.size * low_rank.norm();
    let kept: Vec<usize> = (0..low_rank.rank()).filter(|&k| low_rank.s()[k] > least).collect();
    if kept.len() < low_rank.rank() {
        let mut lower = run.measured(fit.estimate.keeping(&kept));
        run.settle(&mut lower, Effort::Full)?;
        if run.is_exact(&lower) {
            *fit = lower;
        }
    }
    Ok(())
}
