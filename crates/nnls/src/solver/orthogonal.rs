//! Least squares by an updated QR factorisation of A's own columns, for any conditioning.

use illposed_core::{Deadline, Status};
use illposed_linalg::{UpdatableQr, vector};

use super::active_set::{Pricing, Subproblem, remove_each, remove_positions};
use super::face::Refine;
use super::task::Task;

/// A column closer than this to the span of the members lies in it.
const DEPENDENT: f64 = 1e-14;
/// Columns factorised at a time.
const BLOCK: usize = 64;

pub(super) struct OrthogonalSet {
    members: Vec<usize>,
    qr: UpdatableQr,
}

impl OrthogonalSet {
    pub fn new(task: &Task<'_, '_>) -> Self {
        Self { members: Vec::new(), qr: UpdatableQr::new(&task.b, task.design.threads) }
    }
}

impl Subproblem for OrthogonalSet {
    const NAME: &'static str = "active-set-qr";

    fn members(&self) -> &[usize] {
        &self.members
    }

    fn extend(&mut self, task: &Task<'_, '_>, indices: &[usize]) -> Result<(), Status> {
        for indices in indices.chunks(BLOCK) {
            if self.members.len() == task.b.len() {
                break;
            }
            task.monitor.deadline().check()?;
            let columns: Vec<_> = indices.iter().map(|&j| task.design.columns.column(j)).collect();
            let accepted =
                self.qr.extend(&columns.iter().map(Vec::as_slice).collect::<Vec<_>>(), DEPENDENT);
            self.members.extend(
                indices.iter().zip(accepted).filter(|(_, accepted)| *accepted).map(|(j, _)| j),
            );
        }
        Ok(())
    }

    fn remove(&mut self, positions: &[usize], deadline: Deadline) -> Result<(), Status> {
        remove_each(positions, deadline, |position| self.qr.remove(position))?;
        remove_positions(&mut self.members, positions);
        Ok(())
    }

    fn solve(&mut self, _: &Task<'_, '_>) -> Result<Vec<f64>, Status> {
        Ok(self.qr.solution())
    }

    /// The factorisation's own residual is accurate beside itself, however small it is, where
    /// `b − Ax` would carry the rounding error of b.
    fn price(&mut self, task: &Task<'_, '_>, settled: bool, descent: &mut Vec<f64>) -> Pricing {
        let columns = &task.design.columns;
        let residual =
            if settled { self.qr.residual() } else { &columns.residual(&task.b, &task.x) };
        *descent = columns.correlate(residual);
        let misfit = vector::norm(residual);
        let is_exact = misfit <= 8.0 * f64::EPSILON * task.b_norm;
        Pricing {
            misfit,
            noise: if is_exact { f64::INFINITY } else { 2.0 * f64::EPSILON * misfit },
        }
    }
}

impl Refine for OrthogonalSet {
    const IS_FULL_RANK: bool = true;

    fn solve_normal(&self, values: &mut [f64]) {
        self.qr.solve_r_transpose(values);
        self.qr.solve_r(values);
    }
}
