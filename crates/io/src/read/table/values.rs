//! Turns cells into values, holding the whole table to one decimal mark.

use std::collections::BTreeMap;

use super::cells::Cells;
use super::formats::{Formatted, Tally};
use super::plain::PlainRows;
use super::records::Row;
use crate::error::{Excerpt, counted};
use crate::read::number;
use crate::{Decimal, Naming, Note, ReadOptions, Separator, Setting};

pub struct Values<'a> {
    /// `None` until a cell shows it.
    decimal: Option<Decimal>,
    separator: Separator,
    /// Whether cells like `95%` occur only as the names of columns.
    percentages_are_names: bool,
    /// The same for `True` and `False`.
    booleans_are_names: bool,
    refuses_unknown: bool,
    also_unknown: &'a [String],
    also_unknown_numbers: Vec<f64>,
    pub empty_cells: usize,
    spelled_unknown: BTreeMap<String, usize>,
    /// The first spelling of an unknown cell, and how often [`Self::next_plain`] has met it.
    usual_unknown: (String, usize),
    pub formats: Tally,
    pub naming: Naming,
}

/// What a cell looks like, whatever the decimal mark.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Unknown,
    Number(f64),
    Text,
}

impl<'a> Values<'a> {
    pub fn new(options: &'a ReadOptions, separator: Separator) -> Self {
        let numbers = options.unknown.iter().filter_map(|text| number::parse_either(text));
        Self {
            decimal: options.decimal,
            separator,
            percentages_are_names: false,
            booleans_are_names: false,
            refuses_unknown: options.refuse_unknown,
            also_unknown: &options.unknown,
            also_unknown_numbers: numbers.collect(),
            empty_cells: 0,
            spelled_unknown: BTreeMap::new(),
            usual_unknown: (String::new(), 0),
            formats: Tally::default(),
            naming: options.naming,
        }
    }

    pub fn kind(&self, cell: &str) -> Kind {
        if self.is_unknown(cell) {
            return Kind::Unknown;
        }
        let parts = Formatted::new(cell);
        let is_name = (parts.is_percent && self.percentages_are_names)
            || (parts.is_boolean && self.booleans_are_names);
        parts.either_value().filter(|_| !is_name).map_or(Kind::Text, Kind::Number)
    }

    pub fn is_number(&self, cell: &str) -> bool {
        matches!(self.kind(cell), Kind::Number(_))
    }

    /// Tells a header such as `5%,95%` or `False,True` from a table of such values.
    pub fn learn_names(&mut self, rows: &[Row]) {
        let only_in_first = |test: fn(Formatted) -> bool| {
            let passes = |row: &Row| row.cells.iter().any(|cell| test(Formatted::new(cell)));
            let mut numeric = rows.iter().filter(|row| row.cells.iter().any(|c| self.is_number(c)));
            let (Some(first), Some(second)) = (numeric.next(), numeric.next()) else {
                return false;
            };
            let mut pairs = first.cells.iter().zip(&second.cells);
            pairs.any(|(name, below)| test(Formatted::new(name)) && self.is_number(below))
                && !passes(second)
                && !numeric.any(passes)
        };
        (self.percentages_are_names, self.booleans_are_names) =
            (only_in_first(|cell| cell.is_percent), only_in_first(|cell| cell.is_boolean));
    }

    /// Takes the decimal mark from `cell`, if it is the first to allow only one.
    pub fn learn_from(&mut self, cell: &str) {
        if self.decimal.is_none() && cell.contains(['.', ',']) {
            let parts = Formatted::new(cell);
            self.decimal = match (parts.value(Decimal::Point), parts.value(Decimal::Comma)) {
                (Some(_), None) => Some(Decimal::Point),
                (None, Some(_)) => Some(Decimal::Comma),
                _ => None,
            };
        }
    }

    /// The shortcut for rows of `width` values, unless a plain number could be misread.
    pub fn plain_rows(&self, width: usize) -> Option<PlainRows> {
        let separator = match self.separator {
            Separator::Char(',') if self.decimal == Some(Decimal::Comma) => return None,
            Separator::Char(separator @ (',' | ';' | '\t' | '|')) => separator as u8,
            _ => return None,
        };
        self.also_unknown_numbers.is_empty().then_some(PlainRows {
            separator,
            decimal: self.decimal,
            width,
        })
    }

    /// A shortcut past [`Self::parse`] for the usual cells: the next one's value, and whether it
    /// is empty. Any other cell stays unread.
    #[inline]
    pub fn next_plain(&mut self, cells: &mut Cells) -> Option<(f64, bool)> {
        match self.separator {
            Separator::Char(',') if self.decimal != Some(Decimal::Comma) => {}
            Separator::Char(';' | '\t' | '|')
            | Separator::DoubleColon
            | Separator::Spaces
            | Separator::Absent => {}
            Separator::Char(_) => return None,
        }
        let unknown = self.usual_unknown.0.as_bytes();
        let (value, length) = cells.next_if(|bytes| {
            let number = number::leading(bytes, self.decimal);
            match number.filter(|(value, _)| !self.also_unknown_numbers.contains(value)) {
                Some(number) => number,
                None if unknown.first() == bytes.first() && bytes.starts_with(unknown) => {
                    (f64::NAN, unknown.len())
                }
                None => (f64::NAN, 0),
            }
        })?;
        if length == 0 {
            self.empty_cells += 1;
        } else if value.is_nan() {
            self.usual_unknown.1 += 1;
        }
        Some((value, length == 0))
    }

