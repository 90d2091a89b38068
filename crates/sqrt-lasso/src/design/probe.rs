//! Learning about the columns of a matrix-free operator from its products.

use illposed_core::{Deadline, Threads, check};
use illposed_linalg::{Operator, random, vector};

use super::centre::{ROUNDING, centre};
use crate::halt::Halt;

/// Random directions that a column must be orthogonal to, to count as constant.
const PROBES: usize = 4;

/// The exact norms, from the rows or from the columns, whichever are fewer.
pub(super) fn column_norms(
    a: &dyn Operator,
    threads: Threads,
    deadline: Deadline,
) -> Result<Vec<f64>, Halt> {
    let (rows, cols) = a.shape();
    let (mut unit, mut line) = (vec![0.0; rows.min(cols)], vec![0.0; rows.max(cols)]);
    let mut norms = vec![0.0_f64; cols];
    for index in 0..unit.len() {
        deadline.check()?;
        unit[index] = 1.0;
        if rows < cols {
            a.apply_transpose(&mut line, &unit, threads);
            norms.iter_mut().zip(&line).for_each(|(norm, &entry)| *norm = norm.hypot(entry));
        } else {
            a.apply(&mut line, &unit, threads);
            norms[index] = vector::norm(&line);
        }
        unit[index] = 0.0;
    }
    check::finite("A's column norms", &norms)?;
    Ok(norms)
}

/// The columns that are orthogonal to centred vectors, up to the rounding of a product.
pub(super) fn constant_columns(a: &dyn Operator, means: &[f64], threads: Threads) -> Vec<usize> {
    let (rows, cols) = a.shape();
    let (mut constant, mut image) = (Vec::from_iter(0..cols), vec![0.0; cols]);
    // Any directions give the same answer, so they need not follow the caller's seed.
    let mut rng = random::seeded(0);
    for _ in 0..PROBES {
        let mut direction = random::normals(rows, &mut rng);
        centre(&mut direction);
        a.apply_transpose(&mut image, &direction, threads);
        constant.retain(|&col| image[col].abs() <= ROUNDING * rows as f64 * means[col].abs());
    }
    constant
}
