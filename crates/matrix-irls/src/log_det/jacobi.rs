//! The left singular vectors of a small matrix that changes slowly, by one-sided Jacobi rotations.
//!
//! Each update starts from the last vectors, allocates nothing, and never squares the matrix.

use bytemuck::{cast_slice, cast_slice_mut};
use illposed_core::Threads;
use illposed_linalg::faer::{Accum, MatMut, MatRef};

use illposed_linalg::dense;
use illposed_linalg::simd::{Isa, LANES, Lanes, Line, Width};
use illposed_linalg::vectorized;

/// The cosine below which two rows count as orthogonal.
const TOLERANCE: f64 = 1e-13;
const MOST_SWEEPS: usize = 40;
/// Updates between cold starts, which shed the rounding that the vectors have gathered.
const WARM_UPDATES: usize = 256;

/// `U` and `σ²` in `X·Xᵀ = U·diag(σ²)·Uᵀ`, in no particular order.
#[derive(Clone, Debug)]
pub struct LeftSvd {
    cols: usize,
    /// Each row of `Uᵀ·X`, then that of `Uᵀ`, both padded to this many lines.
    half: usize,
    rows: Vec<Line>,
    squares: Vec<f64>,
    /// Every pair of rows, in rounds whose pairs are disjoint and so overlap in the processor.
    rounds: Vec<Vec<(usize, usize)>>,
    updates: usize,
}

impl LeftSvd {
    /// Room for a matrix of this shape.
    pub fn new((rows, cols): (usize, usize)) -> Self {
        let half = rows.max(cols).div_ceil(LANES);
        let round = |sum: usize| {
            (0..rows).map(|i| (i, (sum + rows - i) % rows)).filter(|(i, j)| i < j).collect()
        };
        Self {
            cols,
            half,
            rows: vec![Line::default(); rows * 2 * half],
            squares: vec![0.0; rows],
            rounds: (0..rows).map(round).collect(),
            updates: 0,
        }
    }

    /// Decomposes `x`, whose entries should be near 1, to the accuracy that matters for functions of
    /// `X·Xᵀ + shift·I`.
    pub fn update(&mut self, x: MatRef<'_, f64>, shift: f64) {
        let (count, half) = (self.squares.len(), self.half);
        assert_eq!(x.shape(), (count, self.cols));
        let numbers = cast_slice_mut(&mut self.rows);
        let (rotated, basis) = MatMut::from_row_major_slice_mut(numbers, count, 2 * half * LANES)
            .split_at_col_mut(half * LANES);
        let mut basis = basis.subcols_mut(0, count);
        if self.updates.is_multiple_of(WARM_UPDATES) {
            basis.fill(0.0);
            (0..count).for_each(|i| basis[(i, i)] = 1.0);
        }
        self.updates += 1;
        let rotated = rotated.subcols_mut(0, self.cols);
        dense::multiply_into(rotated, Accum::Replace, basis.as_ref(), x, 1.0, Threads::ONE);
        let shift = shift.max(1e-60);
        vectorized!(Isa::best(), half, |simd, width| {
            for _ in 0..MOST_SWEEPS {
                if !self.sweep(simd, width, shift) {
                    break;
                }
            }
        });
    }

    /// The squared singular values, one for each row.
    pub fn squares(&self) -> &[f64] {
        &self.squares
    }

    /// The singular vectors, as columns.
    pub fn vectors(&self) -> MatRef<'_, f64> {
        let (count, half) = (self.squares.len(), self.half * LANES);
        let both = MatRef::from_row_major_slice(cast_slice(&self.rows), count, 2 * half);
        both.subcols(half, count).transpose()
    }

    /// Whether any pair had to be rotated.
    #[inline(always)]
    fn sweep<L: Lanes, W: Width>(&mut self, simd: L, width: W, shift: f64) -> bool {
        let Self { rows, squares, rounds, .. } = self;
        for (i, square) in squares.iter_mut().enumerate() {
            *square = overlap(simd, width, rows, (i, i));
        }
        let mut rotated = false;
        for pairs in rounds.iter().flat_map(|round| round.chunks(LANES)) {
            let (mut overlaps, mut gaps, mut wanted) = ([0.0; LANES], [1.0; LANES], false);
            for ((&(i, j), out), gap) in pairs.iter().zip(&mut overlaps).zip(&mut gaps) {
                (*out, *gap) = (overlap(simd, width, rows, (i, j)), squares[j] - squares[i]);
                let sizes = (squares[i] + shift) * (squares[j] + shift);
                wanted |= *out * *out > TOLERANCE * TOLERANCE * sizes;
            }
            if !wanted {
                continue;
            }
            rotated = true;
            let (mut tangents, mut cosines) = ([0.0; LANES], [0.0; LANES]);
            for k in 0..LANES {
                let (twice, gap) = (2.0 * overlaps[k], gaps[k]);
                let root = (gap * gap + twice * twice + f64::MIN_POSITIVE).sqrt();
                tangents[k] = twice / (gap + root.copysign(gap));
                cosines[k] = ((root + gap.abs()) / (2.0 * root)).sqrt();
            }
            for (k, &(i, j)) in pairs.iter().enumerate().take(LANES) {
                if overlaps[k].abs() < 1e-140 {
                    continue;
                }
                squares[i] -= tangents[k] * overlaps[k];
                squares[j] += tangents[k] * overlaps[k];
                let (sine, len) = (tangents[k] * cosines[k], 2 * width.lines());
                let (cosine, plus, minus) =
                    (simd.splat(cosines[k]), simd.splat(sine), simd.splat(-sine));
                let (head, tail) = rows.split_at_mut(j * len);
                for (first, second) in head[i * len..][..len].iter_mut().zip(&mut tail[..len]) {
                    let (a, b, zero) = (simd.load(first), simd.load(second), simd.zero());
                    simd.store(first, simd.mul_add(cosine, a, simd.mul_add(minus, b, zero)));
                    simd.store(second, simd.mul_add(cosine, b, simd.mul_add(plus, a, zero)));
                }
            }
        }
        rotated
    }
}

#[inline(always)]
fn overlap<L: Lanes, W: Width>(simd: L, width: W, rows: &[Line], (i, j): (usize, usize)) -> f64 {
    let mut sum = simd.zero();
    for (a, b) in width.row(rows, 2 * i).iter().zip(width.row(rows, 2 * j)) {
        sum = simd.mul_add(simd.load(a), simd.load(b), sum);
    }
    simd.first(simd.total(sum))
}

#[cfg(test)]
mod tests {
    use illposed_linalg::faer::Mat;

    use super::*;
    use illposed_factor::Factor;
    use illposed_linalg::random;

    #[test]
    fn cold_and_warm_updates_diagonalise_the_gram_matrix() {
        let mut rng = random::seeded(0);
        for (rows, cols) in [(1, 1), (2, 3), (12, 12), (21, 4), (7, 40)] {
            let mut svd = LeftSvd::new((rows, cols));
            for _ in 0..3 {
                let x = Factor::gaussian(rows, cols, &mut rng);
                svd.update(x.as_mat(), 0.0);
                let u = svd.vectors();
                let scaled = Mat::from_fn(rows, rows, |i, j| u[(i, j)] * svd.squares()[j]);
                let gram = x.as_mat() * x.as_mat().transpose();
                assert!((scaled * u.transpose() - gram).norm_max() < 1e-10);
                assert!((u * u.transpose() - Mat::<f64>::identity(rows, rows)).norm_max() < 1e-13);
            }
        }
    }
}
