//! The entries of A by columns, for sums that must be accurate in each row.

use std::borrow::Cow;
use std::sync::OnceLock;

use illposed_linalg::compensated::Sum;
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Layout, Major, Sparse, SparseVector, UnitColumns, by_columns, vector};
use pulp::{Arch, Simd, WithSimd};

/// Independent sums in an inner product, enough for a loop over them to be vectorised.
const LANES: usize = 32;

/// Hands out columns, and keeps a copy by columns of a matrix that is stored by rows.
#[derive(Default)]
pub(super) struct Cells {
    by_columns: OnceLock<CsMat<f64>>,
}

/// A column of A times a power of two, so that it rounds nothing and has a length near 1.
#[derive(Clone)]
pub(super) struct Column<'a> {
    /// `None` if every row has a value.
    sparse: Option<SparseVector<'a>>,
    values: Cow<'a, [f64]>,
    pub power: f64,
    /// The unit column over this one.
    pub to_unit: f64,
}

impl Cells {
    /// For a matrix-free A, this costs a product.
    pub fn column<'a>(&'a self, columns: &UnitColumns<'a>, j: usize) -> Column<'a> {
        let a = columns.original();
        let (sparse, values) = match a.layout() {
            Layout::Dense(matrix) => (None, by_columns::read(matrix, j)),
            Layout::Sparse(matrix) => {
                let copy = || {
                    Sparse::from(self.by_columns.get_or_init(|| matrix.to_owned(Major::Columns)))
                };
                let column =
                    if matrix.major() == Major::Columns { matrix } else { copy() }.vector(j);
                (Some(column), column.values.into())
            }
            _ => (None, columns.original_column(j).into()),
        };
        let scale = columns.scales()[j];
        let power = vector::magnitude(&[scale]);
        Column { sparse, values, power, to_unit: scale / power }
    }
}

impl Column<'_> {
    /// The norm of the unit column, which is 1 unless A is matrix-free.
    pub fn length(&self) -> f64 {
        vector::norm(&self.values) * self.power * self.to_unit
    }

    /// `out ← out + weight · column`.
    pub fn add_to(&self, out: &mut [Sum], weight: Sum) {
        Arch::new().dispatch(Update { column: self, out, weight });
    }

    /// `out ← out + |weight · column|`.
    pub fn add_sizes_to(&self, out: &mut [f64], weight: f64) {
        Arch::new().dispatch(Update { column: self, out, weight: weight.abs() });
    }

    /// The inner product of the unit column with `y`, rounded once.
    pub fn dot(&self, y: &[Sum]) -> f64 {
        Arch::new().dispatch(Dot { column: self, y }).value() * self.to_unit
    }

    /// The inner product of the unit column's sizes with `y`.
    pub fn dot_of_sizes(&self, y: &[f64]) -> f64 {
        Arch::new().dispatch(Dot { column: self, y }) * self.to_unit
    }
}

/// A sum over cells: a [`Sum`] takes their values, and an `f64` their sizes.
trait Total: Copy + Default {
    fn add_cell(&mut self, cell: f64, weight: Self);
}

impl Total for Sum {
    #[inline(always)]
    fn add_cell(&mut self, cell: f64, weight: Self) {
        self.add_scaled(cell, weight);
    }
}

impl Total for f64 {
    #[inline(always)]
    fn add_cell(&mut self, cell: f64, weight: Self) {
        *self += cell.abs() * weight;
    }
}

// The two loops are types, since closures of this size are not compiled for the vector instructions.

struct Update<'a, T> {
    column: &'a Column<'a>,
    out: &'a mut [T],
    weight: T,
}

impl<T: Total> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let (values, power) = (&*self.column.values, self.column.power);
        if let Some(sparse) = self.column.sparse {
            for (row, value) in sparse.iter() {
                self.out[row].add_cell(value * power, self.weight);
            }
            return;
        }
        for (out, value) in self.out.iter_mut().zip(values) {
            out.add_cell(value * power, self.weight);
        }
    }
}

struct Dot<'a, T> {
    column: &'a Column<'a>,
    y: &'a [T],
}

impl<T: Total> WithSimd for Dot<'_, T> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> T {
        let (values, power) = (&*self.column.values, self.column.power);
        let mut total = T::default();
        if let Some(sparse) = self.column.sparse {
            for (row, value) in sparse.iter() {
                total.add_cell(value * power, self.y[row]);
            }
            return total;
        }
        let mut lanes = [T::default(); LANES];
        for (values, y) in values.chunks(LANES).zip(self.y.chunks(LANES)) {
            for ((lane, value), &y) in lanes.iter_mut().zip(values).zip(y) {
                lane.add_cell(value * power, y);
            }
        }
        for lane in lanes {
            total.add_cell(1.0, lane);
        }
        total
    }
}
