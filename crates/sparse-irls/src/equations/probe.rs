//! Learning the sizes of a matrix-free operator's rows and columns from its products.

use illposed_core::{Deadline, Threads};
use illposed_linalg::faer::Mat;
use illposed_linalg::{Operator, random, vector};

/// Random products with A. With so many, chance makes a row seem 16 times too short once in 10⁹.
const PROBES: usize = 8;
/// Columns further apart than this share no scale: the short ones would lose too many digits.
const GRADED: f64 = 1e3;
/// The most entries of an operator that is copied: 128 MB, as for a factorisation.
const LARGEST_COPY: usize = 1 << 24;

/// The lengths of the rows and columns, roughly, and up to a factor for each of the two.
pub(super) struct Sketch {
    pub rows: Vec<f64>,
    columns: Vec<f64>,
}

impl Sketch {
    pub fn new(a: &dyn Operator, seed: u64, threads: Threads) -> Self {
        let ((rows, cols), mut rng) = (a.shape(), random::seeded(seed));
        let mut lengths = |from: usize, to: usize, apply: &dyn Fn(&mut [f64], &[f64])| {
            let (mut image, mut lengths) = (vec![0.0; to], vec![0.0; to]);
            for _ in 0..PROBES {
                apply(&mut image, &random::normals(from, &mut rng));
                lengths.iter_mut().zip(&image).for_each(|(sum, value)| *sum += value.abs());
            }
            lengths
        };
        let row_lengths = lengths(cols, rows, &|out, x| a.apply(out, x, threads));
        // The columns matter only to the choice of whether to copy.
        let columns = match can_copy(a) {
            true => lengths(rows, cols, &|out, y| a.apply_transpose(out, y, threads)),
            false => Vec::new(),
        };
        Self { rows: row_lengths, columns }
    }

    pub fn has_graded_columns(&self) -> bool {
        let longest = vector::norm_max(&self.columns);
        self.columns.iter().any(|&length| length > 0.0 && GRADED * length < longest)
    }
}

/// The entries, by a product for each row or each column, if there is room and time for them.
pub(super) fn copy(a: &dyn Operator, threads: Threads, deadline: Deadline) -> Option<Mat<f64>> {
    let (rows, cols) = a.shape();
    let mut lines = can_copy(a).then(|| Mat::zeros(rows.max(cols), rows.min(cols)))?;
    let mut unit = vec![0.0; rows.min(cols)];
    for index in 0..unit.len() {
        deadline.check().ok()?;
        unit[index] = 1.0;
        match rows < cols {
            true => a.apply_transpose(lines.col_as_slice_mut(index), &unit, threads),
            false => a.apply(lines.col_as_slice_mut(index), &unit, threads),
        }
        unit[index] = 0.0;
    }
    Some(if rows < cols { lines.transpose().to_owned() } else { lines })
}

fn can_copy(a: &dyn Operator) -> bool {
    let (rows, cols) = a.shape();
    rows.saturating_mul(cols) <= LARGEST_COPY
}
