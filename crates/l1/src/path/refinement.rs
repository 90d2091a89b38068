//! The line of a face in twice the working precision, by iterative refinement of the augmented
//! system (Å. Björck, 1967). It converges while the face's condition number is below about 10¹⁵.

use std::collections::BTreeMap;

use illposed_core::Deadline;
use illposed_linalg::compensated::{self, Sum};
use illposed_linalg::{Operator, UpdatableQr, vector};

use super::face::Member;
use crate::certificate::Primal;
use crate::scaled::Scaled;

/// A relative size that twice the working precision cannot tell from zero after long sums.
pub(super) const REFINED_ROUNDING: f64 = 1e-28;
/// Each step gains at least two digits on a face whose columns count as independent.
const MOST_STEPS: usize = 14;

/// A unit column with no rounding in it: `factor · entries`.
pub(super) struct ExactColumn {
    /// The caller's entries times `power`, a power of two.
    entries: Vec<f64>,
    power: f64,
    factor: f64,
}

impl ExactColumn {
    pub fn new(data: &Scaled<'_>, index: usize) -> Self {
        let scale = data.columns.scales()[index];
        let (mut entries, power) =
            (data.columns.original_column(index), vector::magnitude(&[scale]));
        vector::scale(&mut entries, power);
        Self { entries, power, factor: scale / power }
    }

    pub fn correlation(&self, y: &[Sum]) -> Sum {
        times(self.factor, compensated::dot(&self.entries, y))
    }

    fn subtract_from(&self, out: &mut [Sum], coefficient: Sum) {
        compensated::add_scaled(out, times(-self.factor, coefficient), &self.entries);
    }
}

/// Coefficients on a face, and the residual that goes with them.
#[derive(Clone)]
pub(super) struct Refined {
    pub values: Vec<Sum>,
    pub residual: Vec<Sum>,
}

impl Refined {
    /// `self + t·rate`.
    pub fn moved(&self, t: f64, rate: &Self) -> Self {
        let mut moved = self.clone();
        let rates = rate.values.iter().chain(&rate.residual);
        let sums = moved.values.iter_mut().chain(&mut moved.residual);
        sums.zip(rates).for_each(|(sum, &rate)| sum.add_scaled(t, rate));
        moved
    }
}

pub(super) struct Refiner {
    /// b, less any contradiction between the equations that the tolerance lets pass.
    target: Vec<Sum>,
    columns: BTreeMap<usize, ExactColumn>,
}

impl Refiner {
    pub fn new(data: &Scaled<'_>) -> Self {
        Self { target: data.b.iter().map(|&b| Sum::new(b)).collect(), columns: BTreeMap::new() }
    }

    /// A refiner of the same target, for another face.
    pub fn without_columns(&self) -> Self {
        Self { target: self.target.clone(), columns: BTreeMap::new() }
    }

    /// Keeps the columns of `members`, as the other methods need.
    pub fn hold(&mut self, data: &Scaled<'_>, members: &[Member]) {
        let mut held = std::mem::take(&mut self.columns);
        for &Member { index, .. } in members {
            let column = held.remove(&index).unwrap_or_else(|| ExactColumn::new(data, index));
            self.columns.insert(index, column);
        }
    }

    /// From now on, fits b less `misfit`.
    pub fn disregard(&mut self, misfit: &[Sum]) {
        self.target.iter_mut().zip(misfit).for_each(|(b, &misfit)| b.add_scaled(-1.0, misfit));
    }

    /// The least-squares fit, which is the end of the line at `t = 0`.
    pub fn least_squares(&self, basis: Basis<'_>) -> Refined {
        self.solve(basis, &self.target, &vec![0.0; basis.members.len()])
    }

    /// The derivative of the line in `t`.
    pub fn rate(&self, basis: Basis<'_>) -> Refined {
        let slopes: Vec<f64> = basis.members.iter().map(|member| member.slope).collect();
        self.solve(basis, &vec![Sum::default(); self.target.len()], &slopes)
    }

