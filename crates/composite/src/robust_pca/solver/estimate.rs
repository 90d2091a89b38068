//! The low-rank part while it is fitted: some components, and perhaps an offset for each column.

use illposed_core::Threads;
use illposed_factor::{Factor, LowRank};
use illposed_linalg::vector;

/// `low_rank + constant · offsetsᵀ`, where the unit vector `constant` is orthogonal to the
/// components. Without that vector there are no offsets.
#[derive(Clone)]
pub(super) struct Estimate {
    pub low_rank: LowRank,
    pub offsets: Vec<f64>,
}

impl Estimate {
    pub fn zero(shape: (usize, usize)) -> Self {
        Self { low_rank: LowRank::zero(shape), offsets: vec![0.0; shape.1] }
    }

    /// The matrix `left · rightᵀ`, with its part along `constant` as the offsets.
    pub fn split(
        constant: Option<&[f64]>,
        left: &Factor,
        right: &Factor,
        threads: Threads,
    ) -> Option<Self> {
        let (mut left, mut along) = (left.copy(threads), vec![0.0; left.ncols()]);
        let weights = || constant.into_iter().flatten().enumerate();
        weights().for_each(|(i, &weight)| vector::add_scaled(&mut along, weight, left.row(i)));
        weights().for_each(|(i, &weight)| vector::add_scaled(left.row_mut(i), -weight, &along));
        let offsets = (0..right.nrows()).map(|j| vector::dot(right.row(j), &along)).collect();
        Some(Self { low_rank: LowRank::from_product(&left, right, threads).ok()?, offsets })
    }

    /// The rank without the offsets.
    pub fn rank(&self) -> usize {
        self.low_rank.rank()
    }

    pub fn entry(&self, constant: Option<&[f64]>, i: usize, j: usize) -> f64 {
        self.low_rank.entry(i, j) + constant.map_or(0.0, |constant| constant[i] * self.offsets[j])
    }

    /// An orthonormal basis of the columns, which ends with `constant`, and their coefficients.
    pub fn factors(&self, constant: Option<&[f64]>, threads: Threads) -> (Factor, Factor) {
        let (u, v) = self.low_rank.bases();
        let right = v.scaled_columns(self.low_rank.s(), threads);
        let column = |values: &[f64]| Factor::from_fn(values.len(), 1, |i, _| values[i]);
        match constant {
            Some(constant) => (u.beside(&column(constant)), right.beside(&column(&self.offsets))),
            None => (u.copy(threads), right),
        }
    }

    /// The estimate with only these components.
    pub fn keeping(&self, components: &[usize]) -> Self {
        let (u, v) = self.low_rank.bases();
        let pick = |basis: &Factor| {
            Factor::from_fn(basis.nrows(), components.len(), |i, k| basis.row(i)[components[k]])
        };
        let values = components.iter().map(|&k| self.low_rank.s()[k]).collect();
        Self {
            low_rank: LowRank::from_svd(pick(u), values, pick(v)),
            offsets: self.offsets.clone(),
        }
    }

    /// The estimate with more directions in its column space, which as yet carry nothing.
    pub fn widened(&self, directions: &Factor) -> Self {
        let ((u, v), rank) = (self.low_rank.bases(), self.rank() + directions.ncols());
        let values =
            self.low_rank.s().iter().copied().chain(vec![0.0; directions.ncols()]).collect();
        let low_rank = LowRank::from_svd(u.beside(directions), values, v.leading(rank));
        Self { low_rank, offsets: self.offsets.clone() }
    }
}
