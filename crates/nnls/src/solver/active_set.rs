//! The active-set method, over any way of solving least squares on a set of columns.
//!
//! It is Lawson and Hanson's method, with two additions for speed: columns enter in blocks, and many
//! leave at once if projecting the least-squares solution onto `x ≥ 0` lowers the residual. Every
//! step is feasible and downhill, so it ends, and can be stopped anywhere.

use illposed_core::Status;
use illposed_l1::active_set::{Motion, Step, ratio_test};
use illposed_linalg::vector;

use super::subproblem::{Position, Pricing, Subproblem};
use super::task::Task;

/// Projection is tried when more coefficients than this would turn negative.
const FEW_NEGATIVES: usize = 3;
/// The step lengths that it tries. Each costs a product, so there are few.
const PROJECTED_STEPS: [f64; 4] = [1.0, 0.5, 0.2, 0.05];
/// In this many first rounds, a full projected step is followed by pricing at once, as in block
/// pivoting. Later each face is solved to its end, which rules out zigzags.
const EAGER_ROUNDS: usize = 30;
/// A round of [`Entering::Few`] admits one column, and one more for each this many in the set.
const MEMBERS_PER_ENTERING: usize = 12;
/// Rounds without progress after which only rounding error is left.
const MOST_STALLED_ROUNDS: usize = 5;

/// How many of the columns that would lower the residual enter in a round.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Entering {
    /// This suits nearly orthogonal columns.
    All,
    Few,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    NoColumnEnters,
    OutOfSolves,
}

/// Descends until no column can enter, or gives up after `most_solves` least-squares solves.
pub(super) fn run<S: Subproblem>(
    task: &mut Task<'_, '_>,
    set: &mut S,
    mut rule: Entering,
    most_solves: usize,
) -> Result<Outcome, Status> {
    task.method = S::NAME;
    let last_solve = task.monitor.progress.inner_iterations.saturating_add(most_solves);
    let support: Vec<usize> = (0..task.x.len()).filter(|&j| task.x[j] > 0.0).collect();
    let mut position = Position::AtSolution;
    if !support.is_empty() {
        task.begin_iteration(task.misfit(&task.x))?;
        set.extend(task, &support)?;
        position = descend(task, set, false, last_solve)?;
    }
    let mut descent = Vec::new();
    let mut entering = Vec::new();
    // Columns that entered without lowering the residual.
    let mut refused = Vec::new();
    let mut least_misfit = f64::INFINITY;
    let mut stalled_rounds = 0;
    for round in 0.. {
        if task.monitor.progress.inner_iterations > last_solve {
            return Ok(Outcome::OutOfSolves);
        }
        // Price.
        let Pricing { misfit, noise } = set.price(task, position, &mut descent);
        if misfit < least_misfit {
            least_misfit = misfit;
            stalled_rounds = 0;
            refused.clear();
        } else {
            rule = Entering::Few;
            stalled_rounds += 1;
            refused.extend(entering.first());
        }

        // Choose the entering columns.
        set.members().iter().chain(&refused).for_each(|&j| descent[j] = 0.0);
        let most = match rule {
            Entering::All => usize::MAX,
            Entering::Few if stalled_rounds > 0 => 1,
            Entering::Few => 1 + set.members().len() / MEMBERS_PER_ENTERING,
        };
        steepest(&mut entering, &descent, noise, most);
        let is_done = entering.is_empty() || stalled_rounds > MOST_STALLED_ROUNDS;
        if position == Position::AtSolution && is_done {
            break;
        }

        // Step.
        task.begin_iteration(misfit)?;
        set.extend(task, &entering)?;
        let is_eager = rule == Entering::All && round < EAGER_ROUNDS;
        position = descend(task, set, is_eager, last_solve)?;
    }
    Ok(Outcome::NoColumnEnters)
}

/// Lists up to `most` of the columns whose descent exceeds `noise`, steepest first.
fn steepest(entering: &mut Vec<usize>, descent: &[f64], noise: f64, most: usize) {
    entering.clear();
    if most == 1 {
        let top = vector::positive_max(descent);
        entering.extend(descent.iter().position(|&value| value == top).filter(|_| top > noise));
        return;
    }
    entering.extend((0..descent.len()).filter(|&j| descent[j] > noise));
    let order = |a: &usize, b: &usize| descent[*b].total_cmp(&descent[*a]);
    if most < entering.len() {
        entering.select_nth_unstable_by(most, order);
        entering.truncate(most);
    }
    entering.sort_unstable_by(order);
}

/// Moves towards the members' least-squares solution, dropping those that reach zero. It stops
/// short after `last_solve`, and if `is_eager` after a full projected step.
fn descend(
    task: &mut Task<'_, '_>,
    set: &mut impl Subproblem,
    is_eager: bool,
    last_solve: usize,
) -> Result<Position, Status> {
    loop {
        let target = set.solve(task)?;
        let members = set.members();
        task.monitor.progress.inner_iterations += 1;
        let negatives = target.iter().filter(|&&value| value <= 0.0).count();
        if negatives == 0 {
            task.x.fill(0.0);
            members.iter().zip(target).for_each(|(&j, value)| task.x[j] = value);
            return Ok(Position::AtSolution);
        }

        let toward = |x: &mut [f64], length: f64| {
            members
                .iter()
                .zip(&target)
                .for_each(|(&j, target)| x[j] = (x[j] + length * (target - x[j])).max(0.0));
        };
        let projected = if negatives > FEW_NEGATIVES { project(task, toward) } else { None };
        if projected.is_none() {
            let motion = |(&j, target): (&usize, &f64)| Motion {
                value: task.x[j],
                change: target - task.x[j],
                sign: 1.0,
            };
            let Step { length, blocking } =
                ratio_test(members.iter().zip(&target).map(motion), 1.0);
            toward(&mut task.x, length);
            blocking.into_iter().for_each(|position| task.x[members[position]] = 0.0);
        }
        let leaving: Vec<usize> =
            (0..target.len()).filter(|&p| target[p] <= 0.0 && task.x[members[p]] == 0.0).collect();
        set.remove(&leaving, task.monitor.deadline())?;
        if (is_eager && projected == Some(1.0))
            || task.monitor.progress.inner_iterations > last_solve
        {
            return Ok(Position::Short);
        }
        task.monitor.deadline().check()?;
    }
}

/// Takes the longest projected step that lowers the residual, and gives its length.
fn project(task: &mut Task<'_, '_>, toward: impl Fn(&mut [f64], f64)) -> Option<f64> {
    let before = task.misfit(&task.x);
    PROJECTED_STEPS.into_iter().find(|&length| {
        let mut trial = task.x.clone();
        toward(&mut trial, length);
        let is_lower = task.misfit(&trial) < before;
        if is_lower {
            task.x = trial;
        }
        is_lower
    })
}
