//! Least squares on a set of columns, refined in twice the working precision.
//!
//! The coefficients are held in that precision too. Where large terms cancel, merely rounding them
//! would move the slopes by more than the slopes' own size.

use illposed_core::Status;
use illposed_linalg::compensated::Sum;
use illposed_linalg::vector;

use super::cells::Column;
use super::subproblem::Refine;
use super::task::Task;
use crate::cellwise::{self, ACCURACY, ROUNDINGS};

/// Enough to gain all 32 digits at one digit a step.
const MOST_STEPS: usize = 32;
/// A step that is not below this share of the last shows that refinement has ended.
const CONTRACTION: f64 = 0.5;
/// The error of a residual in twice the working precision, relative to its terms.
pub(super) const FINE_ROUNDING: f64 = ROUNDINGS * f64::EPSILON * f64::EPSILON;

/// How far to refine.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Depth {
    /// Until each coefficient is within [`ACCURACY`].
    Accurate,
    /// Until nothing more is gained.
    Full,
}

#[derive(Clone)]
pub(super) struct Face<'t> {
    pub columns: Vec<Column<'t>>,
    /// Of `columns`, after the last step.
    coefficients: Vec<Sum>,
    /// `b − Ax`, before the last step.
    pub residual: Vec<Sum>,
    /// The members' entries of `Aᵀ(b − Ax)`, before the last step.
    pub slopes: Vec<f64>,
    /// The last Newton step, for the unit columns.
    step: Vec<f64>,
    /// How far that step moved Ax, which bounds its effect on the slope of any unit column.
    pub shift: f64,
    /// Whether further steps would gain nothing.
    pub is_spent: bool,
}

impl<'t> Face<'t> {
    /// Starts from `values`, the coefficients of the members' unit columns.
    pub fn new(task: &Task<'t, '_>, members: &[usize], values: &[f64]) -> Self {
        let columns: Vec<_> = members.iter().map(|&j| task.design.column(j)).collect();
        let start = |(column, value): (&Column<'_>, &f64)| Sum::new(value * column.to_unit);
        let coefficients = columns.iter().zip(values).map(start).collect();
        let (residual, slopes, step) = Default::default();
        Self {
            columns,
            coefficients,
            residual,
            slopes,
            step,
            shift: f64::INFINITY,
            is_spent: false,
        }
    }

    pub fn refine(
        &mut self,
        task: &Task<'_, '_>,
        set: &impl Refine,
        depth: Depth,
    ) -> Result<(), Status> {
        for _ in 0..MOST_STEPS {
            self.residual = self.residual_of(task, self.coefficients.iter().copied());
            self.slopes = self.columns.iter().map(|column| column.dot(&self.residual)).collect();
            self.step.clone_from(&self.slopes);
            set.solve_normal(&mut self.step);
            let shift = vector::dot(&self.slopes, &self.step).abs().sqrt();
            let is_contracting = shift < CONTRACTION * std::mem::replace(&mut self.shift, shift);
            for (position, column) in self.columns.iter().enumerate() {
                self.coefficients[position].add_product(self.step[position], column.to_unit);
                self.coefficients[position] = renormalized(self.coefficients[position]);
            }
            self.is_spent = !is_contracting || shift <= FINE_ROUNDING * f64::EPSILON;
            if self.is_spent || (depth == Depth::Accurate && self.is_accurate()) {
                break;
            }
            task.monitor.deadline().check()?;
        }
        Ok(())
    }

    /// Whether the last step was within [`ACCURACY`] of each coefficient.
    pub fn is_accurate(&self) -> bool {
        self.values().zip(&self.step).all(|(value, step)| step.abs() <= ACCURACY * value.abs())
    }

    /// The coefficients of the unit columns.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.coefficients.iter().zip(&self.columns).map(|(z, column)| z.value() / column.to_unit)
    }

    /// [`Self::values`], with zero for each that cannot be told from it.
    pub fn significant_values(&self, task: &Task<'_, '_>) -> Vec<f64> {
        let floor = FINE_ROUNDING * task.b_norm;
        let keep = |(value, step): (f64, &f64)| {
            if value.abs() * CONTRACTION <= step.abs().max(floor) { 0.0 } else { value }
        };
        self.values().zip(&self.step).map(keep).collect()
    }

    /// Sets the coefficients up to `least` to zero, and measures the residual there.
    pub fn without_values_up_to(mut self, task: &Task<'_, '_>, least: f64) -> Self {
        let values: Vec<f64> = self.values().collect();
        let small = self.coefficients.iter_mut().zip(values).filter(|(_, value)| *value <= least);
        small.for_each(|(coefficient, _)| *coefficient = Sum::default());
        self.residual = self.residual_of(task, self.coefficients.iter().copied());
        self
    }

    /// `|A||x| + |b|`.
    pub fn row_terms(&self, task: &Task<'_, '_>) -> Vec<f64> {
        cellwise::row_terms(&task.b, &self.values().collect::<Vec<_>>(), |values| {
            let mut terms = vec![0.0; task.b.len()];
            for (column, value) in self.columns.iter().zip(values) {
                column.add_sizes_to(&mut terms, value * column.to_unit);
            }
            terms
        })
    }

    /// The members' coefficients for the caller's columns and the task's b, each rounded once.
    pub fn rounded(&self) -> impl Iterator<Item = f64> {
        self.coefficients.iter().zip(&self.columns).map(|(z, column)| z.value() * column.power)
    }

    /// The norm of the residual at [`Self::rounded`].
    pub fn rounded_misfit(&self, task: &Task<'_, '_>) -> f64 {
        let rounded = self.coefficients.iter().map(|coefficient| Sum::new(coefficient.value()));
        vector::norm(&values(&self.residual_of(task, rounded)))
    }

    fn residual_of(&self, task: &Task<'_, '_>, weights: impl Iterator<Item = Sum>) -> Vec<Sum> {
        let mut residual: Vec<Sum> = task.b.iter().map(|&b| Sum::new(b)).collect();
        for (column, weight) in self.columns.iter().zip(weights) {
            let mut negated = Sum::default();
            negated.add_scaled(-1.0, weight);
            column.add_to(&mut residual, negated);
        }
        residual.iter_mut().for_each(|sum| *sum = renormalized(*sum));
        residual
    }
}

/// The same sum, with all that it can hold in its leading part.
fn renormalized(sum: Sum) -> Sum {
    let mut parts = Sum::new(sum.value());
    parts.add(sum.less(sum.value()));
    parts
}

pub(super) fn values(sums: &[Sum]) -> Vec<f64> {
    sums.iter().map(|sum| sum.value()).collect()
}
