use crate::entries::{Entries, Known};
use crate::error::Fault;
use crate::{Labels, Note, ReadOptions};

/// A matrix as read from a file: finite values, some of which may be unknown.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(crate) shape: (usize, usize),
    pub(crate) storage: Storage,
    pub(crate) imaginary: Option<Box<Matrix>>,
    pub(crate) labels: Labels,
    pub(crate) notes: Vec<Note>,
    pub(crate) text: Vec<TextColumn>,
    pub(crate) booleans: Vec<usize>,
    /// The rows that were left out as totals: their places before that, and their labels.
    pub(crate) total_rows: Vec<(usize, Option<String>)>,
}

/// A column of a table that holds text or row labels.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextColumn {
    /// Its place among all columns of the table, counted from 0.
    pub position: usize,
    /// Its name in the header, which may be empty.
    pub name: String,
    /// One cell a row, as written.
    pub cells: Vec<String>,
    /// The rows whose cell stands for an unknown value, in order.
    pub gaps: Vec<usize>,
}

impl TextColumn {
    /// A column to write, without gaps.
    pub fn new(position: usize, name: String, cells: Vec<String>) -> Self {
        Self { position, name, cells, gaps: Vec::new() }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Storage {
    /// Row by row, with NaN for an unknown cell.
    Dense(Vec<f64>),
    /// Sorted by row and then column, without repeats.
    Coordinate(Vec<Known>),
}

impl Matrix {
    pub(crate) fn dense(shape: (usize, usize), values: Vec<f64>, notes: Vec<Note>) -> Self {
        Self::new(shape, Storage::Dense(values), Labels::default(), notes)
    }

    fn new(shape: (usize, usize), storage: Storage, labels: Labels, notes: Vec<Note>) -> Self {
        Self {
            shape,
            storage,
            imaginary: None,
            labels,
            notes,
            text: Vec::new(),
            booleans: Vec::new(),
            total_rows: Vec::new(),
        }
    }

    pub(crate) fn coordinate(
        shape: (usize, usize),
        entries: impl Into<Entries>,
        labels: Labels,
        options: &ReadOptions,
        notes: Vec<Note>,
    ) -> Result<Self, Fault> {
        let entries = entries.into().into_sorted(shape, options, &labels)?;
        Ok(Self::new(shape, Storage::Coordinate(entries), labels, notes))
    }

    /// The row of the first unknown cell, and a message that refuses it.
    pub(crate) fn first_unknown(&self) -> Option<(usize, String)> {
        let cells = self.as_dense()?;
        let first = cells.iter().position(|value| value.is_nan())?;
        let (row, column) = (first / self.shape.1, first % self.shape.1);
        let others = match cells[first + 1..].iter().filter(|value| value.is_nan()).count() {
            0 => String::new(),
            count => format!(" (and {count} more)"),
        };
        let cause = format!(
            "the cell in row {}, column {} is empty or unknown{others}; \
             every cell needs a number, so fill it in or delete its row or column",
            self.labels.describe_row(row),
            self.labels.describe_column(column),
        );
        Some((row, cause))
    }

    /// Rows and columns, without the header and the labels.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The imaginary parts of a complex matrix, whose own cells are then the real parts. Only
    /// [`ReadOptions::complex`](field@crate::ReadOptions::complex) lets one be read.
    pub fn imaginary(&self) -> Option<&Self> {
        self.imaginary.as_deref()
    }

    /// The names of the rows and columns.
    pub fn labels(&self) -> &Labels {
        &self.labels
    }

    /// With [`ReadOptions::keep_text`](field@crate::ReadOptions::keep_text), a table's columns of text and
    /// of row labels, in order. The matrix's own columns take the positions between them.
    pub fn text(&self) -> &[TextColumn] {
        &self.text
    }

    /// The columns of a table whose 1 and 0 stand for `True` and `False`.
    pub fn booleans(&self) -> &[usize] {
        &self.booleans
    }

    /// How the file was understood.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// All cells row by row, with NaN for unknown ones; `None` for a file that lists entries.
    /// There the caller decides whether an absent entry is unknown or zero.
    pub fn as_dense(&self) -> Option<&[f64]> {
        match &self.storage {
            Storage::Dense(values) => Some(values),
            Storage::Coordinate(_) => None,
        }
    }

    /// The known cell at `row` and `column`, counted from 0.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        if row >= self.shape.0 || column >= self.shape.1 {
            return None;
        }
        match &self.storage {
            Storage::Dense(values) => {
                Some(values[row * self.shape.1 + column]).filter(|value| !value.is_nan())
            }
            Storage::Coordinate(entries) => {
                let found = entries.binary_search_by_key(&(row as u32, column as u32), |entry| {
                    (entry.row, entry.column)
                });
                found.ok().map(|index| entries[index].value)
            }
        }
    }

    /// The known cells as (row, column, value), row by row.
    pub fn known(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.known_in_rows(0, self.shape.0)
    }

    /// The known cells of one row as (column, value).
    pub fn known_in_row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        self.known_in_rows(row, row.saturating_add(1)).map(|(_, column, value)| (column, value))
    }

    fn known_in_rows(&self, start: usize, end: usize) -> impl Iterator<Item = (usize, usize, f64)> {
        let (rows, columns) = self.shape;
        let (cells, entries): (&[f64], &[Known]) = match &self.storage {
            Storage::Dense(values) => {
                (&values[start.min(rows) * columns..end.min(rows) * columns], &[])
            }
            Storage::Coordinate(entries) => {
                let before = |row| entries.partition_point(|entry| (entry.row as usize) < row);
                (&[], &entries[before(start)..before(end)])
            }
        };
        let dense = cells.chunks(columns).enumerate().flat_map(move |(offset, cells)| {
            let known = cells.iter().enumerate().filter(|(_, value)| !value.is_nan());
            known.map(move |(column, &value)| (start + offset, column, value))
        });
        dense.chain(entries.iter().map(|at| (at.row as usize, at.column as usize, at.value)))
    }
}
