//! The evidence on whether a row is a title or a header, and whether a column holds labels.

use std::collections::HashSet;

use super::formats::Formatted;
use super::heading::announces_units;
use super::records::Row;
use super::values::{Kind, Values, is_year};
use crate::error::{Excerpt, Fault};
use crate::{Decimal, Note, ReadOptions, Separator, Setting};

/// Names under which a first column of numbers is still a column of labels.
const INDEX_NAMES: [&str; 8] = ["", "#", "id", "index", "row", "name", "label", "unnamed: 0"];
/// The same, except in a regression, where they may explain a trend.
const TIME_NAMES: [&str; 3] = ["year", "date", "time"];
/// From this many rows on, a pattern in a column is no accident.
const FEWEST_ROWS_FOR_A_PATTERN: usize = 5;

fn counts_up_from(numbers: &[f64], first: f64) -> bool {
    numbers.iter().enumerate().all(|(index, &number)| number == first + index as f64)
}

fn is_index_name(name: &str) -> bool {
    let name = name.to_lowercase();
    INDEX_NAMES.contains(&name.as_str())
        || name.ends_with("_id")
        || name.ends_with(" id")
        || is_time_name(&name)
}

fn is_time_name(name: &str) -> bool {
    TIME_NAMES.iter().any(|it| name.eq_ignore_ascii_case(it))
}

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Values,
    Labels,
    Text,
}

pub struct Guesser<'a> {
    pub values: &'a Values<'a>,
    pub options: &'a ReadOptions,
    pub separator: Separator,
    pub width: usize,
    pub quotes_labels: bool,
    /// For each column, whether it is mostly text.
    pub holds_text: Vec<bool>,
    /// Whether every number in the table could be a year, so that years name no columns.
    pub has_only_years: bool,
}

