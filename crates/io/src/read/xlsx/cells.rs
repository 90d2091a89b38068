//! Spells each cell of a sheet as a text table would hold it.

use std::borrow::Cow;

use super::book::Book;
use super::dates;
use super::grid::{Grid, Place};
use super::xml::{Attributes, Content, Node, damaged, walk};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::read::archive::Archive;
use crate::read::number;
use crate::{Decimal, ReadOptions};

#[derive(Default)]
struct Cell {
    place: Place,
    kind: Option<String>,
    style: usize,
    has_formula: bool,
}

/// Numbers are written with the mark `decimal`, or else with a point.
pub fn read(
    archive: &mut Archive,
    part: &str,
    book: &Book,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Grid, Fault> {
    let (mut grid, mut cell, mut content) = (Grid::default(), Cell::default(), Content::default());
    let (mut first_formula, mut some_result_is_not_zero) = (None, false);
    walk(archive, part, |node| {
        match &node {
            // A row or a cell that does not give its place follows the one before.
            Node::Open("row", tag) => {
                let given = tag.get("r").and_then(|row| row.parse().ok());
                let row = given.unwrap_or(cell.place.row.saturating_add(1));
                cell.place = Place { row, column: 0 };
            }
            Node::Open("c", tag) => cell = Cell::open(tag, cell.place)?,
            Node::Open("f", _) => cell.has_formula = true,
            Node::Close("c") => {
                let stored = content.text.trim();
                if cell.has_formula {
                    first_formula.get_or_insert(cell.place);
                    some_result_is_not_zero |= stored != "0";
                }
                let text = cell.spell(stored, book, options)?;
                if !text.is_empty() {
                    grid.note_kind(cell.place, cell.kind.as_deref().unwrap_or("n"));
                    grid.push(cell.place, &text, budget)?;
                }
            }
            _ => {}
        }
        content.take(&node)
    })?;
    match first_formula {
        // XlsxWriter stores 0 for every formula.
        Some(place) if book.awaits_calculation && !some_result_is_not_zero => Err(no_result(place)),
        _ => Ok(grid),
    }
}

fn no_result(place: Place) -> Fault {
    Fault::new(format!(
        "the formula in cell {place} was never worked out; \
         open the workbook in a spreadsheet program, recalculate it and save it"
    ))
}

impl Cell {
    fn open(tag: &Attributes, before: Place) -> Result<Self, Fault> {
        let place = match tag.get("r") {
            Some(name) => Place::parse(&name)?,
            None => Place { column: before.column.saturating_add(1), ..before },
        };
        let style = tag.get("s").and_then(|style| style.parse().ok()).unwrap_or(0);
        Ok(Self { place, kind: tag.get("t"), style, has_formula: false })
    }

    fn spell<'a>(
        &self,
        stored: &'a str,
        book: &'a Book,
        options: &ReadOptions,
    ) -> Result<Cow<'a, str>, Fault> {
        let decimal = options.decimal;
        let unreadable = || damaged(format_args!("cell {} holds {}", self.place, Excerpt(stored)));
        let text = match self.kind.as_deref().unwrap_or("n") {
            "n" if stored.is_empty() && self.has_formula => return Err(no_result(self.place)),
            _ if stored.is_empty() => "",
            "n" => {
                let value = stored.parse().map_err(|_| unreadable())?;
                return Ok(Cow::Owned(match book.date_styles.get(self.style) {
                    Some(true) => dates::spell(value, book.dates_from_1904),
                    _ => spell_number(value, decimal),
                }));
            }
            "s" => {
                let found = stored.parse().ok().and_then(|at: usize| book.strings.get(at));
                found.ok_or_else(unreadable)?.trim()
            }
            // Text, an error such as #DIV/0!, or a truth value as 0 or 1.
            _ => stored,
        };
        if decimal.is_none()
            && text.contains(',')
            && let Some(with_point) = number::parse(text, Decimal::Point)
            && let Some(with_comma) = number::parse(text, Decimal::Comma)
        {
            return Err(Fault::new(format!(
                "the text {} in cell {} {}",
                Excerpt(text),
                self.place,
                number::ambiguous(with_point, with_comma, options.naming)
            )));
        }
        Ok(Cow::Borrowed(text))
    }
}

/// The shortest text that reads back bit for bit. A year that names a column stays `2020`.
fn spell_number(value: f64, decimal: Option<Decimal>) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    let text = text.strip_suffix(".0").unwrap_or(text);
    if decimal == Some(Decimal::Comma) { text.replace('.', ",") } else { text.to_owned() }
}
