//! The entries of A by columns, for sums that must be accurate in each row.

use std::borrow::Cow;
use std::sync::OnceLock;

use illposed_linalg::compensated::Sum;
use illposed_linalg::sprs::CsMat;
use illposed_linalg::{Layout, UnitColumns, vector};

/// Independent sums in an inner product, enough to fill the widest vector registers twice.
const LANES: usize = 16;

/// Hands out columns, and keeps a copy by columns of a matrix that is stored by rows.
#[derive(Default)]
pub(crate) struct Cells {
    by_columns: OnceLock<CsMat<f64>>,
}

/// A column of A times a power of two, so that it rounds nothing and has a length near 1.
#[derive(Clone)]
pub(crate) struct Column<'a> {
    /// `None` if every row has a value.
    rows: Option<&'a [usize]>,
    values: Cow<'a, [f64]>,
    pub power: f64,
    /// The unit column over this one.
    pub to_unit: f64,
}

impl Cells {
    /// For a matrix-free A, this costs a product.
    pub fn column<'a>(&'a self, columns: &UnitColumns<'a>, j: usize) -> Column<'a> {
        let a = columns.original();
        let (rows, values) = match a.layout() {
            Layout::Dense(matrix) => match matrix.col(j).try_as_col_major() {
                Some(column) => (None, column.as_slice().into()),
                None => (None, matrix.col(j).iter().copied().collect()),
            },
            Layout::Sparse(matrix) => {
                let copy = || self.by_columns.get_or_init(|| matrix.to_csc()).view();
                let matrix = if matrix.is_csc() { matrix } else { copy() };
                let span = matrix.indptr().outer_inds_sz(j);
                let (_, rows, values) = matrix.into_raw_storage();
                (Some(&rows[span.clone()]), values[span].into())
            }
            _ => {
                let (mut values, mut pick) = (vec![0.0; a.shape().0], vec![0.0; a.shape().1]);
                pick[j] = 1.0;
                a.apply(&mut values, &pick, columns.threads());
                (None, values.into())
            }
        };
        let scale = columns.scales()[j];
        let power = vector::magnitude(&[scale]);
        Column { rows, values, power, to_unit: scale / power }
    }
}

impl Column<'_> {
    /// The norm of the unit column, which is 1 unless A is matrix-free.
    pub fn length(&self) -> f64 {
        vector::norm(&self.values) * self.power * self.to_unit
    }

    /// `out ← out + weight · column`.
    pub fn add_to(&self, out: &mut [Sum], weight: Sum) {
        self.update(
            out,
            #[inline(always)]
            move |out, cell| out.add_scaled(cell, weight),
        );
    }

    /// `out ← out + |weight · column|`.
    pub fn add_sizes_to(&self, out: &mut [f64], weight: f64) {
        self.update(
            out,
            #[inline(always)]
            move |out, cell| *out += (weight * cell).abs(),
        );
    }

    /// The inner product of the unit column with `y`, rounded once.
    pub fn dot(&self, y: &[Sum]) -> f64 {
        let total = self.fold(y, Sum::add_scaled, |sum, lane| sum.add_scaled(1.0, lane));
        total.value() * self.to_unit
    }

    /// The inner product of the unit column's sizes with `y`.
    pub fn dot_of_sizes(&self, y: &[f64]) -> f64 {
        self.fold(y, |sum, cell, y| *sum += cell.abs() * y, |sum, lane| *sum += lane) * self.to_unit
    }

    /// The dispatch gives the loops vector instructions, and the fused multiply-add of `Sum`.
    #[inline(always)]
    fn update<T>(&self, out: &mut [T], change: impl Fn(&mut T, f64)) {
        let (values, power) = (&*self.values, self.power);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            move || match self.rows {
                None => {
                    for (out, value) in out.iter_mut().zip(values) {
                        change(out, value * power);
                    }
                }
                Some(rows) => {
                    for (&row, value) in rows.iter().zip(values) {
                        change(&mut out[row], value * power);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn fold<T: Copy + Default>(
        &self,
        y: &[T],
        add: impl Fn(&mut T, f64, T),
        merge: impl Fn(&mut T, T),
    ) -> T {
        let (values, power) = (&*self.values, self.power);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            move || {
                let mut rest = T::default();
                if let Some(rows) = self.rows {
                    for (&row, value) in rows.iter().zip(values) {
                        add(&mut rest, value * power, y[row]);
                    }
                    return rest;
                }
                let mut lanes = [T::default(); LANES];
                let ((values, last_values), (y, last_y)) =
                    (values.as_chunks::<LANES>(), y.as_chunks::<LANES>());
                for (values, y) in values.iter().zip(y) {
                    for lane in 0..LANES {
                        add(&mut lanes[lane], values[lane] * power, y[lane]);
                    }
                }
                for (value, &y) in last_values.iter().zip(last_y) {
                    add(&mut rest, value * power, y);
                }
                for lane in lanes {
                    merge(&mut rest, lane);
                }
                rest
            },
        )
    }
}
