//! A table's column as a model sees it: a number, or an indicator for each level but the commonest.

use std::collections::{BTreeSet, HashMap};

use illposed_core::Error;
use serde::{Deserialize, Serialize};

use crate::category::{self, level_of};
use crate::{Cells, Column, Warning};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub name: String,
    /// The commonest first. Empty unless it is a category.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Level>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_boolean: bool,
    /// Its columns in the model. Rare levels may go without.
    pub width: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Level {
    pub name: String,
    /// Of the rows that the model was fitted on.
    pub share: f64,
}

/// One cell, as a variable reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Code {
    Number(f64),
    Level(usize),
    Unseen,
    Unknown,
}

impl Variable {
    pub fn number(name: String) -> Self {
        Self { name, levels: Vec::new(), is_boolean: false, width: 1 }
    }

    /// Text is taken for a category, with at most so many indicators.
    pub fn of(column: &Column, most_indicators: usize) -> Self {
        let number = Self::number(column.name.clone());
        let Cells::Text(cells) = &column.cells else {
            return Self { is_boolean: matches!(column.cells, Cells::Booleans(_)), ..number };
        };
        let known = cells.iter().flatten().count() as f64;
        let level = |(name, count): (&str, usize)| Level {
            name: name.to_owned(),
            share: count as f64 / known,
        };
        let levels: Vec<Level> =
            category::levels(cells, column.level_of()).into_iter().map(level).collect();
        Self { width: levels.len().saturating_sub(1).min(most_indicators), levels, ..number }
    }

    /// Whether a file's variable can be used without a panic.
    pub fn is_consistent(&self) -> bool {
        if self.levels.is_empty() { self.width == 1 } else { self.width < self.levels.len() }
    }

    pub fn column_names(&self) -> Vec<String> {
        match &self.levels[..] {
            [] => vec![self.name.clone()],
            [_, others @ ..] => others[..self.width]
                .iter()
                .map(|level| format!("{}={}", self.name, level.name))
                .collect(),
        }
    }

    /// The value of `code` in one of its columns. An unseen level is the average of the others.
    pub fn entry(&self, code: Code, column: usize) -> f64 {
        match code {
            Code::Number(value) => value,
            Code::Level(level) => f64::from(level == column + 1),
            Code::Unseen => self.levels[column + 1].share,
            Code::Unknown => f64::NAN,
        }
    }

    /// Reads a column, and warns of levels that it has not seen.
    pub fn read(&self, column: &Column, warnings: &mut Vec<Warning>) -> Result<Vec<Code>, Error> {
        let rows = 0..column.cells.len();
        if self.levels.is_empty() {
            let parsed = column.parsed();
            let cells = &parsed.as_ref().unwrap_or(column).cells;
            let codes: Vec<Code> =
                rows.map(|row| cells.number(row).map_or(Code::Unknown, Code::Number)).collect();
            let is_infinite =
                |code: &Code| matches!(code, Code::Number(value) if value.is_infinite());
            if matches!(cells, Cells::Text(_)) || codes.iter().any(is_infinite) {
                return Err(Error::invalid(
                    "the column",
                    format!("{:?} must hold finite numbers", column.name),
                ));
            }
            return Ok(codes);
        }
        let names = || self.levels.iter().map(|level| &level.name);
        let exact: HashMap<&String, usize> = names().zip(0..).collect();
        let places: HashMap<String, usize> = names().map(|name| level_of(name)).zip(0..).collect();
        let mut unseen = BTreeSet::new();
        let code = |row: usize| {
            // A few new rows may happen to hold only those levels that look like numbers.
            let text = match &column.cells {
                Cells::Text(cells) => cells[row].clone(),
                Cells::Booleans(cells) => cells[row].map(|truth| truth.to_string()),
                Cells::Numbers(_) => column.cells.number(row).map(|number| number.to_string()),
            };
            let Some(text) = text else { return Code::Unknown };
            exact
                .get(&text)
                .or_else(|| places.get(&level_of(&text)))
                .map(|&level| Code::Level(level))
                .unwrap_or_else(|| {
                    unseen.insert(format!("{text:?}"));
                    Code::Unseen
                })
        };
        let codes = rows.map(code).collect();
        if !unseen.is_empty() {
            warnings.push(Warning::UnseenLevels {
                column: column.name.clone(),
                levels: unseen.into_iter().collect(),
            });
        }
        Ok(codes)
    }
}
