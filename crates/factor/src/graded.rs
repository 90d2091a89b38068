//! The SVD of a matrix whose columns have very different sizes.

use illposed_core::{Error, Threads};
use illposed_linalg::faer::Mat;

use crate::{Factor, LowRank, orthonormalize};
use illposed_linalg::{dense, random, vector};

/// The cosine below which two singular vectors count as orthogonal.
const ORTHOGONAL: f64 = 1e-12;
/// Rotations converge quadratically; only a vanishing component would keep them going.
const MOST_SWEEPS: usize = 20;

impl LowRank {
    /// [`Self::from_product`], with each column of the result accurate in its own size.
    ///
    /// An ordinary SVD errs in every column by the rounding of the largest. One-sided Jacobi
    /// rotations never mix the rows of `right`, so they keep the small ones (Demmel and Veselić).
    pub fn from_graded_product(
        left: &Factor,
        right: &Factor,
        threads: Threads,
    ) -> Result<Self, Error> {
        let (rows, cols) = (left.nrows(), right.nrows());
        if right.ncols() > cols {
            let sizes: Vec<f64> = (0..cols).map(|j| vector::magnitude(right.row(j))).collect();
            let even = Mat::from_fn(right.ncols(), cols, |k, j| right.row(j)[k] / sizes[j]);
            let diagonal = Factor::from_fn(cols, cols, |j, k| if j == k { sizes[j] } else { 0.0 });
            let whole = left.times(even.as_ref(), threads);
            return Self::from_graded_product(&whole, &diagonal, threads);
        }
        let mut basis = left.copy(threads);
        if left.ncols() >= rows {
            basis = Factor::from_fn(rows, rows, |i, k| f64::from(i == k));
        } else {
            orthonormalize(&mut basis, &[], &mut random::seeded(0), threads);
        }
        // The product is basis · loadingsᵀ.
        let loadings =
            dense::product(right.as_mat(), left.inner(&basis, threads).as_ref(), threads);
        let mut rotation = dense::svd(loadings.as_ref())
            .ok_or_else(|| Error::invalid("the factors", "must be finite"))?
            .v;
        let mut loadings = dense::product(loadings.as_ref(), rotation.as_ref(), threads);
        let lengths = rotate_apart(&mut loadings, &mut rotation);

        let mut order: Vec<usize> = (0..lengths.len()).collect();
        order.sort_by(|&a, &b| lengths[b].total_cmp(&lengths[a]));
        let least_row = (0..cols).map(|j| loadings.row(j).norm_max()).filter(|&size| size > 0.0);
        let negligible = 0.01 * f64::EPSILON * least_row.fold(f64::INFINITY, f64::min);
        let alive = order.partition_point(|&k| lengths[k] > negligible);
        let v = Factor::from_fn(cols, alive, |j, k| loadings[(j, order[k])] / lengths[order[k]]);
        let mut rest = Factor::zeros(cols, order.len() - alive);
        if rest.ncols() > 0 {
            orthonormalize(&mut rest, std::slice::from_ref(&v), &mut random::seeded(0), threads);
        }
        let s = (0..order.len()).map(|k| if k < alive { lengths[order[k]] } else { 0.0 }).collect();
        let sorted = Mat::from_fn(order.len(), order.len(), |i, k| rotation[(i, order[k])]);
        Ok(Self::from_svd(basis.times(sorted.as_ref(), threads), s, v.beside(&rest)))
    }
}

/// Makes the columns of `matrix` orthogonal by rotations, which `rotation` gathers. Returns their
/// lengths.
fn rotate_apart(matrix: &mut Mat<f64>, rotation: &mut Mat<f64>) -> Vec<f64> {
    let count = matrix.ncols();
    let mut lengths: Vec<f64> = (0..count).map(|k| vector::norm(matrix.col_as_slice(k))).collect();
    let mut unit = vec![0.0; matrix.nrows()];
    for _ in 0..MOST_SWEEPS {
        let mut is_done = true;
        for a in 0..count {
            let mut is_stale = true;
            for b in a + 1..count {
                if std::mem::take(&mut is_stale) {
                    let column = matrix.col_as_slice(a);
                    unit.iter_mut().zip(column).for_each(|(to, from)| *to = from / lengths[a]);
                }
                // A zero column gives NaN, and is left alone.
                let cosine = vector::dot(&unit, matrix.col_as_slice(b)) / lengths[b];
                if cosine.is_nan() || cosine.abs() <= ORTHOGONAL {
                    continue;
                }
                let cotangent = 0.5 * (lengths[b] / lengths[a] - lengths[a] / lengths[b]) / cosine;
                let tangent = (cotangent.abs() + cotangent.hypot(1.0)).recip().copysign(cotangent);
                rotate(matrix, (a, b), tangent);
                rotate(rotation, (a, b), tangent);
                [a, b].into_iter().for_each(|k| lengths[k] = vector::norm(matrix.col_as_slice(k)));
                (is_done, is_stale) = (false, true);
            }
        }
        if is_done {
            break;
        }
    }
    lengths
}

fn rotate(matrix: &mut Mat<f64>, (a, b): (usize, usize), tangent: f64) {
    let cos = tangent.hypot(1.0).recip();
    let (first, second) = matrix.as_mut().two_cols_mut(a, b);
    for (x, y) in first.iter_mut().zip(second.iter_mut()) {
        (*x, *y) = (cos * (*x - tangent * *y), cos * (*y + tangent * *x));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_column_keeps_its_own_accuracy() {
        let mut rng = random::seeded(0);
        for (rows, cols, width) in [(40, 9, 9), (40, 9, 3), (5, 9, 9), (40, 4, 6), (30, 7, 0)] {
            let left = Factor::gaussian(rows, width, &mut rng);
            let size = |j: usize| if j == 2 { 0.0 } else { 10_f64.powi((j as i32 * 17) % 40 - 20) };
            let right = Factor::from_fn(cols, width, |j, _| size(j) * random::normal(&mut rng));
            let product = LowRank::from_graded_product(&left, &right, Threads::ONE).unwrap();
            for (i, j) in (0..rows * cols).map(|cell| (cell / cols, cell % cols)) {
                let error = product.entry(i, j) - vector::dot(left.row(i), right.row(j));
                assert!(error.abs() <= 1e-13 * size(j), "{rows} × {cols} at ({i}, {j}): {error}");
            }
            assert!(product.s().is_sorted_by(|a, b| a >= b));
            for basis in [product.bases().0, product.bases().1] {
                let identity = Mat::<f64>::identity(basis.ncols(), basis.ncols());
                assert!((basis.inner(basis, Threads::ONE) - identity).norm_max() < 1e-10);
            }
        }
    }
}
