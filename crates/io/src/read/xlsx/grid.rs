//! The filled cells of a sheet, and their text as a tab-separated table.

use std::collections::BTreeMap;
use std::fmt;
use std::iter::repeat_n;

use super::xml::damaged;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::read::number;

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;
/// A range with more cells than this must have one in [`SPARSEST`] filled.
const LARGE_RANGE: usize = 1 << 22;
const SPARSEST: usize = 1000;

/// Both count from 1.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

impl Place {
    /// From a name such as `B7`.
    pub fn parse(name: &str) -> Result<Self, Fault> {
        let (letters, digits) =
            name.split_at(name.bytes().take_while(u8::is_ascii_uppercase).count());
        match (letters.len(), digits.parse()) {
            (1..=3, Ok(row)) => {
                let column = letters.bytes().fold(0, |sum, c| 26 * sum + u32::from(c - b'A') + 1);
                Ok(Self { row, column })
            }
            _ => Err(damaged(format_args!("{} is not the name of a cell", Excerpt(name)))),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut letters, mut rest) = (String::new(), self.column);
        while rest > 0 {
            letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
            rest = (rest - 1) / 26;
        }
        write!(formatter, "{letters}{}", self.row)
    }
}

#[derive(Default)]
pub struct Grid {
    /// In reading order, each with the end of its part of `text`.
    cells: Vec<(Place, usize)>,
    text: String,
    /// For each column with numbers or truth values, whether it has only the latter.
    is_boolean: BTreeMap<u32, bool>,
}

impl Grid {
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    pub fn push(&mut self, place: Place, text: &str, budget: &Budget) -> Result<(), Fault> {
        let is_inside =
            (1..=MOST_ROWS).contains(&place.row) && (1..=MOST_COLUMNS).contains(&place.column);
        if !is_inside || self.cells.last().is_some_and(|(last, _)| *last >= place) {
            return Err(damaged(format_args!("cell {place} is out of range or out of order")));
        }
        let start = self.text.len();
        if text.contains(['"', '\t', '\n', '\r']) {
            // Without line breaks in cells, the table's lines are the sheet's rows.
            let text = text.replace(['\t', '\n', '\r'], " ").replace('"', "\"\"");
            self.text.extend(["\"", &text, "\""]);
        } else {
            self.text.push_str(text);
        }
        budget.charge(size_of::<(Place, usize)>() + self.text.len() - start)?;
        self.cells.push((place, self.text.len()));
        Ok(())
    }

    /// Notes the type that the sheet gives a filled cell.
    pub fn note_kind(&mut self, place: Place, kind: &str) {
        if matches!(kind, "b" | "n") {
            *self.is_boolean.entry(place.column).or_insert(true) &= kind == "b";
        }
    }

    /// The columns of truth values, counted from the left of the filled cells.
    pub fn booleans(&self) -> Vec<usize> {
        let [first, _] = self.corners();
        let columns = self.is_boolean.iter().filter(|(_, is_boolean)| **is_boolean);
        columns.map(|(column, _)| (column - first.column) as usize).collect()
    }

    /// The top left and the bottom right of the filled cells.
    pub fn corners(&self) -> [Place; 2] {
        let places = || self.cells.iter().map(|(place, _)| *place);
        let columns = || places().map(|place| place.column);
        [(places().next(), columns().min()), (places().next_back(), columns().max())].map(
            |(place, column)| Place { column: column.unwrap_or(0), ..place.unwrap_or_default() },
        )
    }

    /// The first row with a number or several cells.
    fn row_after_titles(&self) -> Option<u32> {
        let (mut row_before, mut start) = (0, 0);
        self.cells.iter().find_map(|&(Place { row, .. }, end)| {
            let is_title =
                row > row_before && number::parse_either(&self.text[start..end]).is_none();
            (row_before, start) = (row, end);
            (!is_title).then_some(row)
        })
    }

    /// One line for each row of the sheet. An empty row holds unknown cells, except above the
    /// table, where it is a blank line.
    pub fn into_table(self, budget: &Budget) -> Result<Vec<u8>, Fault> {
        let [first, last] = self.corners();
        let (rows, tabs) =
            ((last.row - first.row + 1) as usize, (last.column - first.column) as usize);
        let (area, filled) = (rows.saturating_mul(tabs + 1), self.cells.len());
        if area > LARGE_RANGE.max(filled.saturating_mul(SPARSEST)) {
            return Err(Fault::new(format!(
                "only {filled} cells of {first}:{last} are filled; \
                 delete any stray cell far from the table"
            )));
        }
        let length = area + first.row as usize + self.text.len();
        budget.charge(length)?;
        let mut table = Vec::with_capacity(length);
        let first_row_of_table = self.row_after_titles().filter(|_| tabs > 0).unwrap_or(0);
        table.extend(repeat_n(b'\n', first.row as usize - 1));
        let (mut cells, mut start) = (self.cells.into_iter().peekable(), 0);
        for row in first.row..=last.row {
            if row < first_row_of_table && cells.peek().is_some_and(|(at, _)| at.row > row) {
                table.push(b'\n');
                continue;
            }
            for column in first.column..=last.column {
                if let Some((_, end)) = cells.next_if(|(at, _)| *at == Place { row, column }) {
                    table.extend_from_slice(&self.text.as_bytes()[start..end]);
                    start = end;
                }
                table.push(if column == last.column { b'\n' } else { b'\t' });
            }
        }
        Ok(table)
    }
}