impl Guesser<'_> {
    /// The index of the table's first row, and whether that row is a header.
    pub fn find_start(&self, rows: &[Row], notes: &mut Vec<Note>) -> Result<(usize, bool), Fault> {
        let first_values = rows.iter().position(|row| self.holds_values(row)).unwrap_or(0);
        let above = &rows[..first_values];
        // A row of group names above the header repeats itself or has gaps.
        let variety = |row: &Row| {
            row.cells.iter().filter(|cell| !announces_units(cell)).collect::<HashSet<_>>().len()
        };
        // Details of the export end at the last gap above the names.
        let last = above.iter().rposition(|row| self.holds_names(row)).unwrap_or(0);
        let follows_gap = |&index: &usize| {
            above[index - 1].line + 1 < above[index].line && !above[index - 1].has_line_break()
                || above[index - 1].filled_width() == 0
        };
        let first = (1..=last).rev().find(follows_gap).unwrap_or(0);
        let mut candidates =
            above.iter().enumerate().skip(first).filter(|(_, row)| self.holds_names(row));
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
        let has_header = match self.options.header {
            Some(given) => given,
            None if start < first_values && self.holds_names(&rows[start]) => true,
            None => self.has_numbers_as_names(&rows[start], &rows[start + 1..], notes)?,
        };
        Ok((start, has_header))
    }

    /// Whether a comment has one name for each column.
    pub fn names_columns(&self, comment: &Row) -> bool {
        let is_name = |cell: &String| self.values.kind(cell) == Kind::Text && !cell.ends_with(':');
        self.options.header.is_none()
            && comment.cells.len() == self.width
            && comment.cells.iter().all(is_name)
            && (self.width > 1 || !comment.cells[0].contains(' '))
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
        if row.cells.len() == self.width && self.count_text(self.outside_text(row)) == 0 {
            return !numbers.iter().copied().all(is_year) || self.has_only_years;
        }
        let starts_with_number = matches!(self.values.kind(&row.cells[0]), Kind::Number(_));
        row.cells.len() == self.width
            && !numbers.iter().copied().all(is_year)
            && (starts_with_number || numbers.len() >= text)
    }

    /// The cells of a row in the columns that are not mostly text.
    fn outside_text<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r String> {
        row.cells
            .iter()
            .zip(&self.holds_text)
            .filter(|(_, is_text)| !**is_text)
            .map(|(cell, _)| cell)
    }

    fn holds_names(&self, row: &Row) -> bool {
        let is_short_header = row.cells.len() + 1 == self.width
            && (self.width > 2 || (self.quotes_labels && row.starts_quoted));
        // Beside a later column of text, the first cell need not be a label.
        let has_later_text =
            row.cells.len() == self.width && !self.holds_text[0] && self.holds_text.contains(&true);
        let names =
            if is_short_header || has_later_text { &row.cells } else { self.after_label(row) };
        // Spaces split a title too, into any number of words.
        let fits = match self.separator {
            Separator::Spaces => row.cells.len() == self.width || is_short_header,
            _ => 2 * row.cells.len() > self.width || is_short_header,
        };
        // Text in the columns of text, beside gaps in all the others, is a row.
        let is_row = row.cells.len() == self.width
            && self.holds_text.iter().skip(1).any(|&is_text| is_text)
            && self.outside_text(row).all(|cell| self.values.kind(cell) == Kind::Unknown);
        fits && self.count_text(names) > 0 && !is_row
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
    fn has_numbers_as_names(
        &self,
        row: &Row,
        below: &[Row],
        notes: &mut Vec<Note>,
    ) -> Result<bool, Fault> {
        let corner = &row.cells[0];
        let has_corner = !matches!(self.values.kind(corner), Kind::Number(_));
        let cells = &row.cells[usize::from(has_corner).min(row.filled_width())..row.filled_width()];
        let names = self.numbers(cells);
        if names.len() < cells.len() || names.is_empty() || below.is_empty() {
            return Ok(false);
        }
        let first_column = || below.iter().map(|row| &row.cells[0]);
        let text_labels = 2 * self.count_text(first_column()) > below.len();
        let lacks_corner = !has_corner && row.cells.len() + 1 == self.width;
        if text_labels && (lacks_corner || (has_corner && is_index_name(corner))) {
            return Ok(true);
        }
        let body =
            self.numbers(below.iter().flat_map(|row| row.cells.iter().skip(has_corner.into())));
        let ordered = names.is_sorted_by(|a, b| a < b) || names.is_sorted_by(|a, b| a > b);
        let years = ordered
            && names.len() > 1
            && names.iter().copied().all(is_year)
            && !body.iter().copied().all(is_year);
        let from_zero = (names.len() > 1 || corner.is_empty()) && counts_up_from(&names, 0.0);
        let numbered = from_zero || (has_corner && names.len() > 1 && counts_up_from(&names, 1.0));
        let index = self.numbers(first_column());
        let from_pandas = from_zero && index.len() == below.len() && counts_up_from(&index, 0.0);
        let named_index = !corner.is_empty() && is_index_name(corner);
        if (has_corner && (from_pandas || (years && text_labels))) || (named_index && ordered) {
            return Ok(true);
        }
        let stands_out = from_zero || text_labels;
        let is_header = years || (numbered && stands_out && body.iter().any(|x| x.fract() != 0.0));
        let line = row.line;
        if is_header {
            notes.push(Note::doubt(format!(
                "the numbers on line {line} were taken as column names; \
                 add {} if they are values",
                self.options.naming.of(Setting::Header(false))
            )));
        } else if numbered && stands_out {
            let [yes, no] = [true, false].map(|it| self.options.naming.of(Setting::Header(it)));
            let choice = format!("add {yes} if it names the columns, or {no} if it holds values");
            // 0,1 may well start a table of zeros and ones, and 1,2 any table.
            if names.len() > 2 || (from_zero && body.iter().any(|&x| x != 0.0 && x != 1.0)) {
                return Err(Fault::at(
                    line,
                    format!("the line counts upwards, which is ambiguous: {choice}"),
                ));
            }
            notes.push(Note::doubt(format!(
                "line {line} counts upwards but was taken as values; {choice}"
            )));
        }
        Ok(is_header)
    }

    /// `corner` is the name of the first column.
    pub fn has_labels(
        &self,
        corner: Option<&str>,
        body: &[Row],
        notes: &mut Vec<Note>,
    ) -> Result<bool, Fault> {
        if self.width == 1 {
            return Ok(false);
        }
        let [yes, no] = [true, false].map(|it| self.options.naming.of(Setting::Labels(it)));
        let first_column = || body.iter().map(|row| &row.cells[0]);
        let (text, numbers) = (self.count_text(first_column()), self.numbers(first_column()));
        let distinct = first_column().collect::<HashSet<_>>().len() == body.len();
        let name = Excerpt(corner.unwrap_or_default());
        if text > numbers.len() || corner == Some("") || self.quotes_labels {
            if !distinct && !self.options.keep_text && corner != Some("") {
                notes.push(Note::doubt(format!("column 1 ({name}) repeats itself like a category, but was taken as the row labels and left out of the fit")));
            }
            return Ok(true);
        }
        if distinct && corner.is_some_and(is_time_name) {
            if !self.options.is_regression {
                notes.push(Note::doubt(format!("column 1 ({name}) was taken as the row labels and left out of the fit; add {no} if it is data")));
            }
            return Ok(!self.options.is_regression);
        }
        if distinct && corner.is_some_and(is_index_name) {
            return Ok(true);
        }
        let counts = numbers.first().is_some_and(|&first| {
            (first == 0.0 || first == 1.0 || is_year(first)) && counts_up_from(&numbers, first)
        });
        if counts && numbers.len() == body.len() && body.len() >= FEWEST_ROWS_FOR_A_PATTERN {
            // As pandas writes its index without a header: 0, 1, 2… beside 0.0, 1.5…
            let has_decimals =
                body.iter().flat_map(|row| &row.cells).any(|cell| cell.contains(['.', ',']));
            if corner.is_none() && body[0].cells[0] == "0" && has_decimals {
                let cause = format!(
                    "column 1 counts upwards, which is ambiguous: add {yes} if it numbers the rows, or {no} if it holds values"
                );
                return Err(Fault::at(body[0].line, cause));
            }
            notes.push(Note::doubt(format!(
                "column 1 counts upwards but was taken as values; add {yes} if it names the rows"
            )));
        }
        Ok(false)
    }

    /// Under a header, a column of text alone gives the labels if there are none yet.
    pub fn roles(
        &self,
        labelled: bool,
        header: Option<&[String]>,
        body: &[Row],
        notes: &mut Vec<Note>,
    ) -> Vec<Role> {
        let mut roles = vec![Role::Values; self.width];
        if labelled {
            // pandas leaves each level of an unnamed index without a name.
            let levels = header.and_then(|names| names.iter().position(|name| !name.is_empty()));
            roles[..levels.unwrap_or(0).max(1)].fill(Role::Labels);
        }
        let levels = roles.iter().filter(|&&role| role == Role::Labels).count();
        if levels > 1 {
            notes.push(Note::doubt(format!(
                "columns 1 to {levels} have no names and were joined into the row labels; \
                 name those that hold values"
            )));
        }
        let mut wants_labels = !labelled && self.options.labels.is_none();
        for (column, name) in header.unwrap_or_default().iter().enumerate().skip(levels) {
            let cells = || body.iter().filter_map(|row| row.cells.get(column));
            let is_number = |cell: &String| self.values.is_number(cell);
            // Where text is dropped, a number among it might be data.
            let is_text = (self.options.keep_text && self.holds_text[column])
                || (!cells().any(is_number) && self.count_text(cells()) > 0);
            if body.len() < 2 || !is_text {
                continue;
            }
            if wants_labels && cells().collect::<HashSet<_>>().len() == body.len() {
                (roles[column], wants_labels) = (Role::Labels, false);
            } else {
                roles[column] = Role::Text;
                notes.extend((!self.options.keep_text).then(|| {
                    Note::doubt(format!(
                        "column {} ({}) holds text and was left out",
                        column + 1,
                        Excerpt(name)
                    ))
                }));
            }
        }
        roles
    }

    /// Lines like `1,5` or `1,234.5` may each be one number. One name above them makes it likely.
    pub fn refuse_split_decimals(&self, above: &[Row], body: &[Row]) -> Result<(), Fault> {
        let guessed_comma =
            self.options.separator.is_none() && self.separator == Separator::Char(',');
        let Some(first) = body.first().filter(|_| guessed_comma && (2..=4).contains(&self.width))
        else {
            return Ok(());
        };
        let all_join = |decimal| {
            let joins = |row: &Row| Formatted::new(&row.cells.join(",")).value(decimal).is_some();
            body.iter().all(joins)
        };
        let (grouped, decimals) = (all_join(Decimal::Point), all_join(Decimal::Comma));
        let shown = Excerpt(&first.cells.join(",")).to_string();
        // No program writes a number as 05, but a fraction or a group of thousands may start so.
        let is_padded = |cell: &String| matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let has_padding = body.iter().any(|row| row.cells[1..].iter().any(is_padded));
        let [none, comma] = [Separator::Absent, Separator::Char(',')]
            .map(|it| self.options.naming.of(Setting::Separator(it)));
        let has_one_name = above.last().is_some_and(|name| name.cells.len() == 1);
        if (grouped || decimals)
            && (has_one_name || (above.is_empty() && (has_padding || could_be_one_column(body))))
        {
            let cause = format!(
                "{shown} is ambiguous: add {none} if it is one number, or {comma} if it is several"
            );
            return Err(Fault::at(first.line, cause));
        }
        Ok(())
    }
}

/// Whether many lines like `7,25` lack the signs of two columns: a first one that is constant or
/// counts, or fractions that differ in length and yet end in 0.
fn could_be_one_column(body: &[Row]) -> bool {
    let wholes: Vec<f64> = body.iter().filter_map(|row| row.cells[0].parse().ok()).collect();
    let is_regular = wholes.windows(3).all(|it| it[1] - it[0] == it[2] - it[1]);
    let fractions = || body.iter().filter_map(|row| row.cells.get(1));
    let is_ragged = fractions().map(String::len).min() != fractions().map(String::len).max();
    let is_binary = body.iter().flat_map(|row| &row.cells).all(|cell| cell == "0" || cell == "1");
    let has_two_columns =
        is_regular || is_binary || (is_ragged && fractions().any(|it| it.ends_with('0')));
    body.len() >= FEWEST_ROWS_FOR_A_PATTERN && !has_two_columns
}
