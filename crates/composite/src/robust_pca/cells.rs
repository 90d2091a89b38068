//! The matrix in units that suit the fit.

use illposed_core::{Error, Threads};
use illposed_linalg::by_columns::copy_with;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector::quantile;
use illposed_linalg::{Factor, LowRank, parallel, random, vector};
use rand::RngExt;

/// Cells in the sample by which the residual is measured.
const SAMPLE: usize = 16_384;
/// Cells read to size up a row or column.
const GLANCE: usize = 48;
/// Lines are brought within this range of a small line's size. Making them all alike would let the
/// faintest lines, and their noise, dominate the fit.
const ALIKE: (f64, f64) = (1.0 / 64.0, 8.0);
/// Keeps squares finite. Such a cell is an outlier at any size.
const LARGEST: f64 = 1e100;

pub(super) struct Cells {
    /// NaN where missing.
    pub columns: Mat<f64>,
    /// A scaled cell is the caller's over both of these, which are powers of two.
    pub row_units: Vec<f64>,
    pub column_units: Vec<f64>,
    /// The caller's value of 1 in a line of the usual size.
    pub unit: f64,
    pub known: usize,
    /// The median size of the scaled cells that are not zero.
    pub size: f64,
    sample: Vec<(usize, usize, f64)>,
}

impl Cells {
    pub fn new(matrix: MatRef<'_, f64>, seed: u64, threads: Threads) -> Result<Self, Error> {
        let (rows, cols) = matrix.shape();
        let (mut column_units, first) = line_units(matrix, &vec![1.0; rows], threads);
        vector::scale(&mut column_units, first);
        let (mut row_units, second) = line_units(matrix.transpose(), &column_units, threads);
        vector::scale(&mut row_units, second);

        let inverses: Vec<_> = row_units.iter().map(|unit| 1.0 / unit).collect();
        let parts = parallel::parts(threads, rows * cols);
        let mut columns = parallel::zero_matrix((rows, cols), parts);
        let counts = copy_with(&mut columns, matrix, threads, |j, column| {
            if let Some(i) = column.iter().position(|value| value.is_infinite()) {
                let position = format!("({i}, {j})");
                return Err(Error::NotFinite { name: "the matrix", position, value: column[i] });
            }
            let inverse = 1.0 / column_units[j];
            for (value, row) in column.iter_mut().zip(&inverses) {
                *value = (*value * inverse * row).clamp(-LARGEST, LARGEST);
            }
            Ok(column.iter().filter(|value| !value.is_nan()).count())
        });
        let known: usize = counts.into_iter().sum::<Result<_, _>>()?;
        if known == 0 {
            return Err(Error::invalid("the matrix", "has no known entry"));
        }

        let mut rng = random::seeded(seed);
        let positions: Vec<_> = if known <= 2 * SAMPLE {
            let all = (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j)));
            all.filter(|&at| !columns[at].is_nan()).collect()
        } else {
            let drawn =
                std::iter::repeat_with(|| (rng.random_range(0..rows), rng.random_range(0..cols)));
            drawn.filter(|&at| !columns[at].is_nan()).take(SAMPLE).collect()
        };
        let sample: Vec<_> = positions.into_iter().map(|(i, j)| (i, j, columns[(i, j)])).collect();
        let sizes = sample.iter().map(|cell| cell.2.abs()).filter(|&size| size > 0.0);
        let size = quantile(&mut sizes.collect::<Vec<_>>(), 0.5).unwrap_or(1.0);
        let unit = first * second;
        Ok(Self { columns, row_units, column_units, unit, known, size, sample })
    }

    /// The sizes of the residual on the sample.
    pub fn residuals(&self, estimate: &LowRank) -> Vec<f64> {
        self.sample.iter().map(|&(i, j, value)| (value - estimate.entry(i, j)).abs()).collect()
    }

    pub fn import(&self, matrix: &LowRank) -> Result<LowRank, Error> {
        self.rescaled(matrix, |unit| 1.0 / unit)
    }

    pub fn export(&self, estimate: &LowRank) -> Result<LowRank, Error> {
        self.rescaled(estimate, |unit| unit)
    }

    fn rescaled(&self, matrix: &LowRank, factor: impl Fn(f64) -> f64) -> Result<LowRank, Error> {
        // The common unit is applied last, so that no norm overflows on the way.
        let side = |basis: &Factor, units: &[f64], weights: &[f64]| {
            let largest = vector::magnitude(units);
            let entry =
                |i: usize, k: usize| basis.row(i)[k] * weights[k] * factor(units[i] / largest);
            (Factor::from_fn(units.len(), weights.len(), entry), factor(largest))
        };
        let (u, v) = matrix.bases();
        let (left, row_unit) = side(u, &self.row_units, matrix.s());
        let (right, column_unit) = side(v, &self.column_units, &vec![1.0; matrix.rank()]);
        let product = LowRank::from_product(&left, &right, Threads::ONE)?
            .scaled(row_unit)
            .scaled(column_unit);
        match product.s().iter().all(|value| value.is_finite()) {
            true => Ok(product),
            false => Err(Error::invalid(
                "the matrix",
                "is too large in norm for double precision; scale it down",
            )),
        }
    }
}

/// The factor that brings each column into the usual range, and the size of a small one.
fn line_units(matrix: MatRef<'_, f64>, row_units: &[f64], threads: Threads) -> (Vec<f64>, f64) {
    let stride = matrix.nrows().div_ceil(GLANCE).max(1);
    let size = |j: usize| {
        let cells = (j % stride..matrix.nrows())
            .step_by(stride)
            .map(|i| matrix[(i, j)].abs() / row_units[i]);
        // Outliers are large, so a low quantile escapes them.
        quantile(&mut cells.filter(|size| size.is_normal()).collect::<Vec<_>>(), 0.35)
    };
    let mut sizes = vec![None; matrix.ncols()];
    parallel::pieces(
        &mut sizes,
        parallel::parts(threads, 8 * GLANCE * matrix.ncols()),
        |at, sizes| {
            at.zip(sizes).for_each(|(j, slot)| *slot = size(j));
        },
    );
    let usual =
        quantile(&mut sizes.iter().flatten().copied().collect::<Vec<_>>(), 0.2).unwrap_or(1.0);
    let unit = |size: &Option<f64>| {
        let ratio = size.map_or(1.0, |size| (size / usual).clamp(1.0 / LARGEST, LARGEST));
        vector::magnitude(&[ratio / ratio.clamp(ALIKE.0, ALIKE.1)])
    };
    (sizes.iter().map(unit).collect(), vector::magnitude(&[usual]))
}
