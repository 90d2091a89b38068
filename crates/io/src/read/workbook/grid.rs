//! The filled cells of a sheet, and their text as a tab-separated table.

use std::fmt;
use std::iter::repeat_n;

use crate::budget::Budget;
use crate::error::Fault;
use crate::read::number;

const MOST_ROWS: u32 = 1 << 20;
const MOST_COLUMNS: u32 = 1 << 14;
/// A range with more cells than this must have one in [`SPARSEST`] filled.
const LARGE_RANGE: usize = 1 << 22;
const SPARSEST: usize = 1000;

pub fn damaged(cause: impl fmt::Display) -> Fault {
    Fault::new(format!("the workbook is damaged: {cause}"))
}

/// Both count from 1.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

impl Place {
    pub fn from_zero((row, column): (u32, u32)) -> Self {
        Self { row: row.saturating_add(1), column: column.saturating_add(1) }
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
        budget.charge(size_of::<(Place, usize)>() + text.len())?;
        self.text.push_str(text);
        self.cells.push((place, self.text.len()));
        Ok(())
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
