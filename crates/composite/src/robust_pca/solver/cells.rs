//! The matrix in units that suit the fit.

use illposed_core::{Error, Threads};
use illposed_factor::robust::{ALIKE_UNITS, FAR_ORIGIN, Location, columns_differ};
use illposed_factor::{Factor, LowRank};
use illposed_linalg::by_columns::copy_with;
use illposed_linalg::faer::{Mat, MatRef};
use illposed_linalg::vector::quantile;
use illposed_linalg::{memory, parallel, random, vector};
use rand::RngExt;

use super::estimate::Estimate;
use super::scales::{LARGEST, locate, units_of_columns};
use crate::robust_pca::Settings;

/// Cells in the sample by which the residual is measured.
const SAMPLE: usize = 16_384;
/// A given rank is that of the whole low-rank part, unless an origin lies this many spreads from 0,
/// where it would hide the rest from the tolerance.
const TOO_FAR: f64 = 1e4;
/// Where columns outnumber rows they are mostly pixels or probes, whose spreads differ by this factor
/// in one unit.
const ALIKE_IF_WIDE: f64 = 10.0;
/// The error of a cell that was rounded beside its origin, and of a fit to such cells, over that
/// origin.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// Rounding beyond this share of a usual cell is noise like any other.
const LOOSEST: f64 = 1e-2;
/// The most cells, as a share, that a fit is taken to match whatever the data. The rest still give a
/// quantile that outliers do not reach at once.
const MOST_MATCHED: f64 = 0.8;

pub(super) struct Cells {
    /// NaN where missing.
    pub columns: Mat<f64>,
    /// A scaled cell is the caller's, less its column's origin, over both of its units.
    pub origins: Vec<f64>,
    pub row_units: Vec<f64>,
    pub column_units: Vec<f64>,
    /// With offsets: a constant column of the caller's as it is here, with length 1.
    pub constant: Option<Vec<f64>>,
    /// Whether each column has its own unit.
    pub has_own_units: bool,
    /// The caller's value of 1 in a row or column of the usual size.
    pub unit: f64,
    pub known: usize,
    /// The median size of the scaled cells that are not zero.
    pub size: f64,
    /// The residual that counts as none.
    pub exact: f64,
    sample: Vec<Cell>,
}

struct Cell {
    row: usize,
    column: usize,
    value: f64,
}

