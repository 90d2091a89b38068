//! Least squares by the sparse Cholesky factor of the members' normal matrix.

use illposed_core::{Deadline, Status};
use illposed_linalg::sparse_gram::{Factorization, SparseGram};
use illposed_linalg::{Layout, Major, UnitColumns, vector};

use super::subproblem::{Position, Pricing, Refine, Subproblem, remove_positions};
use super::task::Task;

/// The error of a correlation with the residual, over the size of its terms.
const PRICING_ERROR: f64 = 16.0 * f64::EPSILON;
/// Added to the diagonal, so that dependent columns can be factorised. Refinement removes its effect.
const SHIFT: f64 = 1e-13;

/// The normal matrix of the unit columns; `None` unless they are sparse and its factor is affordable.
pub(super) fn analyze(columns: &UnitColumns<'_>) -> Option<SparseGram> {
    let Layout::Sparse(matrix) = columns.original().layout() else { return None };
    let (stored, scales) = (matrix.to_owned(Major::Columns), columns.scales());
    let column = |j: usize| {
        let at = stored.indptr().outer_inds_sz(j);
        let cells = stored.indices()[at.clone()].iter().zip(&stored.data()[at]);
        cells.map(move |(&row, value)| (row, value * scales[j]))
    };
    SparseGram::new(stored.shape(), column, |j| j, f64::INFINITY)
}

/// Factorises the normal matrix of the `kept` columns, with `shift` added to its diagonal.
pub(super) fn factorize(
    factor: &mut Factorization<'_>,
    kept: impl Fn(usize) -> bool,
    shift: impl Fn(usize) -> f64,
) -> bool {
    factor.update(0.1 * SHIFT, |i, j, cosine| {
        if i == j { 1.0 + SHIFT + shift(j) } else { cosine * f64::from(kept(i) & kept(j)) }
    })
}

pub(super) struct SparseSet<'g> {
    members: Vec<usize>,
    factor: Factorization<'g>,
}

impl<'g> SparseSet<'g> {
    pub fn new(gram: &'g SparseGram) -> Self {
        Self { members: Vec::new(), factor: Factorization::new(gram) }
    }
}

impl Subproblem for SparseSet<'_> {
    const NAME: &'static str = "active-set-sparse-cholesky";

    fn members(&self) -> &[usize] {
        &self.members
    }

    fn extend(&mut self, _: &Task<'_, '_>, columns: &[usize]) -> Result<(), Status> {
        self.members.extend(columns);
        Ok(())
    }

    fn remove(&mut self, positions: &[usize], _: Deadline) -> Result<(), Status> {
        remove_positions(&mut self.members, positions);
        Ok(())
    }

    /// Solves for the change from the current point, so the shift biases nothing at a fixed point.
    fn solve(&mut self, task: &Task<'_, '_>) -> Result<Vec<f64>, Status> {
        task.monitor.deadline().check()?;
        let mut values = vec![0.0; self.members.len()];
        let mut kept = vec![false; task.x.len()];
        self.members.iter().for_each(|&j| kept[j] = true);
        if factorize(&mut self.factor, |j| kept[j], |_| 0.0) {
            let descent = task.kkt().descent;
            values = self.members.iter().map(|&j| descent[j]).collect();
            self.solve_normal(&mut values);
        }
        values.iter_mut().zip(&self.members).for_each(|(value, &j)| *value += task.x[j]);
        Ok(values)
    }

    fn price(&mut self, task: &Task<'_, '_>, _: Position, descent: &mut Vec<f64>) -> Pricing {
        let kkt = task.kkt();
        *descent = kkt.descent;
        Pricing {
            misfit: kkt.misfit,
            noise: PRICING_ERROR * (task.b_norm + vector::norm_max(&task.x)),
        }
    }
}

impl Refine for SparseSet<'_> {
    const IS_FULL_RANK: bool = false;

    fn solve_normal(&self, values: &mut [f64]) {
        let mut all = vec![0.0; self.factor.size()];
        if !values.is_empty() {
            self.members.iter().zip(&*values).for_each(|(&j, &value)| all[j] = value);
            self.factor.solve(&mut all);
        }
        self.members.iter().zip(values).for_each(|(&j, value)| *value = all[j]);
    }
}
