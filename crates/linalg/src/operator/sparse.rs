//! A view of a compressed sparse matrix, whoever owns its arrays.

use std::ops::Range;

use bytemuck::cast_slice;
use illposed_core::{Error, Threads, check};
use sprs::CsMat;

use super::{ColumnSource, Layout, Operator};
use crate::{parallel, vector};

/// Finding a column's entry in a row costs about as much as multiplying by this many entries.
const SEARCH_COST: usize = 4;

/// An integer type of sparse indices: `u32`, `i32`, `usize`, and on 64-bit machines `u64` and `i64`.
pub trait Index: Sized {
    /// The same memory. A negative index becomes one that is out of range.
    fn view(indices: &[Self]) -> Indices<'_>;
}

macro_rules! index {
    ($variant:ident: $($integer:ty),*) => {$(
        impl Index for $integer {
            fn view(indices: &[Self]) -> Indices<'_> {
                Indices::$variant(cast_slice(indices))
            }
        }
    )*};
}
index!(Narrow: u32, i32);
index!(Wide: usize, isize);
#[cfg(target_pointer_width = "64")]
index!(Wide: u64, i64);

/// A slice of indices, in either width.
#[derive(Clone, Copy, Debug)]
pub enum Indices<'a> {
    /// 32 bits.
    Narrow(&'a [u32]),
    /// The width of an address.
    Wide(&'a [usize]),
}

impl Indices<'_> {
    fn len(self) -> usize {
        match self {
            Self::Narrow(indices) => indices.len(),
            Self::Wide(indices) => indices.len(),
        }
    }

    #[inline]
    fn at(self, position: usize) -> usize {
        match self {
            Self::Narrow(indices) => indices[position] as usize,
            Self::Wide(indices) => indices[position],
        }
    }

    #[inline]
    fn slice(self, range: Range<usize>) -> Self {
        match self {
            Self::Narrow(indices) => Self::Narrow(&indices[range]),
            Self::Wide(indices) => Self::Wide(&indices[range]),
        }
    }
}

/// One stored row or column.
#[derive(Clone, Copy, Debug)]
pub struct SparseVector<'a> {
    indices: Indices<'a>,
    /// The stored entries.
    pub values: &'a [f64],
}

impl<'a> SparseVector<'a> {
    /// Each index, in ascending order, with its value.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
        self.values
            .iter()
            .enumerate()
            .map(move |(position, &value)| (self.indices.at(position), value))
    }

    /// Visits what [`iter`](Self::iter) gives, in a loop for the width of the indices.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize, f64)) {
        match self.indices {
            Indices::Narrow(indices) => {
                indices.iter().zip(self.values).for_each(|(&i, &value)| visit(i as usize, value))
            }
            Indices::Wide(indices) => {
                indices.iter().zip(self.values).for_each(|(&i, &value)| visit(i, value))
            }
        }
    }

    /// The value that is stored at `index`.
    pub fn get(self, index: usize) -> Option<f64> {
        let position = match self.indices {
            Indices::Narrow(indices) => indices.binary_search(&u32::try_from(index).ok()?),
            Indices::Wide(indices) => indices.binary_search(&index),
        };
        Some(self.values[position.ok()?])
    }
}

/// Which way a sparse matrix is compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Major {
    /// Row after row: CSR.
    Rows,
    /// Column after column: CSC.
    Columns,
}

/// A sparse matrix in borrowed arrays.
///
/// ```
/// use illposed_linalg::{Major, Operator, Sparse, Threads};
///
/// // SciPy's indptr, indices and data.
/// let a = Sparse::new((2, 3), Major::Rows, &[0, 2, 3], &[0, 2, 1], &[1.0, 2.0, 3.0])?;
/// let mut image = [0.0; 2];
/// a.apply(&mut image, &[1.0, 1.0, 1.0], Threads::ONE);
/// assert_eq!(image, [3.0, 3.0]);
/// # Ok::<(), illposed_linalg::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Sparse<'a> {
    shape: (usize, usize),
    major: Major,
    /// Counted from the first of them, which need not be 0 in a slice of a larger matrix.
    starts: Indices<'a>,
    indices: Indices<'a>,
    values: &'a [f64],
}

