//! What the active-set method and the exact finish ask of a factorisation.

use illposed_core::{Deadline, Status};

use super::task::Task;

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
    /// Writes `Aᵀ(b − Ax)` at the task's point.
    fn price(&mut self, task: &Task<'_, '_>, position: Position, descent: &mut Vec<f64>)
    -> Pricing;
}

/// Where the task's point lies.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    /// At the members' least-squares solution.
    AtSolution,
    /// On the way there.
    Short,
}

pub(super) struct Pricing {
    /// The norm of the residual.
    pub misfit: f64,
    /// Entries of the descent below this are rounding error.
    pub noise: f64,
}

/// A subproblem that holds a factor of the members' normal matrix.
pub(super) trait Refine: Subproblem {
    /// Whether the members are independent, so that a Newton step measures the whole error.
    const IS_FULL_RANK: bool;

    /// Turns the members' entries of `Aᵀ(b − Ax)` into their Newton step.
    fn solve_normal(&self, values: &mut [f64]);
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
