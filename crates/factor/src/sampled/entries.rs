use illposed_core::{Error, Size, Threads, bytes_of};
use illposed_linalg::faer::MatRef;

use super::pattern::{Pattern, starts_from};
use crate::LowRank;

/// The known entries of a matrix, all finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries {
    pattern: Pattern,
    values: Vec<f64>,
}

impl Entries {
    /// Collects `(row, column, value)` triplets, counted from 0, in any order.
    ///
    /// An entry may be repeated with the same value. Repeats that differ, positions outside
    /// `shape` and values that are not finite are errors.
    pub fn from_triplets(
        (rows, cols): (usize, usize),
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        if rows.max(cols) > u32::MAX as usize {
            return Err(Error::invalid(
                "the matrix",
                format!("may have at most {} rows and columns", u32::MAX),
            ));
        }
        let triplets = triplets.into_iter();
        let mut listed = Vec::with_capacity(triplets.size_hint().0);
        for (row, col, value) in triplets {
            if row >= rows || col >= cols {
                let reason =
                    format!("at index ({row}, {col}) lies outside the {rows} × {cols} matrix");
                return Err(Error::invalid("the entry", reason));
            }
            if !value.is_finite() {
                return Err(Error::NotFinite {
                    name: "the matrix",
                    position: format!("({row}, {col})"),
                    value,
                });
            }
            listed.push(((row as u64) << 32 | col as u64, value));
        }
        listed.sort_unstable_by_key(|&(position, _)| position);
        listed.dedup();
        let unpack = |position: u64| ((position >> 32) as usize, position as u32);
        if let Some(pair) = listed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let ((row, col), first, second) = (unpack(pair[0].0), pair[0].1, pair[1].1);
            let reason =
                format!("at index ({row}, {col}) is given twice, as {first} and as {second}");
            return Err(Error::invalid("the entry", reason));
        }
        let mut counts = vec![0; rows];
        listed.iter().for_each(|&(position, _)| counts[unpack(position).0] += 1);
        let (columns, values) =
            listed.into_iter().map(|(position, value)| (unpack(position).1, value)).unzip();
        Ok(Self { pattern: Pattern { cols, starts: starts_from(&counts), columns }, values })
    }

    /// The most bytes that [`from_triplets`](Self::from_triplets) takes: a sorted list that grew by
    /// doubling, and the entries themselves.
    pub fn memory(known: Size) -> usize {
        let [rows, _, entries] = known.counts();
        bytes_of(5.5 * entries + 2.0 * rows)
    }

    /// The entries of a table in which NaN marks the unknown cells.
    pub fn from_dense(table: MatRef<'_, f64>) -> Result<Self, Error> {
        let cells =
            (0..table.nrows()).flat_map(|i| (0..table.ncols()).map(move |j| (i, j, table[(i, j)])));
        Self::from_triplets(table.shape(), cells.filter(|cell| !cell.2.is_nan()))
    }

    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.pattern.shape()
    }

    /// The number of known entries.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether no entry is known.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The positions.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// The values, in the pattern's order.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Every `(row, column, value)`, by row and then by column.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.pattern.iter().zip(&self.values).map(|((row, col), &value)| (row, col, value))
    }

    /// The entries of the transpose.
    #[must_use]
    pub fn transposed(&self) -> Self {
        let mut values = vec![0.0; self.len()];
        let pattern = self.pattern.transposed_with(|from, to| values[to] = self.values[from]);
        Self { pattern, values }
    }

    /// The entries times `scale`, which must keep them finite.
    #[must_use]
    pub fn scaled(&self, scale: f64, threads: Threads) -> Self {
        self.mapped(threads, |_, _, value| scale * value)
    }

    /// The same positions with the values `change(row, column, value)`, which must be finite.
    #[must_use]
    pub fn mapped(
        &self,
        threads: Threads,
        change: impl Fn(usize, usize, f64) -> f64 + Sync,
    ) -> Self {
        let values = self.pattern.map_entries(&self.values, threads, change);
        Self { pattern: self.pattern.clone(), values }
    }

    /// The value at a position, if it is known.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        let place = self.pattern.columns(row).binary_search(&u32::try_from(column).ok()?).ok()?;
        Some(self.values[self.pattern.span(row).start + place])
    }

    /// The entries for whose row and column `is_first` holds, and the others. It is asked in order.
    pub fn partition(&self, mut is_first: impl FnMut(usize, usize) -> bool) -> (Self, Self) {
        // Room that is never written costs only address space.
        let mut parts = [(); 2].map(|()| Self {
            pattern: Pattern {
                cols: self.pattern.cols,
                starts: vec![0],
                columns: Vec::with_capacity(self.len()),
            },
            values: Vec::with_capacity(self.len()),
        });
        for row in 0..self.shape().0 {
            for (&col, &value) in
                self.pattern.columns(row).iter().zip(&self.values[self.pattern.span(row)])
            {
                let part = &mut parts[usize::from(!is_first(row, col as usize))];
                part.pattern.columns.push(col);
                part.values.push(value);
            }
            parts.iter_mut().for_each(|part| part.pattern.starts.push(part.values.len()));
        }
        for part in &mut parts {
            part.pattern.columns.shrink_to_fit();
            part.values.shrink_to_fit();
        }
        parts.into()
    }

    /// The known values minus those of `estimate`.
    pub fn residual(&self, estimate: &LowRank, threads: Threads) -> Vec<f64> {
        let (mut residual, (u, v)) = (vec![0.0; self.len()], estimate.bases());
        let left = u.scaled_columns(estimate.s(), threads);
        self.pattern.subtract_samples(&mut residual, &self.values, &left, v, threads);
        residual
    }

    /// The root mean square error of `estimate` over these entries; 0 if there are none.
    pub fn rms_error(&self, estimate: &LowRank, threads: Threads) -> f64 {
        illposed_linalg::vector::norm(&self.residual(estimate, threads))
            / (self.len().max(1) as f64).sqrt()
    }
}
