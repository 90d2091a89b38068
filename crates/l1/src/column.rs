//! Copies of the columns that a route works on.

use std::ops::Range;

use illposed_linalg::{Operator, vector};

use crate::scaled::Scaled;

/// Entries that fill more than one in this many of the rows that they span are faster to use as a band.
const ROWS_PER_ENTRY: usize = 4;

/// A unit column.
#[derive(Clone, Copy)]
pub(crate) enum Column<'c> {
    /// Every value from a first row on.
    Band(usize, &'c [f64]),
    Sparse(&'c [u32], &'c [f64]),
}

impl<'c> Column<'c> {
    #[inline]
    pub fn dot(self, y: &[f64]) -> f64 {
        let (rows, values) = match self {
            Self::Band(first, values) => return vector::dot(values, &y[first..][..values.len()]),
            Self::Sparse(rows, values) => (rows.as_chunks::<4>(), values.as_chunks::<4>()),
        };
        let mut sums = [0.0; 4];
        for (rows, values) in rows.0.iter().zip(values.0) {
            (0..4).for_each(|lane| sums[lane] += values[lane] * y[rows[lane] as usize]);
        }
        let rest: f64 =
            rows.1.iter().zip(values.1).map(|(&row, value)| value * y[row as usize]).sum();
        (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
    }

    /// `out ← out + weight · column`.
    #[inline]
    pub fn add_to(self, out: &mut [f64], weight: f64) {
        match self {
            Self::Band(first, values) => {
                vector::add_scaled(&mut out[first..][..values.len()], weight, values)
            }
            Self::Sparse(rows, values) => rows
                .iter()
                .zip(values)
                .for_each(|(&row, value)| out[row as usize] += weight * value),
        }
    }

    /// The rows that may hold an entry, with their values.
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> + 'c {
        let row = move |place: usize| match self {
            Self::Band(first, _) => first + place,
            Self::Sparse(rows, _) => rows[place] as usize,
        };
        self.values().iter().enumerate().map(move |(place, &value)| (row(place), value))
    }

    pub fn values(self) -> &'c [f64] {
        let (Self::Band(_, values) | Self::Sparse(_, values)) = self;
        values
    }
}

/// Columns that lie one after another in memory, so that a sweep over them is a stream.
#[derive(Default)]
pub(crate) struct Columns {
    places: Vec<Place>,
    values: Vec<f64>,
    rows: Vec<u32>,
}

struct Place {
    values: Range<usize>,
    /// A band's first row, or else where the rows are listed.
    first: usize,
    is_band: bool,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// The numbers in all of them.
    pub fn entries(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn get(&self, place: usize) -> Column<'_> {
        let Place { values, first, is_band } = &self.places[place];
        let values = &self.values[values.clone()];
        if *is_band {
            Column::Band(*first, values)
        } else {
            Column::Sparse(&self.rows[*first..][..values.len()], values)
        }
    }

    pub fn range(&self, places: Range<usize>) -> impl Iterator<Item = Column<'_>> + Clone {
        places.map(|place| self.get(place))
    }

    /// Keeps those whose places `is_kept`, in their order.
    pub fn retain(&mut self, mut is_kept: impl FnMut(usize) -> bool) {
        let (mut place, mut values, mut rows) = (0.., 0, 0);
        self.places.retain_mut(|it| {
            if !place.next().is_some_and(&mut is_kept) {
                return false;
            }
            let len = it.values.len();
            self.values.copy_within(it.values.clone(), values);
            (it.values, values) = (values..values + len, values + len);
            if !it.is_band {
                self.rows.copy_within(it.first..it.first + len, rows);
                (it.first, rows) = (rows, rows + len);
            }
            true
        });
        self.values.truncate(values);
        self.rows.truncate(rows);
    }

    /// Appends some scaled columns of `a`, which is the problem's matrix or the block that it repeats.
    pub fn read(&mut self, data: &Scaled<'_>, a: &dyn Operator, indices: &[usize]) {
        let ((rows, cols), scales, layout) = (a.shape(), data.columns.scales(), a.layout());
        let Some(source) =
            layout.columns().filter(|_| !a.is_dense() && u32::try_from(rows).is_ok())
        else {
            self.values.reserve(rows * indices.len());
            for &index in indices {
                let column = self.push_band(0..rows);
                match layout.columns() {
                    Some(source) => source.add_column(column, scales[index], index),
                    None => a.apply(
                        column,
                        &vector::scatter(&[scales[index]], &[index], cols),
                        data.threads,
                    ),
                }
            }
            return;
        };
        let mut entries = Vec::new();
        source.for_each_entry(indices, &mut |place, row, value| {
            entries.push((place as u32, row as u32, value))
        });
        entries.sort_by_key(|entry| entry.0);
        let mut rest = &entries[..];
        for (place, &index) in (0..).zip(indices) {
            let own = rest
                .split_off(..rest.iter().take_while(|entry| entry.0 == place).count())
                .unwrap_or_default();
            let span = own.first().map_or(0, |it| it.1 as usize)
                ..own.last().map_or(0, |it| it.1 as usize + 1);
            if ROWS_PER_ENTRY * own.len() >= span.len() {
                let band = self.push_band(span.clone());
                own.iter().for_each(|&(_, row, value)| {
                    band[row as usize - span.start] = value * scales[index]
                });
                continue;
            }
            let (values, first) =
                (self.values.len()..self.values.len() + own.len(), self.rows.len());
            self.places.push(Place { values, first, is_band: false });
            self.rows.extend(own.iter().map(|entry| entry.1));
            self.values.extend(own.iter().map(|entry| entry.2 * scales[index]));
        }
    }

    /// Appends a column of zeros in these rows, to be filled.
    fn push_band(&mut self, rows: Range<usize>) -> &mut [f64] {
        let values = self.values.len()..self.values.len() + rows.len();
        self.places.push(Place { values: values.clone(), first: rows.start, is_band: true });
        self.values.resize(values.end, 0.0);
        &mut self.values[values]
    }
}
