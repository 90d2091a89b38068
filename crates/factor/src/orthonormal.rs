use illposed_core::Threads;
use illposed_linalg::faer::Mat;

use crate::Factor;
use illposed_linalg::dense::Cholesky;
use illposed_linalg::{random, vector};

/// A pass that keeps at least this share of every column's length leaves only rounding error.
const SAFE_SHARE: f64 = 0.2;
/// Three shifted passes resolve any column that rounding has not made dependent.
const PASSES_BEFORE_REPLACING: usize = 3;
const MOST_PASSES: usize = 12;

/// Makes the columns of `block` orthonormal, and orthogonal to the orthonormal blocks `against`.
///
/// The leading columns keep their span. Dependent columns are replaced by random directions, so
/// all the columns together must not outnumber the rows.
///
/// The method is repeated, shifted Cholesky QR, which runs at the speed of matrix products.
pub fn orthonormalize(
    block: &mut Factor,
    against: &[Factor],
    rng: &mut random::Rng,
    threads: Threads,
) {
    let (rows, cols) = (block.nrows(), block.ncols());
    // The Gram matrix squares the entries.
    let size = vector::magnitude(&[block.norm()]);
    if !(1e-50..1e50).contains(&size) {
        *block = block.scaled_columns(&vec![1.0 / size; cols], threads);
    }
    for pass in 1..=MOST_PASSES {
        let mut removed = vec![0.0; cols];
        for basis in against {
            let overlap = basis.inner(block, threads);
            block.add_product(-1.0, basis, overlap.as_ref(), threads);
            removed
                .iter_mut()
                .zip(overlap.col_iter())
                .for_each(|(sum, col)| *sum += col.squared_norm_l2());
        }
        let gram = block.inner(block, threads);
        let lengths: Vec<f64> = (0..cols).map(|j| gram[(j, j)].sqrt()).collect();
        let mut lost: Vec<usize> =
            (0..cols).filter(|&j| !(1e-150..1e150).contains(&lengths[j])).collect();
        if lost.is_empty() {
            let cosines = Mat::from_fn(cols, cols, |i, j| gram[(i, j)] / (lengths[i] * lengths[j]));
            let Some((cholesky, shifted)) = shifted_cholesky(&cosines) else { return };
            let mut inverse =
                Mat::from_fn(cols, cols, |i, j| if i == j { 1.0 / lengths[j] } else { 0.0 });
            cholesky.solve_lower(inverse.as_mut());
            *block = block.times(inverse.transpose(), threads);

            let share = |j: usize| {
                cholesky.lower()[(j, j)] * lengths[j] / (gram[(j, j)] + removed[j]).sqrt()
            };
            lost.extend((0..cols).filter(|&j| share(j) < SAFE_SHARE));
            if lost.is_empty() && !shifted {
                return;
            }
            if pass % (PASSES_BEFORE_REPLACING + 1) != 0 {
                continue;
            }
        }
        for i in 0..rows {
            lost.iter().for_each(|&j| block.row_mut(i)[j] = random::normal(rng));
        }
    }
}

/// Factors a matrix of cosines, and says whether that took a shift.
fn shifted_cholesky(cosines: &Mat<f64>) -> Option<(Cholesky, bool)> {
    let size = cosines.nrows();
    [0.0, 1e-13, 1e-10, 1e-6].into_iter().find_map(|shift| {
        let shifted =
            Mat::from_fn(size, size, |i, j| cosines[(i, j)] + if i == j { shift } else { 0.0 });
        let cholesky = Cholesky::new(shifted, Threads::ONE)?;
        (0..size).all(|j| cholesky.lower()[(j, j)] > 1e-7).then_some((cholesky, shift > 0.0))
    })
}
