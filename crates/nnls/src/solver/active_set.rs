//! The active-set method, over any way of solving least squares on a set of columns.
//!
//! It is Lawson and Hanson's method, with two additions for speed: columns enter in blocks, and many
//! leave at once if projecting the least-squares solution onto `x ≥ 0` lowers the residual. Every
//! step is feasible and downhill, so it ends, and can be stopped anywhere.

use illposed_core::{Deadline, Status};
use illposed_l1::active_set::{Motion, Step, ratio_test};
use illposed_linalg::vector;

use super::task::Task;

/// Projection is tried when more coefficients than this would turn negative.
const FEW_NEGATIVES: usize = 3;
/// The step lengths that it tries.
const PROJECTED_STEPS: [f64; 4] = [1.0, 0.5, 0.2, 0.05];
/// In this many first rounds, a full projected step is followed by pricing at once, as in block
/// pivoting. Later each face is solved to its end, which rules out zigzags.
const EAGER_ROUNDS: usize = 30;
/// A cautious round admits one column, and one more for each this many in the set.
const MEMBERS_PER_ENTERING: usize = 12;
/// Rounds without progress after which only rounding error is left.
const MOST_IDLE_ROUNDS: usize = 5;

/// Least squares on a changing set of columns. An `Err` is the run's deadline, and spoils the set.
pub(super) trait Subproblem {
    /// The method's name in reports.
    const NAME: &'static str;

    fn members(&self) -> &[usize];
    /// Adds columns. Dependent ones may be left out, here or in the next `solve`.
    fn extend(&mut self, task: &Task<'_, '_>, columns: &[usize]) -> Result<(), Status>;
    /// Removes the members at the given ascending positions.
    fn remove(&mut self, positions: &[usize], deadline: Deadline) -> Result<(), Status>;
    /// The least-squares coefficients of the members.
    fn solve(&mut self, task: &Task<'_, '_>) -> Result<Vec<f64>, Status>;
    /// Writes `Aᵀ(b − Ax)` at the task's point, which is the last solution if `settled`.
    fn price(&mut self, task: &Task<'_, '_>, settled: bool, descent: &mut Vec<f64>) -> Pricing;
}

pub(super) struct Pricing {
    /// The norm of the residual.
    pub misfit: f64,
    /// Entries of the descent below this are rounding error.
    pub noise: f64,
}

/// Descends until no column can enter. If `bold`, all that can do so enter at once, which suits
/// nearly orthogonal columns.
///
/// Returns false if it gave up after `most_solves` least-squares solves.
pub(super) fn run<S: Subproblem>(
    task: &mut Task<'_, '_>,
    set: &mut S,
    mut bold: bool,
    most_solves: usize,
) -> Result<bool, Status> {
    task.method = S::NAME;
    let last_solve = task.monitor.progress.inner_iterations.saturating_add(most_solves);
    let support: Vec<usize> = (0..task.x.len()).filter(|&j| task.x[j] > 0.0).collect();
    let mut settled = true;
    if !support.is_empty() {
        task.begin_iteration(task.misfit(&task.x))?;
        set.extend(task, &support)?;
        settled = descend(task, set, false, last_solve)?;
    }
    let (mut descent, mut entering, mut refused) = (Vec::new(), Vec::new(), Vec::new());
    let (mut least, mut idle) = (f64::INFINITY, 0);
    for round in 0.. {
        if task.monitor.progress.inner_iterations > last_solve {
            return Ok(false);
        }
        let Pricing { misfit, noise } = set.price(task, settled, &mut descent);
        if misfit < least {
            (least, idle) = (misfit, 0);
            refused.clear();
        } else {
            (bold, idle) = (false, idle + 1);
            refused.extend(entering.first());
        }
        set.members().iter().chain(&refused).for_each(|&j| descent[j] = 0.0);
        let most = if bold {
            usize::MAX
        } else if idle > 0 {
            1
        } else {
            1 + set.members().len() / MEMBERS_PER_ENTERING
        };
        steepest(&mut entering, &descent, noise, most);
        if settled && (entering.is_empty() || idle > MOST_IDLE_ROUNDS) {
            break;
        }
        task.begin_iteration(misfit)?;
        set.extend(task, &entering)?;
        settled = descend(task, set, bold && round < EAGER_ROUNDS, last_solve)?;
    }
    Ok(true)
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

/// Moves towards the members' least-squares solution, dropping those that reach zero, and says
/// whether it arrived. It stops short after `last_solve`, and if `eager` after a full projected step.
fn descend(
    task: &mut Task<'_, '_>,
    set: &mut impl Subproblem,
    eager: bool,
    last_solve: usize,
) -> Result<bool, Status> {
    loop {
        let target = set.solve(task)?;
        let members = set.members();
        task.monitor.progress.inner_iterations += 1;
        let negatives = target.iter().filter(|&&value| value <= 0.0).count();
        if negatives == 0 {
            task.x.fill(0.0);
            members.iter().zip(target).for_each(|(&j, value)| task.x[j] = value);
            return Ok(true);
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
        if (eager && projected == Some(1.0)) || task.monitor.progress.inner_iterations > last_solve
        {
            return Ok(false);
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

/// Calls `remove` on each of the ascending `positions`, last first, until the deadline.
pub(super) fn remove_each(
    positions: &[usize],
    deadline: Deadline,
    mut remove: impl FnMut(usize),
) -> Result<(), Status> {
    positions.iter().rev().try_for_each(|&position| deadline.check().map(|()| remove(position)))
}

/// Removes the items at the given ascending positions.
pub(super) fn remove_positions(items: &mut Vec<usize>, positions: &[usize]) {
    let (mut positions, mut position) = (positions.iter().peekable(), 0..);
    items.retain(|_| {
        let here = position.next();
        positions.next_if(|&&leaving| Some(leaving) == here).is_none()
    });
}
