//! The numbers to write, and their spelling.

use std::io::{self, Write};

/// A matrix to write, which need never be in memory as a whole.
pub trait Grid {
    /// Rows and columns.
    fn shape(&self) -> (usize, usize);

    /// The value at `row` and `column`, counted from 0.
    fn entry(&self, row: usize, column: usize) -> f64;

    /// Puts a whole row in `values`. Override it where that beats going entry by entry.
    fn fill_row(&self, row: usize, values: &mut [f64]) {
        for (column, value) in values.iter_mut().enumerate() {
            *value = self.entry(row, column);
        }
    }
}

/// A shape and a function of row and column.
impl<F: Fn(usize, usize) -> f64> Grid for ((usize, usize), F) {
    fn shape(&self) -> (usize, usize) {
        self.0
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.1(row, column)
    }
}

/// The array that the cells of a grid make up.
#[derive(Clone, Copy)]
pub struct Form<'a> {
    pub axes: &'a [usize],
    /// Whether each two columns are a real and an imaginary part.
    pub is_complex: bool,
}

/// Writes the shortest decimal that reads back as `value`.
pub fn write_number(out: &mut impl Write, value: f64) -> io::Result<()> {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    out.write_all(text.strip_suffix(".0").unwrap_or(text).as_bytes())
}
