//! Headers of more than one row: levels of names, units, and the name of the row labels.

use std::collections::HashSet;

use super::records::Row;
use super::values::{Kind, Values, is_year};
use crate::error::Excerpt;
use crate::{Naming, Note, Setting};

const MOST_LEVELS: usize = 5;

/// The rows of a sample that name its columns.
pub struct Heading {
    /// The levels joined, on the line of the first.
    pub names: Row,
    /// The name of the row labels, if it has a line of its own.
    pub corner: Option<String>,
    pub start: usize,
    pub end: usize,
}

impl Heading {
    /// Extends the header `rows[index]` by the rows around it that belong to it. `holds_text` says
    /// of each column whether it is mostly text.
    pub fn around(
        rows: &[Row],
        index: usize,
        holds_text: &[bool],
        values: &Values,
        notes: &mut Vec<Note>,
    ) -> Self {
        let width = holds_text.len();
        let has_number = |column: &usize| {
            let mut cells = rows[index + 1..].iter().filter_map(|row| row.cells.get(*column));
            !holds_text[*column] && cells.any(|cell| values.is_number(cell))
        };
        let table = Table { rows, width, values, numeric: (0..width).filter(has_number).collect() };
        let (mut start, mut end) = (index, index + 1);
        while end - start < MOST_LEVELS && rows[index].cells.len() == width {
            let repeats = table.repeats(&join(&rows[start..end]));
            if repeats && start > 0 && table.is_upper_level(start - 1) {
                start -= 1;
            } else if repeats && table.holds_only_text(end) {
                end += 1;
            } else if table.is_level_of_numbers(end, repeats) {
                notes.push(Note::doubt(format!(
                    "the numbers on line {} were taken as part of the column names",
                    rows[end].line
                )));
                end += 1;
            } else {
                break;
            }
        }
        let names = Row { cells: join(&rows[start..end]), ..rows[start].clone() };
        let mut has_levels = end - start > 1;
        if has_levels {
            notes.push(Note::plain(format!("{} rows of column names joined", end - start)));
        }
        if table.holds_units(end) {
            notes.push(units_note(rows[end].line, values.naming));
            has_levels |= names.cells[0].is_empty() && rows[end].cells[0].is_empty();
            end += 1;
        }
        let is_aligned =
            names.cells.len() + 1 == width && rows.get(end).is_some_and(|row| row.cells.len() == 1);
        let corner = ((has_levels || is_aligned) && table.is_lone_name(end)).then(|| {
            let Row { line, cells, .. } = &rows[end];
            notes.push(Note::doubt(format!(
                "{} on line {line} was taken as the name of the row labels; \
                 write NA in its cells if it is a row",
                Excerpt(&cells[0])
            )));
            cells[0].clone()
        });
        Self { names, start, end: end + usize::from(corner.is_some()), corner }
    }
}

pub fn units_note(line: usize, naming: Naming) -> Note {
    Note::doubt(format!(
        "line {line} was taken as units and skipped; \
         if its text stands for unknown cells, add {}",
        naming.of(Setting::Unknown("\"TEXT\""))
    ))
}

/// Whether `text` may be a unit, as opposed to a damaged number such as `5 kg` or `#DIV/0!`.
pub fn could_be_unit(text: &str) -> bool {
    let is_error = text.starts_with('#') && text.len() > 1;
    let has_amount =
        text.split([' ', '<', '>', '~', '-']).any(|word| word.starts_with(char::is_numeric));
    !is_error && (!has_amount || text.starts_with("1/"))
}

pub fn announces_units(label: &str) -> bool {
    let word = label.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    matches!(word.as_str(), "" | "unit" | "units")
}

/// One name a column. A gap in an upper level is a merged cell, and repeats the name before it.
fn join(levels: &[Row]) -> Vec<String> {
    let Some((last, upper)) = levels.split_last() else { return Vec::new() };
    let mut names = last.cells.clone();
    for level in upper.iter().rev() {
        let mut group = "";
        for (column, (name, cell)) in names.iter_mut().zip(&level.cells).enumerate() {
            if !cell.is_empty() || name.is_empty() || column == 1 {
                group = cell;
            }
            *name = format!("{group} {name}").trim().to_owned();
        }
    }
    names
}

struct Table<'a> {
    rows: &'a [Row],
    width: usize,
    values: &'a Values<'a>,
    /// The columns that hold a number somewhere.
    numeric: Vec<usize>,
}

impl Table<'_> {
    fn repeats(&self, names: &[String]) -> bool {
        let mut seen = HashSet::new();
        !self.numeric.iter().all(|&column| seen.insert(names.get(column)))
    }

    /// The cells of a full row that lie in the numeric columns; none for any other row.
    fn cells(&self, index: usize) -> impl Iterator<Item = &str> {
        let row = self.rows.get(index).filter(|row| row.cells.len() == self.width);
        row.into_iter().flat_map(|row| self.numeric.iter().map(|&column| &*row.cells[column]))
    }

    fn texts(&self, index: usize) -> impl Iterator<Item = &str> {
        self.cells(index).filter(|cell| self.values.kind(cell) == Kind::Text)
    }

    fn holds_only_text(&self, index: usize) -> bool {
        self.texts(index).next().is_some()
            && !self.cells(index).any(|cell| self.values.is_number(cell))
    }

    fn is_upper_level(&self, index: usize) -> bool {
        let row = &self.rows[index];
        row.cells.len() == self.width
            && row.filled_width() > 1
            && row.line + 1 == self.rows[index + 1].line
    }

    /// A level such as the years of a pivot table.
    fn is_level_of_numbers(&self, index: usize, repeats: bool) -> bool {
        let all = |index, test: fn(f64) -> bool| {
            let passes = |cell| matches!(self.values.kind(cell), Kind::Number(x) if test(x));
            self.cells(index).next().is_some() && self.cells(index).all(passes)
        };
        let years = all(index, is_year) && index + 1 < self.rows.len() && !all(index + 1, is_year);
        match (repeats, self.is_lone_name(index + 1)) {
            (true, true) => all(index, |number| number.fract() == 0.0),
            (true, false) => years,
            (false, true) => years && self.rows[index - 1].cells[0].is_empty(),
            (false, false) => false,
        }
    }

    fn holds_units(&self, index: usize) -> bool {
        if !self.holds_only_text(index) || !self.texts(index).all(could_be_unit) {
            return false;
        }
        // A label and then one text throughout, as in "x,-,-", is a row of unknown cells.
        let has_label =
            self.numeric.first() != Some(&0) && !announces_units(&self.rows[index].cells[0]);
        let is_bracketed = |text: &str| text.starts_with(['(', '[']);
        !has_label
            || self.texts(index).all(is_bracketed)
            || self.texts(index).collect::<HashSet<_>>().len() > 1
    }

    fn is_lone_name(&self, index: usize) -> bool {
        let is_lone =
            |row: &Row| row.filled_width() == 1 && self.values.kind(&row.cells[0]) == Kind::Text;
        index + 1 < self.rows.len() && is_lone(&self.rows[index])
    }
}
