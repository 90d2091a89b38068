//! A symmetric matrix times a vector, reading each pair of entries once.

use illposed_core::Threads;
use illposed_linalg::faer::Mat;
use pulp::{Arch, Simd, WithSimd};

use illposed_linalg::{Operator, parallel};

/// Columns that share one pass over the vectors.
const BLOCK: usize = 4;
/// Much of a smaller matrix lies in the blocks on the diagonal, which take no vector instructions.
const LEAST_SIZE: usize = 96;

/// `out ← matrix · x`, for a `matrix` with both of its triangles filled.
pub fn apply(matrix: &Mat<f64>, out: &mut [f64], x: &[f64], threads: Threads) {
    let size = x.len();
    assert_eq!((matrix.nrows(), matrix.ncols(), out.len()), (size, size, size));
    if size < LEAST_SIZE {
        return matrix.apply_transpose(out, x, threads);
    }
    let parts = parallel::parts(threads, size * size / 8);
    parallel::accumulate(out, (parts, parts), |part, out| {
        // The columns grow longer, so each part takes its blocks from all over the matrix.
        for first in (part.start * BLOCK..size).step_by(parts * BLOCK) {
            let end = size.min(first + BLOCK);
            let above = if end - first == BLOCK { first } else { 0 };
            if above > 0 {
                let columns = std::array::from_fn(|k| &matrix.col_as_slice(first + k)[..above]);
                let (scales, x) = (std::array::from_fn(|k| x[first + k]), &x[..above]);
                let sums =
                    Arch::new().dispatch(Block { columns, scales, x, out: &mut out[..above] });
                out[first..end].iter_mut().zip(sums).for_each(|(out, sum)| *out += sum);
            }
            for j in first..end {
                let column = matrix.col_as_slice(j);
                out[j] += column[j] * x[j];
                for i in above..j {
                    out[i] += column[i] * x[j];
                    out[j] += column[i] * x[i];
                }
            }
        }
    });
}

/// Adds the scaled columns to `out`, and gives their inner products with `x`.
struct Block<'a> {
    columns: [&'a [f64]; BLOCK],
    scales: [f64; BLOCK],
    x: &'a [f64],
    out: &'a mut [f64],
}

impl WithSimd for Block<'_> {
    type Output = [f64; BLOCK];

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let ((out, out_tail), (x, x_tail)) =
            (S::as_mut_simd_f64s(self.out), S::as_simd_f64s(self.x));
        let (mut columns, mut scales) = ([x; BLOCK], [simd.splat_f64s(0.0); BLOCK]);
        let mut sums = scales;
        for k in 0..BLOCK {
            columns[k] = &S::as_simd_f64s(self.columns[k]).0[..x.len()];
            scales[k] = simd.splat_f64s(self.scales[k]);
        }
        let out = &mut out[..x.len()];
        for i in 0..x.len() {
            let mut value = out[i];
            for k in 0..BLOCK {
                value = simd.mul_add_e_f64s(columns[k][i], scales[k], value);
                sums[k] = simd.mul_add_e_f64s(columns[k][i], x[i], sums[k]);
            }
            out[i] = value;
        }
        let mut totals = [0.0; BLOCK];
        for k in 0..BLOCK {
            totals[k] = simd.reduce_sum_f64s(sums[k]);
            let tail = S::as_simd_f64s(self.columns[k]).1;
            for ((out, x), entry) in out_tail.iter_mut().zip(x_tail).zip(tail) {
                *out += entry * self.scales[k];
                totals[k] += entry * x;
            }
        }
        totals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use illposed_linalg::{random, vector};

    #[test]
    fn equals_the_plain_product_at_every_remainder_and_thread_count() {
        let mut rng = random::seeded(0);
        for size in [0, 5, 96, 97, 102, 1603] {
            let half = Mat::from_fn(size, size, |_, _| random::normal(&mut rng));
            let matrix = Mat::from_fn(size, size, |i, j| half[(i, j)] + half[(j, i)]);
            let x = random::normals(size, &mut rng);
            let expected: Vec<f64> =
                (0..size).map(|j| vector::dot(matrix.col_as_slice(j), &x)).collect();
            for threads in [Threads::ONE, Threads::new(3)] {
                let mut found = vec![f64::NAN; size];
                apply(&matrix, &mut found, &x, threads);
                assert!(vector::distance(&found, &expected) <= 1e-14 * vector::norm(&expected));
            }
        }
    }
}
