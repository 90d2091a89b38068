//! A shortcut for the bulk of a large table: rows of plain numbers and empty cells, read straight
//! from the buffer. Any other row is left to the general reader.

use std::cell::Cell;

use crate::Decimal;
use crate::read::lines::Lines;
use crate::read::number;

pub struct PlainRows {
    pub separator: u8,
    pub decimal: Option<Decimal>,
    pub width: usize,
}

impl PlainRows {
    /// Adds the next rows to `cells`, and tells `count` the line and the empty cells of each.
    pub fn skim(
        &self,
        lines: &mut Lines,
        cells: &mut Vec<f64>,
        mut count: impl FnMut(usize, usize),
    ) {
        let kept = Cell::new(cells.len());
        lines.skim(
            |line, bytes| {
                cells.resize(kept.get() + self.width, f64::NAN);
                let (empty, rest) = self.row(bytes, &mut cells[kept.get()..])?;
                Some(((line, empty), rest))
            },
            |(line, empty)| {
                kept.set(kept.get() + self.width);
                count(line, empty);
            },
        );
        cells.truncate(kept.get());
    }

    /// How many cells are empty, though not all, and the bytes after the last.
    #[inline]
    fn row<'a>(&self, bytes: &'a [u8], cells: &mut [f64]) -> Option<(usize, &'a [u8])> {
        let (mut rest, mut column, mut filled) = (bytes, 0, 0);
        loop {
            while let [first, after @ ..] = rest
                && *first == self.separator
            {
                (rest, column) = (after, column + 1);
            }
            if matches!(rest.first()?, b'\n' | b'\r') {
                return (filled > 0 && column + 1 == self.width)
                    .then(|| (self.width - filled, rest));
            }
            let (value, length) = number::leading(rest, self.decimal)?;
            *cells.get_mut(column)? = value;
            (rest, filled) = (&rest[length..], filled + 1);
            if !matches!(rest.first(), Some(&next) if next == self.separator || next == b'\n' || next == b'\r')
            {
                return None;
            }
        }
    }
}
