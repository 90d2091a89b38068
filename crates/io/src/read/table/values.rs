//! Turns cells into values, holding the whole table to one decimal mark.

use std::collections::BTreeMap;

use crate::error::{Excerpt, counted};
use crate::read::number;
use crate::{Decimal, Note, ReadOptions, Separator};

pub struct Values<'a> {
    /// `None` until a cell shows it.
    decimal: Option<Decimal>,
    /// Semicolons suggest a locale in which 1.234 is a whole number.
    distrust_points: bool,
    refuses_unknown: bool,
    also_unknown: &'a [String],
    also_unknown_numbers: Vec<f64>,
    empty_cells: usize,
    spelled_unknown: BTreeMap<String, usize>,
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
            distrust_points: separator == Separator::Char(';'),
            refuses_unknown: options.refuse_unknown,
            also_unknown: &options.unknown,
            also_unknown_numbers: numbers.collect(),
            empty_cells: 0,
            spelled_unknown: BTreeMap::new(),
        }
    }

    pub fn kind(&self, cell: &str) -> Kind {
        if self.is_unknown(cell) {
            return Kind::Unknown;
        }
        number::parse_either(cell).map_or(Kind::Text, Kind::Number)
    }

    /// Takes the decimal mark from `cell`, if it is the first to allow only one.
    pub fn learn_from(&mut self, cell: &str) {
        if self.decimal.is_none() && cell.contains(['.', ',']) {
            self.decimal =
                match (number::parse(cell, Decimal::Point), number::parse(cell, Decimal::Comma)) {
                    (Some(_), None) => Some(Decimal::Point),
                    (None, Some(_)) => Some(Decimal::Comma),
                    _ => None,
                };
        }
    }

    /// The cell's value, or NaN if it is unknown.
    pub fn parse(&mut self, cell: &str) -> Result<f64, String> {
        if cell.is_empty() {
            self.empty_cells += 1;
            return Ok(f64::NAN);
        }
        self.learn_from(cell);
        let shown = Excerpt(cell);
        match number::parse(cell, self.decimal.unwrap_or(Decimal::Point)) {
            Some(value) if value.is_finite() && !self.also_unknown_numbers.contains(&value) => {
                if self.decimal.is_none() {
                    self.settle_ambiguity(cell, value)
                } else {
                    Ok(value)
                }
            }
            Some(value) if self.also_unknown_numbers.contains(&value) => {
                Ok(self.count_unknown(cell))
            }
            _ if self.is_unknown(cell) => Ok(self.count_unknown(cell)),
            Some(_) => Err(format!("{shown} is not finite")),
            None if number::parse_either(cell).is_some() => Err(format!(
                "{shown} does not use the table's decimal {}; use one mark throughout",
                if self.decimal == Some(Decimal::Comma) { "comma" } else { "point" }
            )),
            None if cell.contains(char::is_numeric) && !cell.starts_with('#') => {
                Err(format!("{shown} is not a number; write it plainly, like -1234.5"))
            }
            None if self.refuses_unknown => Err(format!("{shown} is not a number")),
            None => Err(format!("{shown} is not a number; if it means unknown, add --na {shown}")),
        }
    }

    pub fn notes(&self) -> Vec<Note> {
        let comma = (self.decimal == Some(Decimal::Comma)).then(|| "decimal commas".to_owned());
        let empty = (self.empty_cells > 0).then(|| "empty cells are unknown".to_owned());
        let spelled = self.spelled_unknown.iter().map(|(spelling, &count)| {
            format!("{} is unknown ({})", Excerpt(spelling), counted(count, "cell"))
        });
        comma.into_iter().chain(empty).chain(spelled).map(Note::plain).collect()
    }

    fn settle_ambiguity(&self, cell: &str, with_point: f64) -> Result<f64, String> {
        let in_doubt = cell.contains(',') || (self.distrust_points && cell.contains('.'));
        match in_doubt.then(|| number::parse(cell, Decimal::Comma)).flatten() {
            Some(with_comma) if with_comma != with_point => Err(format!(
                "{} is ambiguous: add --decimal point if it is {with_point}, \
                 or --decimal comma if it is {with_comma}",
                Excerpt(cell)
            )),
            _ => Ok(with_point),
        }
    }

    fn is_unknown(&self, cell: &str) -> bool {
        number::spells_unknown(cell) || self.also_unknown.iter().any(|spelling| spelling == cell)
    }

    fn count_unknown(&mut self, cell: &str) -> f64 {
        match self.spelled_unknown.get_mut(cell) {
            Some(count) => *count += 1,
            None => _ = self.spelled_unknown.insert(cell.to_owned(), 1),
        }
        f64::NAN
    }
}
