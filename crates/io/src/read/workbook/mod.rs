//! Workbooks: `.xlsx`, `.xlsb`, `.xls` and `.ods`, all read by calamine.
//!
//! Three things are ours. calamine verifies no checksum and takes no limit on memory, so the archive
//! is checked first. It takes XlsxWriter's placeholders for results. And its ranges hold every empty
//! cell, so the cells of `.xlsx` are streamed.

mod cells;
mod formulas;
mod grid;

use std::io::{Cursor, Read};

use calamine::{Reader, Sheet, SheetType, SheetVisible};

use super::archive::Archive;
use super::lines::Lines;
use super::typed::TypedTable;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::{Note, ReadOptions, location};
use grid::Grid;

pub const XLS_MAGIC: &[u8] = b"\xD0\xCF\x11\xE0";

pub fn is_in(archive: &Archive) -> bool {
    ["[Content_Types].xml", "xl/workbook.xml", "content.xml"].iter().any(|name| archive.holds(name))
}

/// The sheet `name`, or else the first that is neither hidden nor empty.
pub fn open(
    bytes: &[u8],
    name: Option<&str>,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<TypedTable, Fault> {
    let awaits_calculation = !bytes.starts_with(XLS_MAGIC) && check_archive(bytes, budget)?;
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        Fault::new("cannot open this as a workbook; it may be damaged, or have a password")
    })?;
    let mut sheets = book.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let is_wanted = |sheet: &&Sheet| match name {
        // Names of sheets differ in more than their case.
        Some(name) => sheet.name.to_lowercase() == name.to_lowercase(),
        None => sheet.visible == SheetVisible::Visible,
    };
    let mut wanted = sheets.iter().filter(is_wanted).peekable();
    if wanted.peek().is_none() {
        return Err(location::no_such("sheet", name, &shown(sheets.iter())));
    }
    while let Some(sheet) = wanted.next() {
        let grid = cells::read(&mut book, &sheet.name, awaits_calculation, options, budget)?;
        if !grid.is_empty() {
            let notes = notes(sheet, &grid, &shown(wanted));
            let lines = Lines::new(Box::new(Cursor::new(grid.into_table(budget)?)), budget);
            return Ok(TypedTable { lines, notes, options: options.clone() });
        }
    }
    Err(Fault::new(if name.is_some() { "the sheet is empty" } else { "the sheets are empty" }))
}

/// Whether the writer left it to the next spreadsheet program to work out the formulas.
fn check_archive(bytes: &[u8], budget: &Budget) -> Result<bool, Fault> {
    let mut archive = Archive::new(Box::new(Cursor::new(bytes)))?;
    archive.verify(budget)?;
    let Some(part) = archive.names().find(|name| name.ends_with("workbook.xml")).map(String::from)
    else {
        return Ok(false);
    };
    let mut xml = Vec::new();
    archive.member(&part)?.read_to_end(&mut xml)?;
    let marks = [r#"fullCalcOnLoad="1""#, r#"fullCalcOnLoad="true""#];
    Ok(marks.iter().any(|mark| memchr::memmem::find(&xml, mark.as_bytes()).is_some()))
}

fn notes(sheet: &Sheet, grid: &Grid, others: &[String]) -> Vec<Note> {
    let (name, [first, last]) = (Excerpt(&sheet.name), grid.corners());
    let mut notes = vec![Note::plain(format!("cells {first}:{last} of sheet {name}"))];
    if !others.is_empty() {
        let others = location::listed(others);
        notes.push(Note::doubt(format!(
            "sheet {name} was read, and not {others}; choose one as FILE:NAME"
        )));
    }
    notes
}

fn shown<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> Vec<String> {
    sheets.map(|sheet| Excerpt(&sheet.name).to_string()).collect()
}
