//! Spells each cell of a sheet as a text table would hold it.

use std::io::Cursor;

use calamine::{Data, ExcelDateTime, Reader, Sheets};

use super::formulas::Formulas;
use super::grid::{Grid, Place, damaged};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::read::number;
use crate::read::typed::{push_number, push_text};
use crate::{Decimal, ReadOptions};

/// The count for 31 December 9999, the last day that spreadsheets show.
const LAST_DAY: f64 = 2_958_465.0;

pub fn read(
    book: &mut Sheets<Cursor<&[u8]>>,
    sheet: &str,
    awaits_calculation: bool,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Grid, Fault> {
    let (mut grid, mut formulas, mut text) = (Grid::default(), Formulas::default(), String::new());
    let mut take = |position, value: &Data| {
        let place = Place::from_zero(position);
        text.clear();
        spell(value, place, options, &mut text)?;
        if text.is_empty() { Ok(()) } else { grid.push(place, &text, budget) }
    };
    if let Sheets::Xlsx(book) = book {
        let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let value = cell.value.into();
            if cell.formula.is_some() {
                formulas.take(Place::from_zero(cell.pos), &value)?;
            }
            take(cell.pos, &value)?;
        }
    } else {
        let range = book.worksheet_range(sheet).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            take((top + row as u32, left + column as u32), value)?;
        }
    }
    if awaits_calculation {
        formulas.refuse_zeros()?;
    }
    Ok(grid)
}

fn spell(value: &Data, place: Place, options: &ReadOptions, out: &mut String) -> Result<(), Fault> {
    match value {
        Data::Float(value) => push_number(out, *value, options.decimal),
        Data::DateTime(date) => out.push_str(&spell_date(date)),
        Data::DateTimeIso(date) => {
            push_text(out, &date.trim_end_matches("T00:00:00").replace('T', " "))
        }
        Data::String(text) => {
            if options.decimal.is_none()
                && text.contains(',')
                && let Some(with_point) = number::parse(text.trim(), Decimal::Point)
                && let Some(with_comma) = number::parse(text.trim(), Decimal::Comma)
            {
                let doubt = number::ambiguous(with_point, with_comma, options.naming);
                return Err(Fault::new(format!(
                    "the text {} in cell {place} {doubt}",
                    Excerpt(text)
                )));
            }
            push_text(out, text);
        }
        other => push_text(out, &other.to_string()),
    }
    Ok(())
}

/// `2024-02-29`, `2024-02-29 18:30:00`, or a time alone within the first day.
fn spell_date(date: &ExcelDateTime) -> String {
    if !(0.0..=LAST_DAY).contains(&date.as_f64()) {
        return "#DATE!".to_owned();
    }
    let (year, month, day, hour, minute, second, thousandths) = date.to_ymd_hms_milli();
    let time = format!("{hour:02}:{minute:02}:{second:02}.{thousandths:03}");
    let time = time.trim_end_matches(".000");
    match date.as_f64() < 1.0 {
        true => time.to_owned(),
        false => {
            format!("{year}-{month:02}-{day:02} {time}").trim_end_matches(" 00:00:00").to_owned()
        }
    }
}
