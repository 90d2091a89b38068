//! `[A − 1·shiftsᵀ, 1]` as an operator, with no copy of `A`.
//!
//! A stored entry is shifted as it is read. Shifting a product instead would cancel: beside
//! timestamps, it keeps seven digits.

use illposed_core::{Error, Threads, check};
use illposed_linalg::faer::{MatMut, unzip, zip};
use illposed_linalg::{ColumnSource, Layout, Operator, check_operator, vector};

use super::probe;
use super::shifted::Shifted;

/// Values that differ by less than this, relative to their mean, differ by rounding alone.
pub(super) const ROUNDING: f64 = 8.0 * f64::EPSILON;

pub(super) struct Centred<'a> {
    a: &'a dyn Operator,
    /// `None` if `A` is matrix-free.
    stored: Option<Shifted<'a>>,
    /// The columns of `A` that are constant, and count as exactly zero.
    constant: Vec<usize>,
    pub shifts: Vec<f64>,
    /// The means of the shifted columns: zero, unless centring would have filled a sparse one.
    pub remaining_means: Vec<f64>,
    /// The norms of the fully centred columns, if `A` is stored.
    pub norms: Option<Vec<f64>>,
}

impl<'a> Centred<'a> {
    pub fn new(a: &'a dyn Operator, threads: Threads) -> Result<Self, Error> {
        let (rows, cols) = a.shape();
        let mut means = vec![0.0; cols];
        if rows == 0 || cols == 0 || matches!(a.layout(), Layout::Sparse(_)) {
            check_operator("A", a)?;
        }
        a.apply_transpose(&mut means, &vec![1.0 / rows as f64; rows], threads);
        // Only means that are not finite call for a search of the entries.
        check::finite("A's column means", &means)
            .or_else(|error| check_operator("A", a).and(Err(error)))?;
        let Some(stored) = Shifted::of(a.layout()) else {
            let constant = probe::constant_columns(a, &means, threads);
            return Ok(Self {
                a,
                stored: None,
                constant,
                shifts: means,
                remaining_means: vec![0.0; cols],
                norms: None,
            });
        };

        // A column that holds a zero cannot have a mean that dwarfs its spread, so the column of
        // ones absorbs that mean without loss.
        let mut moments = stored.moments(&means, threads);
        let (mut shifts, mut remaining_means) = (vec![0.0; cols], vec![0.0; cols]);
        let mut constant = Vec::new();
        for (col, moments) in moments.iter_mut().enumerate() {
            // The second pass removes the rounding error of the first, which grows with the mean.
            let mean = means[col] + moments.mean;
            *(if moments.is_full { &mut shifts[col] } else { &mut remaining_means[col] }) = mean;
            if moments.norm <= ROUNDING * mean.abs() * (rows as f64).sqrt() {
                moments.norm = 0.0;
                constant.push(col);
            }
        }
        let norms: Vec<f64> = moments.iter().map(|moments| moments.norm).collect();
        check::in_range("the norm of a column of A", &norms)?;
        Ok(Self { a, stored: Some(stored), constant, shifts, remaining_means, norms: Some(norms) })
    }
}

impl Operator for Centred<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.a.shape().0, self.shifts.len() + 1)
    }

    fn apply(&self, out: &mut [f64], point: &[f64], threads: Threads) {
        let mut x = point[..self.shifts.len()].to_vec();
        self.constant.iter().for_each(|&col| x[col] = 0.0);
        if let Some(stored) = self.stored {
            stored.apply(out, &x, &self.shifts, threads);
        } else {
            self.a.apply(out, &x, threads);
            subtract_mean(out);
        }
        out.iter_mut().for_each(|value| *value += point[x.len()]);
    }

    fn apply_transpose(&self, out: &mut [f64], y: &[f64], threads: Threads) {
        let (correlations, sum) = out.split_at_mut(self.shifts.len());
        sum[0] = y.iter().sum();
        if let Some(stored) = self.stored {
            stored.apply_transpose(correlations, y, &self.shifts, threads);
        } else {
            let mut y = y.to_vec();
            subtract_mean(&mut y);
            self.a.apply_transpose(correlations, &y, threads);
        }
        self.constant.iter().for_each(|&col| correlations[col] = 0.0);
    }

    fn layout(&self) -> Layout<'_> {
        if self.stored.is_some() { Layout::Columns(self) } else { Layout::MatrixFree }
    }
}

impl ColumnSource for Centred<'_> {
    fn norms(&self, _: Threads) -> Vec<f64> {
        let root = (self.a.shape().0 as f64).sqrt();
        let centred = self.norms.iter().flatten().zip(&self.remaining_means);
        centred.map(|(norm, mean)| norm.hypot(mean * root)).chain([root]).collect()
    }

    fn add_column(&self, out: &mut [f64], weight: f64, col: usize) {
        match (self.stored, self.shifts.get(col)) {
            _ if self.constant.binary_search(&col).is_ok() => {}
            (Some(stored), Some(&shift)) => stored.add_column(out, weight, col, shift),
            _ => out.iter_mut().for_each(|out| *out += weight),
        }
    }

    fn for_each_entry(&self, cols: &[usize], visit: &mut dyn FnMut(usize, usize, f64)) {
        let is_stored = |&place: &usize| {
            cols[place] < self.shifts.len() && self.constant.binary_search(&cols[place]).is_err()
        };
        let places: Vec<usize> = (0..cols.len()).filter(is_stored).collect();
        let stored: Vec<usize> = places.iter().map(|&place| cols[place]).collect();
        if let Some(source) = self.a.layout().columns() {
            source.for_each_entry(&stored, &mut |k, row, value| {
                visit(places[k], row, value - self.shifts[stored[k]])
            });
        }
        if let Some(ones) = cols.iter().position(|&col| col == self.shifts.len()) {
            (0..self.a.shape().0).for_each(|row| visit(ones, row, 1.0));
        }
    }

    fn read_tile(&self, mut tile: MatMut<'_, f64>, top: usize, first: usize) {
        let stored = tile.ncols().min(self.shifts.len() - first);
        if let Some(source) = self.a.layout().columns() {
            source.read_tile(tile.as_mut().subcols_mut(0, stored), top, first);
        }
        for (col, column) in (first..).zip(tile.col_iter_mut()) {
            match self.shifts.get(col) {
                None => column.iter_mut().for_each(|value| *value = 1.0),
                Some(_) if self.constant.binary_search(&col).is_ok() => {
                    column.iter_mut().for_each(|value| *value = 0.0)
                }
                Some(shift) => zip!(column).for_each(|unzip!(value)| *value -= shift),
            }
        }
    }

    fn product_cost(&self) -> usize {
        self.a.layout().columns().map_or(0, |stored| stored.product_cost()) + self.a.shape().0
    }

    fn column_cost(&self) -> usize {
        self.a.layout().columns().map_or(0, |stored| stored.column_cost())
    }
}

/// Subtracts the mean and returns it. Values that are equal but for rounding become exactly zero.
pub(crate) fn centre(values: &mut [f64]) -> f64 {
    // The second pass removes the rounding error of the first, which grows with the mean.
    let mean = subtract_mean(values) + subtract_mean(values);
    if vector::norm_max(values) <= ROUNDING * mean.abs() {
        values.fill(0.0);
    }
    mean
}

fn subtract_mean(values: &mut [f64]) -> f64 {
    let share = 1.0 / values.len() as f64;
    let mean = values.iter().map(|value| value * share).sum();
    values.iter_mut().for_each(|value| *value -= mean);
    mean
}