impl<'a> Sparse<'a> {
    /// Row or column `k` has the `indices` and `values` from `starts[k]` up to `starts[k + 1]`.
    /// Its indices must ascend.
    pub fn new<I: Index>(
        shape: (usize, usize),
        major: Major,
        starts: &'a [I],
        indices: &'a [I],
        values: &'a [f64],
    ) -> Result<Self, Error> {
        let matrix = Self::trusted(shape, major, I::view(starts), I::view(indices), values);
        let (starts, count) = (matrix.starts, matrix.outer_len());
        check::length("starts", starts.len(), count.saturating_add(1), "the shape")?;
        check::length("indices", indices.len(), values.len(), "the values")?;
        let ascend = (0..count).all(|k| starts.at(k) <= starts.at(k + 1));
        if !ascend || starts.at(0) != 0 || starts.at(count) != values.len() {
            return Err(Error::invalid("starts", "must rise from 0 to the number of values"));
        }
        matrix.check_indices("the matrix").map(|()| matrix)
    }

    /// For arrays whose owner has checked their bounds.
    pub(super) fn trusted(
        shape: (usize, usize),
        major: Major,
        starts: Indices<'a>,
        indices: Indices<'a>,
        values: &'a [f64],
    ) -> Self {
        Self { shape, major, starts, indices, values }
    }

    /// Requires the indices of each row or column to ascend within the shape. faer's need not.
    pub fn check_indices(self, name: &'static str) -> Result<(), Error> {
        fn ascend_below<I: Copy + Ord + TryInto<usize>>(indices: &[I], limit: usize) -> bool {
            let is_within = |&last: &I| last.try_into().is_ok_and(|last| last < limit);
            indices.is_sorted_by(|a, b| a < b) && indices.last().is_none_or(is_within)
        }
        let limit = self.transposed_storage().outer_len();
        let is_faulty = |vector: SparseVector<'_>| match vector.indices {
            Indices::Narrow(indices) => !ascend_below(indices, limit),
            Indices::Wide(indices) => !ascend_below(indices, limit),
        };
        let Some(outer) = self.vectors().position(is_faulty) else { return Ok(()) };
        let kind = if self.major == Major::Rows { "row" } else { "column" };
        let reason = format!(
            "has indices in {kind} {outer} that are unsorted, repeated or not below {limit}"
        );
        Err(Error::invalid(name, reason))
    }

    /// Which way it is compressed.
    pub fn major(self) -> Major {
        self.major
    }

    /// The number of stored entries.
    pub fn nnz(self) -> usize {
        self.values.len()
    }

    /// The number of rows or columns, whichever it is stored by.
    pub fn outer_len(self) -> usize {
        if self.major == Major::Rows { self.shape.0 } else { self.shape.1 }
    }

    /// One of the rows or columns that it is stored by.
    #[inline]
    pub fn vector(self, outer: usize) -> SparseVector<'a> {
        let first = self.starts.at(0);
        let span = self.starts.at(outer) - first..self.starts.at(outer + 1) - first;
        SparseVector { indices: self.indices.slice(span.clone()), values: &self.values[span] }
    }

    /// All of the rows or columns that it is stored by.
    pub fn vectors(self) -> impl Iterator<Item = SparseVector<'a>> + Clone {
        (0..self.outer_len()).map(move |outer| self.vector(outer))
    }

    /// Visits the row, column and value of each stored entry.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, usize, f64)) {
        for (outer, vector) in self.vectors().enumerate() {
            match self.major {
                Major::Rows => vector.for_each(|col, value| visit(outer, col, value)),
                Major::Columns => vector.for_each(|row, value| visit(row, outer, value)),
            }
        }
    }

    /// The transpose, in the same arrays.
    #[must_use]
    pub fn transposed(self) -> Self {
        Self { shape: (self.shape.1, self.shape.0), ..self.transposed_storage() }
    }

    fn transposed_storage(self) -> Self {
        Self { major: if self.major == Major::Rows { Major::Columns } else { Major::Rows }, ..self }
    }

    /// A copy that is stored the `major` way.
    pub fn to_owned(self, major: Major) -> CsMat<f64> {
        let (mut starts, mut indices) = (vec![0], Vec::with_capacity(self.nnz()));
        for vector in self.vectors() {
            vector.for_each(|index, _| indices.push(index));
            starts.push(indices.len());
        }
        let copy = match self.major {
            Major::Rows => CsMat::new(self.shape, starts, indices, self.values.to_vec()),
            Major::Columns => CsMat::new_csc(self.shape, starts, indices, self.values.to_vec()),
        };
        if major == self.major { copy } else { copy.to_other_storage() }
    }

    /// `out ← B · x`, where B has `entry(row, column, value)` in place of each stored value.
    #[inline]
    pub fn apply_mapped(
        self,
        out: &mut [f64],
        x: &[f64],
        threads: Threads,
        entry: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) {
        assert_eq!((out.len(), x.len()), self.shape);
        if self.major == Major::Rows {
            return parallel::pieces(out, parallel::parts(threads, self.nnz()), |rows, out| {
                for (row, out) in rows.zip(out) {
                    let mut sum = 0.0;
                    self.vector(row).for_each(|col, value| sum += entry(row, col, value) * x[col]);
                    *out = sum;
                }
            });
        }
        let parts = parallel::parts(threads, self.nnz().saturating_sub(out.len()));
        parallel::accumulate(out, (x.len(), parts), |cols, out| {
            for (col, weight) in cols.map(|col| (col, x[col])).filter(|&(_, weight)| weight != 0.0)
            {
                self.vector(col).for_each(|row, value| out[row] += weight * entry(row, col, value));
            }
        });
    }

    /// Visits the row and value of each stored entry of a column.
    #[inline]
    pub fn for_each_in_column(self, col: usize, mut visit: impl FnMut(usize, f64)) {
        match self.major {
            Major::Columns => self.vector(col).for_each(visit),
            Major::Rows => {
                for (row, vector) in self.vectors().enumerate() {
                    vector.get(col).into_iter().for_each(|value| visit(row, value));
                }
            }
        }
    }
}

