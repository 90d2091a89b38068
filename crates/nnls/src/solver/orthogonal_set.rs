//! Least squares by an updated QR factorisation of A's own columns, for any conditioning.

use illposed_core::{Deadline, Status};
use illposed_l1::active_set::ActiveSet;
use illposed_linalg::vector;

use super::subproblem::{Position, Pricing, Refine, Subproblem, remove_each};
use super::task::Task;

/// A column closer than this to the span of the members lies in it.
const DEPENDENT: f64 = 1e-14;
/// A residual below this share of ‖b‖ is the rounding of b, and no column should fit it.
const EXACT_FIT: f64 = 8.0 * f64::EPSILON;
/// The error of a column's correlation with the residual, over the residual's norm.
const PRICING_ERROR: f64 = 2.0 * f64::EPSILON;

pub(super) struct OrthogonalSet(ActiveSet<usize>);

impl OrthogonalSet {
    pub fn new(task: &Task<'_, '_>) -> Self {
        Self(ActiveSet::new(&task.b, DEPENDENT, task.design.threads))
    }
}

impl Subproblem for OrthogonalSet {
    const NAME: &'static str = "active-set-qr";

    fn members(&self) -> &[usize] {
        &self.0.members
    }

    fn extend(&mut self, task: &Task<'_, '_>, indices: &[usize]) -> Result<(), Status> {
        let deadline = task.monitor.deadline();
        self.0.extend(indices, |&j| task.design.columns.column(j), deadline);
        deadline.check()
    }

    fn remove(&mut self, positions: &[usize], deadline: Deadline) -> Result<(), Status> {
        remove_each(positions, deadline, |position| self.0.remove(position))
    }

    fn solve(&mut self, _: &Task<'_, '_>) -> Result<Vec<f64>, Status> {
        Ok(self.0.qr.solution())
    }

    /// The factorisation's own residual is accurate beside itself, however small it is, where
    /// `b − Ax` would carry the rounding error of b.
    fn price(
        &mut self,
        task: &Task<'_, '_>,
        position: Position,
        descent: &mut Vec<f64>,
    ) -> Pricing {
        let columns = &task.design.columns;
        let residual = if position == Position::AtSolution {
            self.0.qr.residual()
        } else {
            &columns.residual(&task.b, &task.x)
        };
        *descent = columns.correlate(residual);
        let misfit = vector::norm(residual);
        let is_exact = misfit <= EXACT_FIT * task.b_norm;
        Pricing { misfit, noise: if is_exact { f64::INFINITY } else { PRICING_ERROR * misfit } }
    }
}

impl Refine for OrthogonalSet {
    const IS_FULL_RANK: bool = true;

    fn solve_normal(&self, values: &mut [f64]) {
        self.0.qr.r().solve_transpose(values);
        self.0.qr.r().solve(values);
    }
}
