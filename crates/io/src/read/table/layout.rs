//! Guesses where a table's title, header, labels and values are.

use std::collections::{BTreeMap, HashSet};

use super::records::Row;
use super::values::{Kind, Values};
use crate::error::{Excerpt, Fault};
use crate::{Note, ReadOptions, Separator};

/// Names under which a first column of numbers is still a column of labels.
const INDEX_NAMES: [&str; 11] =
    ["", "#", "id", "index", "row", "name", "label", "year", "date", "time", "unnamed: 0"];

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Values,
    Labels,
    Ignored,
}

pub struct Layout {
    /// One cell a column, the corner included.
    pub header: Option<Vec<String>>,
    /// One role a column; at most one column holds the labels.
    pub roles: Vec<Role>,
    pub labelled: bool,
    /// The values come after this line.
    pub last_line_before: usize,
    /// Cells in a row, its label and any trailing empty ones included.
    pub width: usize,
    /// Cells that a row cannot do without.
    pub needed: usize,
    pub notes: Vec<Note>,
}

impl Layout {
    pub fn guess(
        rows: &[Row],
        values: &Values,
        separator: Separator,
        options: &ReadOptions,
    ) -> Result<Self, Fault> {
        let Some(width) = usual_width(rows, values) else {
            return Err(Fault::new(match options.separator {
                Some(given) => format!("the file holds no numbers when read as {given}"),
                None => "the file holds no numbers".to_owned(),
            }));
        };
        let guesser = Guesser { values, options, separator, width };
        let mut notes = Vec::new();
        let (start, has_header) = guesser.find_start(rows, &mut notes);
        let (header, body) = if has_header {
            (Some(&rows[start]), &rows[start + 1..])
        } else {
            (None, &rows[start..])
        };
        if start > 0 {
            notes.push(Note::plain(format!("text down to line {} skipped", rows[start - 1].line)));
        }
        guesser.refuse_split_decimals(&rows[..start + usize::from(has_header)], body)?;

        let used = body.iter().map(filled_width).max().unwrap_or(0).min(width);
        let mut names = header.map(|row| row.cells.clone());
        // R leaves the corner out. Trailing separators in the body also make a header look short.
        let lacks_corner = used == width && names.as_ref().is_some_and(|n| n.len() + 1 == width);
        if lacks_corner && options.labels != Some(false) {
            names.iter_mut().for_each(|names| names.insert(0, String::new()));
        }
        if let (Some(row), Some(names)) = (header, &mut names) {
            if names.len() < used || filled_width(row) > width {
                let found = names.len();
                let cause = format!(
                    "the header has {found} cells, but the rows have {width}; \
                     if it is a title, add --skip-lines {}",
                    row.line
                );
                return Err(Fault::at(row.line, cause));
            }
            names.resize(width, String::new());
        }
        let corner = names.as_ref().map(|names| names[0].as_str());
        let labelled =
            options.labels.unwrap_or_else(|| guesser.has_labels(corner, body, &mut notes));

        let roles = guesser.roles(labelled, names.as_deref(), body, &mut notes);
        let label_column = roles.iter().position(|&role| role == Role::Labels);

        notes.push(Note::plain(match header {
            Some(row) => format!("header on line {}", row.line),
            None => "no header".to_owned(),
        }));
        notes.push(Note::plain(match label_column {
            Some(column) => format!("labels in column {}", column + 1),
            None => "no row labels".to_owned(),
        }));
        let before = header.or(start.checked_sub(1).map(|title| &rows[title]));
        let named = header.map_or(0, filled_width);
        Ok(Self {
            header: names,
            roles,
            labelled: label_column.is_some(),
            last_line_before: before.map_or(0, |row| row.line),
            width,
            needed: used.max(named),
            notes,
        })
    }
}