    /// The cell's value, or NaN if it is unknown.
    pub fn parse(&mut self, cell: &str, column: usize) -> Result<f64, String> {
        if cell.is_empty() {
            self.empty_cells += 1;
            return Ok(f64::NAN);
        }
        if self.is_unknown(cell) {
            return Ok(self.count_unknown(cell));
        }
        self.learn_from(cell);
        let (shown, parts) = (Excerpt(cell), Formatted::new(cell));
        match parts.value(self.decimal.unwrap_or(Decimal::Point)) {
            Some(value) if self.also_unknown_numbers.contains(&value) => {
                Ok(self.count_unknown(cell))
            }
            Some(value) if value.is_finite() => {
                self.formats.count(&parts, column)?;
                if self.decimal.is_none() { self.settle_ambiguity(cell, value) } else { Ok(value) }
            }
            Some(_) => Err(format!("{shown} is not finite")),
            None if parts.either_value().is_some() => Err(format!(
                "{shown} does not use the table's decimal {}; use one mark throughout",
                if self.decimal == Some(Decimal::Comma) { "comma" } else { "point" }
            )),
            None if cell.contains(char::is_numeric) && !cell.starts_with('#') => {
                Err(format!("{shown} is not a number; write it plainly, like -1234.5"))
            }
            None if self.refuses_unknown => Err(format!("{shown} is not a number")),
            None => Err(format!(
                "{shown} is not a number; if it means unknown, add {}",
                self.naming.of(Setting::Unknown(&shown.to_string()))
            )),
        }
    }

    pub fn notes(&self) -> Vec<Note> {
        let comma = (self.decimal == Some(Decimal::Comma)).then(|| "decimal commas".to_owned());
        let empty = (self.empty_cells > 0).then(|| "empty cells are unknown".to_owned());
        let (usual, more) = &self.usual_unknown;
        let spelled = self.spelled_unknown.iter().map(|(spelling, &count)| {
            let count = count + if spelling == usual { *more } else { 0 };
            format!("{} is unknown ({})", Excerpt(spelling), counted(count, "cell"))
        });
        let plain = comma.into_iter().chain(empty).chain(spelled).map(Note::plain);
        plain.chain(self.formats.notes()).collect()
    }

    fn settle_ambiguity(&mut self, cell: &str, with_point: f64) -> Result<f64, String> {
        // Semicolons suggest a locale in which 1.234 is a whole number.
        let distrusts_points = self.separator == Separator::Char(';');
        let in_doubt = cell.contains(',') || (distrusts_points && cell.contains('.'));
        match in_doubt.then(|| Formatted::new(cell).value(Decimal::Comma)).flatten() {
            Some(with_comma) if with_comma != with_point => Err(format!(
                "{} {}",
                Excerpt(cell),
                number::ambiguous(with_point, with_comma, self.naming)
            )),
            _ => {
                // A decimal comma further down must not change the mark halfway.
                self.decimal = cell.contains('.').then_some(Decimal::Point);
                Ok(with_point)
            }
        }
    }

    /// Whether a cell of a column of text is unknown, once all numbers are read.
    ///
    /// `None` and `NA` may be levels there, as of a garage or a continent. They are gaps if the
    /// numbers spell theirs so, and `NA` is one too if the numbers have none.
    pub fn is_gap_in_text(&self, cell: &str) -> bool {
        let marks_numbers = self.spelled_unknown.contains_key(cell)
            || self.also_unknown.iter().any(|spelling| spelling == cell);
        let numbers_have_gaps = self.empty_cells > 0 || !self.spelled_unknown.is_empty();
        let may_be_level = cell.eq_ignore_ascii_case("none") || (cell == "NA" && numbers_have_gaps);
        marks_numbers || (self.is_unknown(cell) && !may_be_level)
    }

    fn is_unknown(&self, cell: &str) -> bool {
        number::spells_unknown(cell) || self.also_unknown.iter().any(|spelling| spelling == cell)
    }

    fn count_unknown(&mut self, cell: &str) -> f64 {
        if self.usual_unknown.0.is_empty() && number::spells_unknown(cell) {
            self.usual_unknown.0 = cell.to_owned();
        }
        match self.spelled_unknown.get_mut(cell) {
            Some(count) => *count += 1,
            None => _ = self.spelled_unknown.insert(cell.to_owned(), 1),
        }
        f64::NAN
    }
}

pub fn is_year(number: f64) -> bool {
    number.fract() == 0.0 && (1800.0..=2200.0).contains(&number)
}
