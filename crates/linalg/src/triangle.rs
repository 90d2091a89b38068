use crate::simd::{Isa, Lanes, Line};
use crate::{vector, vectorized};

/// The unknowns that a substitution for many vectors keeps in registers.
const TILE: usize = 6;

/// An upper triangular factor `R` that gains and loses columns.
#[derive(Clone, Debug, Default)]
pub struct Triangle {
    /// Row `i` from its diagonal on, so that rotations run over contiguous memory.
    rows: Vec<Vec<f64>>,
}

impl Triangle {
    /// The number of columns.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no columns.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// `x ← R⁻¹·x`.
    pub fn solve(&self, x: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate().rev() {
            x[i] = (x[i] - vector::dot(&row[1..], &x[i + 1..])) / row[0];
        }
    }

    /// `x ← R⁻ᵀ·x`.
    pub fn solve_transpose(&self, x: &mut [f64]) {
        for (i, row) in self.rows.iter().enumerate() {
            x[i] /= row[0];
            let solved = x[i];
            vector::add_scaled(&mut x[i + 1..], -solved, &row[1..]);
        }
    }

    /// [`solve_transpose`](Self::solve_transpose) for a vector in each lane of each of `sides`.
    pub(crate) fn solve_transpose_lanes(&self, sides: &mut [Vec<Line>]) {
        let rows = &self.rows[..];
        vectorized!(Isa::best(), |simd| {
            for first in (0..rows.len()).step_by(TILE) {
                let height = TILE.min(rows.len() - first);
                // These columns of R are read once for all sides.
                let mut panel = vec![[0.0; TILE]; first];
                for (j, (entries, row)) in panel.iter_mut().zip(rows).enumerate() {
                    match row[first - j..].first_chunk() {
                        Some(whole) => *entries = *whole,
                        None => entries[..height].copy_from_slice(&row[first - j..]),
                    }
                }
                for side in &mut *sides {
                    let mut sums = [simd.zero(); TILE];
                    for (entries, solved) in panel.iter().zip(&*side) {
                        let solved = simd.load(solved);
                        for (sum, &entry) in sums.iter_mut().zip(entries) {
                            *sum = simd.mul_add(simd.splat(entry), solved, *sum);
                        }
                    }
                    for (i, mut sum) in (first..first + height).zip(sums) {
                        for j in first..i {
                            sum =
                                simd.mul_add(simd.splat(rows[j][i - j]), simd.load(&side[j]), sum);
                        }
                        let left = simd.mul_add(simd.splat(-1.0), sum, simd.load(&side[i]));
                        let solved =
                            simd.mul_add(simd.splat(rows[i][0].recip()), left, simd.zero());
                        simd.store(&mut side[i], solved);
                    }
                }
            }
        });
    }

    pub(crate) fn push(&mut self, above: &[f64], diagonal: f64) {
        self.rows.iter_mut().zip(above).for_each(|(row, &value)| row.push(value));
        self.rows.push(vec![diagonal]);
    }

    /// Removes a column, and restores the shape by rotating rows `i` and `i + 1`, and those entries
    /// of `side`. `rotate` sees each `i` with its angle. Returns the entry that `side` loses.
    pub(crate) fn remove(
        &mut self,
        position: usize,
        side: &mut Vec<f64>,
        mut rotate: impl FnMut(usize, (f64, f64)),
    ) -> f64 {
        let above = self.rows.iter_mut().take(position + 1);
        above.enumerate().for_each(|(i, row)| _ = row.remove(position - i));
        for i in position..self.len() - 1 {
            let [upper, lower] = &mut self.rows[i..=i + 1] else { unreachable!() };
            let length = vector::norm(&[upper[0], lower[0]]);
            let (cos, sin) = (upper[0] / length, lower[0] / length);
            vector::rotate(upper, lower, (cos, sin));
            lower.remove(0);
            (side[i], side[i + 1]) =
                (cos * side[i] + sin * side[i + 1], cos * side[i + 1] - sin * side[i]);
            rotate(i, (cos, sin));
        }
        self.rows.pop();
        side.pop().unwrap_or_default()
    }
}
