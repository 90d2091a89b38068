//! The estimate: a low-rank matrix, and optionally a mean with row and column offsets.

use illposed_core::Threads;
use illposed_factor::tangent::Step;
use illposed_factor::{Entries, Factor, LowRank};
use illposed_linalg::vector;

/// A ridge that keeps a coordinate where it is.
pub(super) const FROZEN: f64 = 1e100;
/// Alternating sweeps that start the offsets.
const OFFSET_SWEEPS: usize = 3;
/// The leverage of a row that has a component nearly to itself.
const HIGH_LEVERAGE: f64 = 0.7;
/// With no more rows than this for each component, all have a high leverage.
const FEW_ROWS: usize = 4;
/// The ratio of two neighbouring singular values that makes a gap.
const CLEAR_GAP: f64 = 3.0;

#[derive(Clone, Debug)]
pub(in crate::solver) struct Model {
    /// With offsets, its rows and columns sum to zero.
    pub low_rank: LowRank,
    pub offsets: Option<Offsets>,
}

#[derive(Clone, Debug)]
pub(in crate::solver) struct Offsets {
    pub mean: f64,
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// A model as `mean + left · rightᵀ`, the form that the kernels take.
///
/// With offsets `a` and `c`, `left` starts with the columns `[a, 1]` and `right` with `[1, c]`.
#[derive(Clone, Debug)]
pub(in crate::solver) struct Factors {
    pub left: Factor,
    pub right: Factor,
    /// Present with offsets.
    pub mean: Option<f64>,
}

impl Model {
    /// No components yet.
    pub fn initial(entries: &Entries, with_offsets: bool) -> Self {
        let offsets = with_offsets.then(|| {
            let (pattern, (rows, cols)) = (entries.pattern(), entries.shape());
            let (mean, counts) =
                (average(entries.values()), [pattern.row_counts(), pattern.column_counts()]);
            let mut sides = [vec![0.0; rows], vec![0.0; cols]];
            for side in (0..2 * OFFSET_SWEEPS).map(|sweep| 1 - sweep % 2) {
                sides[side].fill(0.0);
                for (i, j, value) in entries.iter() {
                    let (own, other) = if side == 0 { (i, j) } else { (j, i) };
                    sides[side][own] +=
                        (value - mean - sides[1 - side][other]) / (counts[side][own] + 1) as f64;
                }
            }
            let [rows, columns] = sides;
            Offsets { mean, rows, columns }
        });
        Self { low_rank: LowRank::zero(entries.shape()), offsets }
    }

    /// The same matrix, with its row and column means as offsets if they are wanted.
    pub fn from_matrix(matrix: LowRank, with_offsets: bool, threads: Threads) -> Self {
        let (rows, cols) = matrix.shape();
        let offsets = with_offsets.then(|| Offsets {
            mean: 0.0,
            rows: vec![0.0; rows],
            columns: vec![0.0; cols],
        });
        let model = Self { low_rank: matrix, offsets };
        if with_offsets { model.factors(threads).into_model(threads) } else { model }
    }

    pub fn rank(&self) -> usize {
        self.low_rank.rank()
    }

    /// The degrees of freedom.
    pub fn freedom(&self) -> usize {
        let ((rows, cols), rank) = (self.low_rank.shape(), self.rank());
        match self.offsets {
            Some(_) => rank * (rows + cols).saturating_sub(rank + 2) + rows + cols - 1,
            None => rank * (rows + cols - rank),
        }
    }

    /// The model without the components below the widest gap in its spectrum, of those after the
    /// first `least`. A ridge would take long to remove them once the fit is nearly exact.
    pub fn above_widest_gap(&self, least: usize) -> Self {
        let values = self.low_rank.s();
        let gap = |&rank: &usize| values[rank - 1] / values[rank];
        let widest = (least.max(1)..values.len()).max_by(|a, b| gap(a).total_cmp(&gap(b)));
        let rank = widest.filter(|rank| gap(rank) > CLEAR_GAP).unwrap_or(values.len());
        Self { low_rank: self.low_rank.truncated(rank), offsets: self.offsets.clone() }
    }

    /// The rows that have a component nearly to themselves, as if it was spent on a wrong cell.
    pub fn high_leverage_rows(&self) -> impl Iterator<Item = usize> {
        let basis = self.low_rank.bases().0;
        let rows = if basis.nrows() > FEW_ROWS * self.rank() { basis.nrows() } else { 0 };
        (0..rows).filter(|&i| vector::dot(basis.row(i), basis.row(i)) > HIGH_LEVERAGE)
    }

    /// Whether any row or column has a component nearly to itself.
    pub fn has_high_leverage(&self) -> bool {
        let is_high =
            |basis: &Factor, index| vector::dot(basis.row(index), basis.row(index)) > HIGH_LEVERAGE;
        let (u, v) = self.low_rank.bases();
        [u, v].into_iter().any(|basis| (0..basis.nrows()).any(|index| is_high(basis, index)))
    }

