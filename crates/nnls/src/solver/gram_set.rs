//! Least squares by the Cholesky factor of part of the Gram matrix: the fastest way, but it squares
//! the condition number.

use illposed_core::{Deadline, Status, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::vector;

use super::gram::Gram;
use super::subproblem::{Position, Pricing, Refine, Subproblem, remove_each, remove_positions};
use super::task::Task;
use super::updatable_cholesky::UpdatableCholesky;

/// A column whose squared distance from the others is below this is dependent on them.
const DEPENDENT: f64 = 1e-14;
/// Factorising afresh is as fast as updating for one in this many members.
const MEMBERS_PER_UPDATE: usize = 24;
/// Fewer changes than this are always updates.
const FEW_CHANGES: usize = 8;
/// The error of `Aᵀb − AᵀAx`, over the size of its terms.
const PRICING_ERROR: f64 = 4.0 * f64::EPSILON;

pub(super) struct GramSet<'g> {
    cosines: &'g Mat<f64>,
    /// `Aᵀb`.
    correlations: Vec<f64>,
    members: Vec<usize>,
    /// The factor of the leading members; the others join at the next solve.
    factor: UpdatableCholesky,
}

impl<'g> GramSet<'g> {
    pub fn new(gram: &'g Gram, task: &Task<'_, '_>) -> Self {
        let correlations = task.design.columns.correlate(&task.b);
        Self {
            cosines: &gram.cosines,
            correlations,
            members: Vec::new(),
            factor: UpdatableCholesky::default(),
        }
    }

    fn is_many(&self, changes: usize) -> bool {
        changes >= FEW_CHANGES && changes * MEMBERS_PER_UPDATE > self.members.len()
    }

    fn complete_factor(&mut self, threads: Threads, deadline: Deadline) -> Result<(), Status> {
        let size = self.members.len();
        if self.is_many(size - self.factor.len()) {
            let mut block = Mat::zeros(size, size);
            for (position, &j) in self.members.iter().enumerate() {
                let (column, below) = (
                    self.cosines.col_as_slice(j),
                    &mut block.col_as_slice_mut(position)[position..],
                );
                below
                    .iter_mut()
                    .zip(&self.members[position..])
                    .for_each(|(value, &i)| *value = column[i]);
            }
            self.factor.refactor(block, DEPENDENT, threads, deadline);
        }
        while let Some(&j) = self.members.get(self.factor.len()) {
            deadline.check()?;
            let (column, held) = (self.cosines.col_as_slice(j), self.factor.len());
            if !self.factor.push(
                self.members[..held].iter().map(|&i| column[i]),
                column[j],
                DEPENDENT,
            ) {
                self.members.remove(held);
            }
        }
        Ok(())
    }
}

impl Subproblem for GramSet<'_> {
    const NAME: &'static str = "active-set-cholesky";

    fn members(&self) -> &[usize] {
        &self.members
    }

    fn extend(&mut self, task: &Task<'_, '_>, columns: &[usize]) -> Result<(), Status> {
        let room = task.b.len().saturating_sub(self.members.len());
        self.members.extend(columns.iter().take(room));
        Ok(())
    }

    fn remove(&mut self, positions: &[usize], deadline: Deadline) -> Result<(), Status> {
        if self.is_many(2 * positions.len()) {
            self.factor.truncate(positions[0]);
        } else {
            remove_each(positions, deadline, |position| self.factor.remove(position))?;
        }
        remove_positions(&mut self.members, positions);
        Ok(())
    }

    fn solve(&mut self, task: &Task<'_, '_>) -> Result<Vec<f64>, Status> {
        self.complete_factor(task.design.threads, task.monitor.deadline())?;
        let mut values: Vec<f64> = self.members.iter().map(|&j| self.correlations[j]).collect();
        self.solve_normal(&mut values);
        Ok(values)
    }

    fn price(&mut self, task: &Task<'_, '_>, _: Position, descent: &mut Vec<f64>) -> Pricing {
        descent.clone_from(&self.correlations);
        vector::add_combination(
            descent,
            self.members.iter().map(|&j| (-task.x[j], self.cosines.col_as_slice(j))),
        );
        let explained: f64 =
            self.members.iter().map(|&j| task.x[j] * (self.correlations[j] + descent[j])).sum();
        let size: f64 = self.members.iter().map(|&j| task.x[j]).sum();
        Pricing {
            misfit: (task.b_norm.powi(2) - explained).max(0.0).sqrt(),
            noise: PRICING_ERROR * (task.b_norm + size),
        }
    }
}

impl Refine for GramSet<'_> {
    const IS_FULL_RANK: bool = true;

    fn solve_normal(&self, values: &mut [f64]) {
        self.factor.solve(values);
    }
}