    /// The point that has `values` on `members`.
    pub fn primal(&self, data: &Scaled<'_>, members: &[Member], values: &[Sum]) -> Primal {
        let (mut x, mut refined) = (vec![0.0; data.shape().1], vec![0.0; data.shape().1]);
        let mut residual = self.target.clone();
        let mut returned: Vec<Sum> = data.b.iter().map(|&b| Sum::new(b)).collect();
        let mut terms: Vec<f64> = data.b.iter().map(|b| b.abs()).collect();
        for (&Member { index, .. }, &value) in members.iter().zip(values) {
            let column = &self.columns[&index];
            let rounded = times(column.factor, value).value();
            (x[index], refined[index]) = (value.value(), rounded * column.power);
            column.subtract_from(&mut residual, value);
            compensated::add_scaled(&mut returned, Sum::new(-rounded), &column.entries);
            let entries = terms.iter_mut().zip(&column.entries);
            entries.for_each(|(terms, entry)| *terms += (entry * rounded).abs());
        }
        Primal {
            x,
            residual: rounded(&residual),
            residual_norm: vector::norm(&rounded(&returned)),
            terms,
            correction: 0.0,
            refined: Some(refined),
        }
    }

    /// Solves `r + A·x = top` and `Aᵀ·r = bottom`.
    fn solve(&self, basis: Basis<'_>, top: &[Sum], bottom: &[f64]) -> Refined {
        let Basis { members, qr, deadline, data } = basis;
        let columns: Vec<_> = members.iter().map(|member| &self.columns[&member.index]).collect();
        let mut values = vec![Sum::default(); columns.len()];
        let mut residual = vec![Sum::default(); top.len()];
        let (mut top_defect, mut bottom_defect) = (rounded(top), bottom.to_vec());
        let (mut along_q, mut in_span) = (vec![0.0; columns.len()], vec![0.0; top.len()]);
        for _ in 0..MOST_STEPS {
            qr.r().solve_transpose(&mut bottom_defect);
            qr.q().apply_transpose(&mut along_q, &top_defect, data.threads);
            vector::add_scaled(&mut along_q, -1.0, &bottom_defect);
            qr.q().apply(&mut in_span, &along_q, data.threads);
            vector::add_scaled(&mut top_defect, -1.0, &in_span);
            qr.r().solve(&mut along_q);
            values.iter_mut().zip(&along_q).for_each(|(value, &step)| value.add(step));
            residual.iter_mut().zip(&top_defect).for_each(|(value, &step)| value.add(step));

            let step = vector::norm(&in_span) + vector::norm(&top_defect);
            let size = vector::norm(&rounded(&values)) + vector::norm(&rounded(&residual));
            if step <= REFINED_ROUNDING * size || deadline.has_passed() {
                break;
            }
            let mut defect = top.to_vec();
            defect.iter_mut().zip(&residual).for_each(|(defect, &r)| defect.add_scaled(-1.0, r));
            for (slot, column) in columns.iter().enumerate() {
                column.subtract_from(&mut defect, values[slot]);
                bottom_defect[slot] = -column.correlation(&residual).less(bottom[slot]);
            }
            top_defect = rounded(&defect);
        }
        Refined { values, residual }
    }
}

/// The columns of a face with their factorisation.
#[derive(Clone, Copy)]
pub(super) struct Basis<'f> {
    pub data: &'f Scaled<'f>,
    pub members: &'f [Member],
    pub qr: &'f UpdatableQr,
    pub deadline: Deadline,
}

pub(super) fn rounded(sums: &[Sum]) -> Vec<f64> {
    sums.iter().map(|sum| sum.value()).collect()
}

fn times(factor: f64, sum: Sum) -> Sum {
    let mut product = Sum::default();
    product.add_scaled(factor, sum);
    product
}