impl Operator for Sparse<'_> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, out: &mut [f64], x: &[f64], threads: Threads) {
        self.apply_mapped(out, x, threads, |_, _, value| value);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        self.transposed().apply(out, y, threads);
    }

    fn layout(&self) -> Layout<'_> {
        Layout::Sparse(*self)
    }
}

impl ColumnSource for Sparse<'_> {
    fn norms(&self, threads: Threads) -> Vec<f64> {
        let mut norms = vec![0.0; self.shape.1];
        if self.major == Major::Columns {
            parallel::pieces(&mut norms, parallel::parts(threads, self.nnz()), |cols, norms| {
                cols.zip(norms)
                    .for_each(|(col, norm)| *norm = vector::norm(self.vector(col).values));
            });
            return norms;
        }
        self.for_each(|_, col, value| norms[col] += value * value);
        let roots: Vec<_> = norms.iter().map(|&squares| vector::safe_root(squares)).collect();
        norms.iter_mut().zip(&roots).for_each(|(norm, root)| *norm = root.unwrap_or(0.0));
        if roots.contains(&None) {
            self.for_each(|_, col, value| {
                if roots[col].is_none() {
                    norms[col] = norms[col].hypot(value);
                }
            });
        }
        norms
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        self.for_each_in_column(col, |row, value| out[row] += weight * value);
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        if cols.len() * self.column_cost() <= self.product_cost() || self.major == Major::Columns {
            for (place, &col) in cols.iter().enumerate() {
                self.for_each_in_column(col, |row, value| visit(place, row, value));
            }
            return;
        }
        let mut places = vec![None; self.shape.1];
        cols.iter().enumerate().for_each(|(place, &col)| places[col] = Some(place));
        self.for_each(|row, col, value| {
            places[col].into_iter().for_each(|place| visit(place, row, value))
        });
    }

    fn product_cost(&self) -> usize {
        self.nnz() + self.shape.1
    }

    fn column_cost(&self) -> usize {
        match self.major {
            Major::Rows => SEARCH_COST * self.shape.0,
            Major::Columns => self.product_cost().div_ceil(self.shape.1.max(1)),
        }
    }
}
