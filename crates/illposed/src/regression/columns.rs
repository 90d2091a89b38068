//! Which of a table's columns and rows a regression uses.

use std::collections::HashSet;

use illposed_core::Error;
use serde::Serialize;

use crate::category::Category;
use crate::names::folded;
use crate::warning::some_of;
use crate::{Cells, Column};

/// A message lists no more names than this.
const LISTED: usize = 30;
/// What people and their programs call a column that numbers the rows, without case or spaces.
const IDENTIFIERS: [&str; 12] =
    ["", "id", "index", "idx", "key", "no", "nr", "obs", "row", "rownames", "unnamed:0", "#"];

/// A column that is no predictor.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its name.
    pub name: String,
    /// Why.
    pub reason: Reason,
}

/// Why a column is no predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The caller said so.
    Excluded,
    /// Distinct whole numbers under a name such as `id`.
    Identifier,
    /// Names, dates or remarks, whose values seldom repeat.
    Text,
    /// No known cell, or a category with one level.
    Constant,
}

impl Reason {
    /// Why `column` cannot predict, if it cannot.
    pub(super) fn against(column: &Column) -> Option<Self> {
        match &column.cells {
            cells if cells.unknown() == cells.len() => Some(Self::Constant),
            Cells::Text(_) => Category::of(column).is_none().then_some(Self::Text),
            Cells::Numbers(cells) => is_identifier(&column.name, cells).then_some(Self::Identifier),
            Cells::Booleans(_) => None,
        }
    }
}

/// The values alone cannot tell: 1, 2, 3, … may be days, and years are distinct too.
fn is_identifier(name: &str, cells: &[f64]) -> bool {
    let endings = ["_id", " id", ".id", "-id"];
    let is_camel_case = name
        .strip_suffix("Id")
        .or(name.strip_suffix("ID"))
        .is_some_and(|stem| stem.ends_with(char::is_lowercase));
    let is_named_so = IDENTIFIERS.contains(&folded(name).as_str())
        || is_camel_case
        || endings.iter().any(|end| name.to_lowercase().ends_with(end));
    let mut seen = HashSet::new();
    is_named_so && cells.iter().all(|cell| cell.fract() == 0.0 && seen.insert(cell.to_bits()))
}

/// The one of `names` that `wanted` is: exactly, or else in any case and spacing, or else by its
/// number, counted from 1. `kind` begins the message if there is none.
pub(super) fn find(kind: &'static str, wanted: &str, names: &[&str]) -> Result<usize, Error> {
    let matching = |spell: fn(&str) -> String| -> Vec<usize> {
        (0..names.len()).filter(|&at| spell(names[at]) == spell(wanted)).collect()
    };
    let exact = matching(str::to_owned);
    match (if exact.is_empty() { matching(folded) } else { exact })[..] {
        [only] => Ok(only),
        [first, second, ..] => {
            let reason = format!(
                "{wanted:?} fits both {:?} and {:?}; give its number, {} or {}",
                names[first],
                names[second],
                first + 1,
                second + 1
            );
            Err(Error::invalid("the name", reason))
        }
        [] => (wanted
            .trim()
            .parse()
            .ok()
            .filter(|number| (1..=names.len()).contains(number))
            .map(|number: usize| number - 1))
        .ok_or_else(|| Error::invalid(kind, format!("is named {wanted:?}; {}", choices(names)))),
    }
}

/// The end of a message that asks for one of these columns.
pub(super) fn choices(names: &[&str]) -> String {
    if names.iter().zip(1..).all(|(name, number)| name.parse() == Ok(number)) {
        return format!("there is no header, so give a number from 1 to {}", names.len());
    }
    let quoted: Vec<String> = names.iter().map(|name| format!("{name:?}")).collect();
    format!("the columns are {}", some_of(&quoted, LISTED, ", "))
}

/// The rows that are known in all `columns`, unless that loses over half.
pub(super) fn complete_rows(columns: &[&Column], rows: usize) -> Result<Vec<usize>, Error> {
    let complete = |columns: &[&Column]| -> Vec<usize> {
        (0..rows).filter(|&row| columns.iter().all(|it| it.cells.is_known(row))).collect()
    };
    let kept = complete(columns);
    if 2 * kept.len() >= rows {
        return Ok(kept);
    }
    // At fault are the emptiest columns, as many as it takes to keep half.
    let mut by_gaps = columns.to_vec();
    by_gaps.sort_by_cached_key(|column| std::cmp::Reverse(column.cells.unknown()));
    let counts = Vec::from_iter(0..by_gaps.len());
    let at_fault = counts.partition_point(|&count| 2 * complete(&by_gaps[count..]).len() < rows);
    let names: Vec<String> = by_gaps[..at_fault]
        .iter()
        .map(|it| format!("{:?} ({} unknown)", it.name, it.cells.unknown()))
        .collect();
    let reason = format!(
        "has an unknown cell in {} of its {rows} rows, too many to drop; fill in or exclude {}",
        rows - kept.len(),
        some_of(&names, LISTED, ", ")
    );
    Err(Error::invalid("the table", reason))
}