impl Cells {
    pub fn new(matrix: MatRef<'_, f64>, settings: &Settings) -> Result<Self, Error> {
        let ((rows, cols), threads) = (matrix.shape(), settings.threads);
        let alike = if cols > rows { ALIKE_IF_WIDE } else { ALIKE_UNITS };
        let [locations, some_rows] = locate((rows, cols), |i, j| matrix[(i, j)]);
        let has_own_units = columns_differ(&locations, &some_rows, alike);
        let in_rows =
            quantile(&mut some_rows.iter().map(|row| row.spread).collect::<Vec<_>>(), 0.5);
        // A steady pixel lies far from 0 in its own spread, but not in that of the picture.
        let is_far = |column: &Location| {
            column.is_beyond(FAR_ORIGIN)
                && column.center.abs() > FAR_ORIGIN * in_rows.unwrap_or(0.0)
        };
        let is_too_far = locations.iter().any(|column| column.is_beyond(TOO_FAR));
        let has_offsets = rows.min(cols) > settings.rank.unwrap_or(1)
            && (is_too_far
                || (settings.rank.is_none() && (has_own_units || locations.iter().any(is_far))));
        let origins: Vec<f64> =
            locations.iter().map(|it| if has_offsets { it.center } else { 0.0 }).collect();
        let centered = |i: usize, j: usize| matrix[(i, j)] - origins[j];
        let (column_units, row_units, unit) = if has_own_units {
            let units: Vec<f64> =
                locations.iter().map(|it| it.unit().max(f64::MIN_POSITIVE)).collect();
            let usual = quantile(&mut units.clone(), 0.5).unwrap_or(1.0);
            (units, vec![1.0; rows], usual)
        } else {
            let (mut column_units, first) = units_of_columns((rows, cols), centered, threads);
            vector::scale(&mut column_units, first);
            let by_rows = |j: usize, i: usize| centered(i, j) / column_units[j];
            let (mut row_units, second) = units_of_columns((cols, rows), by_rows, threads);
            vector::scale(&mut row_units, second);
            (column_units, row_units, first * second)
        };

        let inverses: Vec<_> = row_units.iter().map(|unit| 1.0 / unit).collect();
        let parts = parallel::parts(threads, rows * cols);
        let mut columns = memory::zero_matrix((rows, cols), parts);
        let counts = copy_with(&mut columns, matrix, threads, |j, column| {
            if let Some(i) = column.iter().position(|value| value.is_infinite()) {
                let position = format!("({i}, {j})");
                return Err(Error::NotFinite { name: "the matrix", position, value: column[i] });
            }
            let inverse = 1.0 / column_units[j];
            for (value, row) in column.iter_mut().zip(&inverses) {
                *value = ((*value - origins[j]) * inverse * row).clamp(-LARGEST, LARGEST);
            }
            Ok(column.iter().filter(|value| !value.is_nan()).count())
        });
        let known: usize = counts.into_iter().sum::<Result<_, _>>()?;
        if known == 0 {
            return Err(Error::invalid("the matrix", "has no known entry"));
        }

        let mut rng = random::seeded(settings.seed);
        let positions: Vec<_> = if known <= 2 * SAMPLE {
            let all = (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j)));
            all.filter(|&at| !columns[at].is_nan()).collect()
        } else {
            let drawn =
                std::iter::repeat_with(|| (rng.random_range(0..rows), rng.random_range(0..cols)));
            drawn.filter(|&at| !columns[at].is_nan()).take(SAMPLE).collect()
        };
        let sample: Vec<_> = positions
            .into_iter()
            .map(|(row, column)| Cell { row, column, value: columns[(row, column)] })
            .collect();
        let sizes = sample.iter().map(|cell| cell.value.abs()).filter(|&size| size > 0.0);
        let size = quantile(&mut sizes.collect::<Vec<_>>(), 0.5).unwrap_or(1.0);
        let far = |j: usize| (origins[j] / column_units[j]).abs() * vector::norm_max(&inverses);
        let rounding = ROUNDING
            * (0..cols).filter(|&j| locations[j].spread > 0.0).map(far).fold(0.0, f64::max);
        let length = vector::norm(&inverses);
        Ok(Self {
            constant: has_offsets
                .then(|| inverses.iter().map(|inverse| inverse / length).collect()),
            exact: (settings.exact_level() * size).max(rounding.min(LOOSEST * size)),
            columns,
            origins,
            row_units,
            column_units,
            has_own_units,
            unit,
            known,
            size,
            sample,
        })
    }

    /// The residual on the sample.
    pub fn residuals(&self, estimate: &Estimate) -> Vec<f64> {
        let constant = self.constant.as_deref();
        self.sample
            .iter()
            .map(|cell| cell.value - estimate.entry(constant, cell.row, cell.column))
            .collect()
    }

    /// The row and the column of each cell of the sample.
    pub fn sampled(&self) -> impl Iterator<Item = (usize, usize)> {
        self.sample.iter().map(|cell| (cell.row, cell.column))
    }

    /// The parameters of a fit of this rank, for each known cell.
    pub fn parameters_per_cell(&self, rank: usize) -> f64 {
        let ((rows, cols), offsets) =
            ((self.row_units.len(), self.origins.len()), usize::from(self.constant.is_some()));
        (rank * (rows + cols - offsets - rank) + offsets * cols) as f64 / self.known as f64
    }

    /// The median size of a residual, without the cells that any fit of this rank can match.
    pub fn typical_size(&self, residuals: &[f64], rank: usize) -> f64 {
        let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
        quantile(&mut sizes, 0.5 + 0.5 * self.parameters_per_cell(rank).min(MOST_MATCHED))
            .unwrap_or(0.0)
    }

    pub fn import(&self, matrix: &LowRank) -> Result<Estimate, Error> {
        let negated: Vec<f64> = self.origins.iter().map(|origin| -origin).collect();
        let centered =
            if self.constant.is_some() { with_offsets(matrix, &negated)? } else { matrix.clone() };
        let scaled = self.rescaled(&centered, |unit| 1.0 / unit)?;
        let (u, v) = scaled.bases();
        Estimate::split(
            self.constant.as_deref(),
            u,
            &v.scaled_columns(scaled.s(), Threads::ONE),
            Threads::ONE,
        )
        .ok_or_else(too_large)
    }

    /// The estimate in the caller's units, without and with the origins.
    pub fn export(&self, estimate: &Estimate) -> Result<[LowRank; 2], Error> {
        let low_rank = self.rescaled(&estimate.low_rank, |unit| unit)?;
        let Some(constant) = &self.constant else { return Ok([low_rank.clone(), low_rank]) };
        let height = constant[0] * self.row_units[0];
        let mut offsets: Vec<f64> = estimate
            .offsets
            .iter()
            .zip(&self.column_units)
            .map(|(offset, unit)| offset * height * unit)
            .collect();
        let centered = with_offsets(&low_rank, &offsets)?;
        vector::add_scaled(&mut offsets, 1.0, &self.origins);
        Ok([centered, with_offsets(&low_rank, &offsets)?])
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
        let (left, row_unit) = side(u, &self.row_units, &vec![1.0; matrix.rank()]);
        let (right, column_unit) = side(v, &self.column_units, matrix.s());
        let product = LowRank::from_graded_product(&left, &right, Threads::ONE)?;
        finite(product.scaled(row_unit).scaled(column_unit))
    }
}

/// `matrix` with an offset added to each column.
fn with_offsets(matrix: &LowRank, offsets: &[f64]) -> Result<LowRank, Error> {
    let ((u, v), column) = (matrix.bases(), |len, entry: &dyn Fn(usize) -> f64| {
        Factor::from_fn(len, 1, |i, _| entry(i))
    });
    let left = column(u.nrows(), &|_| 1.0).beside(u);
    let right =
        column(v.nrows(), &|j| offsets[j]).beside(&v.scaled_columns(matrix.s(), Threads::ONE));
    finite(LowRank::from_graded_product(&left, &right, Threads::ONE).map_err(|_| too_large())?)
}

fn finite(matrix: LowRank) -> Result<LowRank, Error> {
    if matrix.s().iter().all(|value| value.is_finite()) { Ok(matrix) } else { Err(too_large()) }
}

fn too_large() -> Error {
    Error::invalid("the matrix", "is too large in norm for double precision; scale it down")
}