    /// Factors of equal column norms.
    pub fn factors(&self, threads: Threads) -> Factors {
        let ((u, v), roots) = (
            self.low_rank.bases(),
            self.low_rank.s().iter().map(|sigma| sigma.sqrt()).collect::<Vec<_>>(),
        );
        self.with_components(u.scaled_columns(&roots, threads), v.scaled_columns(&roots, threads))
    }

    /// The offsets, beside other components.
    pub fn with_components(&self, left: Factor, right: Factor) -> Factors {
        let Some(Offsets { mean, rows, columns }) = &self.offsets else {
            return Factors { left, right, mean: None };
        };
        let lead = |offsets: &[f64], at: usize| {
            Factor::from_fn(offsets.len(), 2, |i, k| if k == at { offsets[i] } else { 1.0 })
        };
        Factors {
            left: lead(rows, 0).beside(&left),
            right: lead(columns, 1).beside(&right),
            mean: Some(*mean),
        }
    }

    /// The whole estimate, with at least `rank` components beside the offsets.
    pub fn to_matrix(&self, rank: usize, threads: Threads) -> LowRank {
        if self.offsets.is_none() && self.rank() >= rank {
            return self.low_rank.clone();
        }
        let mut factors = self.factors(threads);
        if let Some(mean) = factors.mean {
            (0..factors.left.nrows()).for_each(|i| factors.left.row_mut(i)[0] += mean);
        }
        let width = factors.first_component() + self.rank().max(rank);
        Self::product(&factors.left.leading(width), &factors.right.leading(width), threads)
    }

    /// `left · rightᵀ`. Every step that makes factors is checked to lower a finite cost.
    pub fn product(left: &Factor, right: &Factor, threads: Threads) -> LowRank {
        LowRank::from_product(left, right, threads)
            .unwrap_or_else(|_| LowRank::zero((left.nrows(), right.nrows())))
    }
}

impl Factors {
    pub fn first_component(&self) -> usize {
        if self.mean.is_some() { 2 } else { 0 }
    }

    pub fn width(&self) -> usize {
        self.left.ncols()
    }

    pub fn rank(&self) -> usize {
        self.width() - self.first_component()
    }

    pub fn entry(&self, (i, j): (usize, usize)) -> f64 {
        self.mean.unwrap_or(0.0) + vector::dot(self.left.row(i), self.right.row(j))
    }

    /// These factors after a step of the given length.
    pub fn moved(&self, step: &Step, length: f64, threads: Threads) -> Self {
        let [left, right] = [(&self.left, &step.a), (&self.right, &step.b)].map(|(own, change)| {
            let mut moved = own.copy(threads);
            moved.combine(1.0, length, change, threads);
            moved
        });
        Self { left, right, mean: self.mean }
    }

    /// The column of ones of the left (0) or right (1) factor.
    pub fn ones(&self, side: usize) -> Option<usize> {
        self.mean.map(|_| 1 - side)
    }

    /// Writes the known values minus the model's, and returns their sum of squares.
    pub fn residual(&self, out: &mut Vec<f64>, entries: &Entries, threads: Threads) -> f64 {
        if out.len() != entries.len() {
            *out = vec![0.0; entries.len()];
        }
        entries.pattern().subtract_samples(out, entries.values(), &self.left, &self.right, threads);
        if let Some(mean) = self.mean {
            out.iter_mut().for_each(|value| *value -= mean);
        }
        vector::dot(out, out)
    }

    pub fn into_model(self, threads: Threads) -> Model {
        let Some(mean) = self.mean else {
            return Model {
                low_rank: Model::product(&self.left, &self.right, threads),
                offsets: None,
            };
        };
        let (left_means, right_means) = (column_means(&self.left), column_means(&self.right));
        let dot = vector::dot;
        let total = dot(&left_means, &right_means);
        let offsets = |own: &Factor, other_means: &[f64]| {
            (0..own.nrows()).map(|i| dot(own.row(i), other_means) - total).collect()
        };
        let centred = |own: &Factor, means: &[f64]| {
            Factor::from_fn(own.nrows(), own.ncols() - 2, |i, k| own.row(i)[k + 2] - means[k + 2])
        };
        Model {
            low_rank: Model::product(
                &centred(&self.left, &left_means),
                &centred(&self.right, &right_means),
                threads,
            ),
            offsets: Some(Offsets {
                mean: mean + total,
                rows: offsets(&self.left, &right_means),
                columns: offsets(&self.right, &left_means),
            }),
        }
    }
}

pub(super) fn average(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(in crate::solver) fn column_means(factor: &Factor) -> Vec<f64> {
    let (mut means, share) = (vec![0.0; factor.ncols()], 1.0 / factor.nrows() as f64);
    (0..factor.nrows()).for_each(|i| vector::add_scaled(&mut means, share, factor.row(i)));
    means
}

/// The sum of squares of each column.
pub(super) fn squared_column_norms(factor: &Factor) -> Vec<f64> {
    let mut energies = vec![0.0; factor.ncols()];
    (0..factor.nrows()).for_each(|i| {
        energies.iter_mut().zip(factor.row(i)).for_each(|(sum, value)| *sum += value * value)
    });
    energies
}