/// The commonest width among the rows that hold a number; the widest on a tie.
fn usual_width(rows: &[Row], values: &Values) -> Option<usize> {
    let mut counts = BTreeMap::new();
    for row in rows {
        if row.cells.iter().any(|cell| matches!(values.kind(cell), Kind::Number(_))) {
            *counts.entry(row.cells.len()).or_insert(0) += 1;
        }
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map(|(width, _)| width)
}

/// A row's width without its trailing empty cells.
fn filled_width(row: &Row) -> usize {
    row.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn counts_up_from(numbers: &[f64], first: f64) -> bool {
    numbers.iter().enumerate().all(|(index, &number)| number == first + index as f64)
}

fn is_year(number: f64) -> bool {
    number.fract() == 0.0 && (1800.0..=2200.0).contains(&number)
}

fn is_index_name(name: &str) -> bool {
    let name = name.to_lowercase();
    INDEX_NAMES.contains(&name.as_str()) || name.ends_with("_id") || name.ends_with(" id")
}

struct Guesser<'a> {
    values: &'a Values<'a>,
    options: &'a ReadOptions,
    separator: Separator,
    width: usize,
}

impl Guesser<'_> {
    /// The index of the table's first row, and whether that row is a header.
    fn find_start(&self, rows: &[Row], notes: &mut Vec<Note>) -> (usize, bool) {
        let first_values = rows.iter().position(|row| self.holds_values(row)).unwrap_or(0);
        let above = &rows[..first_values];
        // A row of group names above the header repeats itself or has gaps.
        let variety =
            |row: &Row| row.cells.iter().filter(|c| !c.is_empty()).collect::<HashSet<_>>().len();
        let mut candidates = above.iter().enumerate().filter(|(_, row)| self.holds_names(row));
        let named = match self.width {
            1 => candidates.next_back(),
            _ => candidates.rev().max_by_key(|(_, row)| variety(row)),
        };
        let start = match (self.options.skip_lines, named) {
            (Some(_), _) => 0,
            (None, Some((index, _))) => index,
            (None, None) => {
                above.iter().rposition(|row| self.is_title(row, rows)).map_or(0, |i| i + 1)
            }
        };
        let has_header = self.options.header.unwrap_or_else(|| {
            (start < first_values && self.holds_names(&rows[start]))
                || self.has_numbers_as_names(&rows[start], &rows[start + 1..], notes)
        });
        (start, has_header)
    }

    /// The cells that cannot be a row label.
    fn after_label<'r>(&self, row: &'r Row) -> &'r [String] {
        &row.cells[usize::from(self.width > 1)..]
    }

    fn numbers<'c>(&self, cells: impl IntoIterator<Item = &'c String>) -> Vec<f64> {
        let number = |cell: &String| match self.values.kind(cell) {
            Kind::Number(value) => Some(value),
            _ => None,
        };
        cells.into_iter().filter_map(number).collect()
    }

    fn count_text<'c>(&self, cells: impl IntoIterator<Item = &'c String>) -> usize {
        cells.into_iter().filter(|cell| self.values.kind(cell) == Kind::Text).count()
    }

    /// Whether the row is one of values, be it damaged: such a row is never skipped as a title.
    fn holds_values(&self, row: &Row) -> bool {
        let numbers = self.numbers(&row.cells);
        if numbers.is_empty() {
            return false;
        }
        let text = self.count_text(self.after_label(row));
        let starts_with_text = self.values.kind(&row.cells[0]) == Kind::Text;
        if text == 0 {
            return !starts_with_text || row.cells.len() >= self.width;
        }
        let starts_with_number = matches!(self.values.kind(&row.cells[0]), Kind::Number(_));
        row.cells.len() == self.width
            && !numbers.iter().copied().all(is_year)
            && (starts_with_number || numbers.len() >= text)
    }

    fn holds_names(&self, row: &Row) -> bool {
        let is_short_header = row.cells.len() + 1 == self.width && self.width > 2;
        let names = if is_short_header { &row.cells } else { self.after_label(row) };
        // Spaces split a title too, into any number of words.
        let fits = match self.separator {
            Separator::Spaces => row.cells.len() == self.width || is_short_header,
            _ => 2 * row.cells.len() > self.width,
        };
        fits && self.count_text(names) > 0
    }

    /// Tells a title from a row of unknown or missing cells, above a table without a header.
    fn is_title(&self, row: &Row, rows: &[Row]) -> bool {
        let labelled = 2 * self.count_text(rows.iter().map(|row| &row.cells[0])) > rows.len();
        let has_values =
            self.separator != Separator::Spaces && !self.numbers(&row.cells).is_empty();
        let could_be_data = labelled && (row.cells.len() == self.width || has_values);
        self.count_text(&row.cells) > 0 && !could_be_data
    }

    /// Whether `row`, though numeric, names the columns: years, or 0, 1, 2…
    fn has_numbers_as_names(&self, row: &Row, below: &[Row], notes: &mut Vec<Note>) -> bool {
        let corner = &row.cells[0];
        let has_corner = !matches!(self.values.kind(corner), Kind::Number(_));
        let cells = &row.cells[usize::from(has_corner).min(filled_width(row))..filled_width(row)];
        let names = self.numbers(cells);
        if names.len() < cells.len() || names.is_empty() || below.is_empty() {
            return false;
        }
        let first_column = || below.iter().map(|row| &row.cells[0]);
        let text_labels = 2 * self.count_text(first_column()) > below.len();
        let lacks_corner = !has_corner && row.cells.len() + 1 == self.width;
        if text_labels && (lacks_corner || (has_corner && is_index_name(corner))) {
            return true;
        }
        let body =
            self.numbers(below.iter().flat_map(|row| row.cells.iter().skip(has_corner.into())));
        let ordered = names.is_sorted_by(|a, b| a < b) || names.is_sorted_by(|a, b| a > b);
        let years = ordered
            && names.len() > 1
            && names.iter().copied().all(is_year)
            && !body.iter().copied().all(is_year);
        let from_zero = names.len() > 1 && counts_up_from(&names, 0.0);
        let numbered = from_zero || (has_corner && names.len() > 1 && counts_up_from(&names, 1.0));
        let index = self.numbers(first_column());
        let from_pandas = from_zero && index.len() == below.len() && counts_up_from(&index, 0.0);
        let named_index = !corner.is_empty() && is_index_name(corner);
        if (has_corner && (from_pandas || (years && text_labels))) || (named_index && ordered) {
            return true;
        }
        let stands_out = from_zero || text_labels;
        let is_header = years || (numbered && stands_out && body.iter().any(|x| x.fract() != 0.0));
        let line = row.line;
        if is_header {
            notes.push(Note::doubt(format!(
                "the numbers on line {line} were taken as column names; \
                 add --header no if they are values"
            )));
        } else if numbered && stands_out {
            notes.push(Note::doubt(format!(
                "line {line} counts upwards but was taken as values; \
                 add --header yes if it names the columns"
            )));
        }
        is_header
    }

    fn has_labels(&self, corner: Option<&str>, body: &[Row], notes: &mut Vec<Note>) -> bool {
        if self.width == 1 {
            return false;
        }
        let first_column = || body.iter().map(|row| &row.cells[0]);
        let (text, numbers) = (self.count_text(first_column()), self.numbers(first_column()));
        if text > numbers.len() || corner == Some("") {
            return true;
        }
        let distinct = first_column().collect::<HashSet<_>>().len() == body.len();
        if distinct && corner.is_some_and(is_index_name) {
            return true;
        }
        let counts = numbers.first().is_some_and(|&first| {
            (first == 0.0 || first == 1.0 || is_year(first)) && counts_up_from(&numbers, first)
        });
        if counts && numbers.len() == body.len() && body.len() >= 5 {
            notes.push(Note::doubt(
                "column 1 counts upwards but was taken as values; \
                 add --labels yes if it names the rows",
            ));
        }
        false
    }

    /// Under a header, a column of text alone gives the labels if there are none yet.
    fn roles(
        &self,
        labelled: bool,
        header: Option<&[String]>,
        body: &[Row],
        notes: &mut Vec<Note>,
    ) -> Vec<Role> {
        let mut roles = vec![Role::Values; self.width];
        if labelled {
            roles[0] = Role::Labels;
        }
        let mut wants_labels = !labelled && self.options.labels.is_none();
        for (column, name) in header.unwrap_or_default().iter().enumerate().skip(labelled.into()) {
            let cells = || body.iter().filter_map(|row| row.cells.get(column));
            let is_number = |cell: &String| matches!(self.values.kind(cell), Kind::Number(_));
            if body.len() < 2 || cells().any(is_number) || self.count_text(cells()) == 0 {
                continue;
            }
            if wants_labels && cells().collect::<HashSet<_>>().len() == body.len() {
                (roles[column], wants_labels) = (Role::Labels, false);
            } else {
                roles[column] = Role::Ignored;
                notes.push(Note::doubt(format!(
                    "column {} ({}) holds text and was left out",
                    column + 1,
                    Excerpt(name)
                )));
            }
        }
        roles
    }

    /// One name above lines like `1,5` may head a single column with decimal commas.
    fn refuse_split_decimals(&self, above: &[Row], body: &[Row]) -> Result<(), Fault> {
        let guessed_comma =
            self.options.separator.is_none() && self.separator == Separator::Char(',');
        let splits_a_number = |row: &Row| match &row.cells[..] {
            [whole, fraction] => whole.parse::<i64>().is_ok() && fraction.parse::<u64>().is_ok(),
            _ => false,
        };
        match (above.last(), body.first()) {
            (Some(name), Some(first))
                if guessed_comma && name.cells.len() == 1 && body.iter().all(splits_a_number) =>
            {
                let cause = format!(
                    "\"{}\" is ambiguous: add --separator none if it is one number, \
                     or --separator comma if it is two",
                    first.cells.join(",")
                );
                Err(Fault::at(first.line, cause))
            }
            _ => Ok(()),
        }
    }
}
