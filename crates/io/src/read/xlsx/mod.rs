//! Excel's `.xlsx`. A sheet is turned into tab-separated text, so that it gets the same guesses
//! as any table.
//!
//! The calamine crate sizes allocations by counts and ranges that the file claims, so the few
//! parts that matter are read here.

mod book;
mod cells;
mod dates;
mod grid;
mod xml;

use std::io::Cursor;

use super::archive::Archive;
use super::lines::Lines;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::location;
use crate::{Decimal, Matrix, Note, ReadOptions, Separator};
use book::{Book, Tab};
use grid::Grid;

const TAB: Separator = Separator::Char('\t');

pub struct Sheet {
    /// One line for each row.
    pub lines: Lines,
    notes: Vec<Note>,
    /// The columns of truth values, counted from the left of the table.
    booleans: Vec<usize>,
}

pub fn is_in(archive: &Archive) -> bool {
    archive.holds(book::PART)
}

impl Sheet {
    /// The sheet `name`, or else the first that is neither hidden nor empty.
    pub fn open(
        mut archive: Archive,
        name: Option<&str>,
        options: &ReadOptions,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        let book = Book::read(&mut archive, budget)?;
        let is_wanted = |tab: &&Tab| match name {
            // Names of sheets differ in more than their case.
            Some(name) => tab.name.to_lowercase() == name.to_lowercase(),
            None => !tab.is_hidden,
        };
        let mut wanted = book.tabs.iter().filter(is_wanted).peekable();
        if wanted.peek().is_none() {
            return Err(location::no_such("sheet", name, &shown(book.tabs.iter())));
        }
        while let Some(tab) = wanted.next() {
            let grid = cells::read(&mut archive, &tab.part, &book, options, budget)?;
            if !grid.is_empty() {
                return Self::new(tab, grid, &shown(wanted), budget);
            }
        }
        Err(Fault::new(if name.is_some() { "the sheet is empty" } else { "the sheets are empty" }))
    }

    fn new(tab: &Tab, grid: Grid, others: &[String], budget: &Budget) -> Result<Self, Fault> {
        let (name, [first, last]) = (Excerpt(&tab.name), grid.corners());
        let mut notes = vec![Note::plain(format!("cells {first}:{last} of sheet {name}"))];
        if !others.is_empty() {
            notes.push(Note::doubt(format!(
                "sheet {name} was read, and not {}; choose one as FILE:NAME",
                location::listed(others)
            )));
        }
        let booleans = grid.booleans();
        let table = Box::new(Cursor::new(grid.into_table(budget)?));
        Ok(Self { lines: Lines::new(table, budget), notes, booleans })
    }

    /// Hands the sheet to a reader of text tables.
    pub fn read(
        self,
        options: &ReadOptions,
        budget: &Budget,
        read: impl FnOnce(Lines, &ReadOptions) -> Result<Matrix, Fault>,
    ) -> Result<Matrix, Fault> {
        let options = ReadOptions {
            separator: Some(TAB),
            decimal: options.decimal.or(Some(Decimal::Point)),
            // In a sheet, "% up" is a name.
            comments: options.comments.or(Some(false)),
            max_memory: options.max_memory.map(|_| budget.left()),
            ..options.clone()
        };
        let mut matrix = read(self.lines, &options)?;
        matrix.notes.retain(|note| note.text != TAB.to_string());
        matrix.notes.splice(..0, self.notes);
        if options.keep_text && matrix.as_dense().is_some() {
            let is_number =
                |position: &usize| matrix.text.iter().all(|it| it.position != *position);
            let numbers = (0..).filter(is_number).take(matrix.shape.1).enumerate();
            let booleans = numbers.filter(|(_, position)| self.booleans.contains(position));
            matrix.booleans = booleans.map(|(column, _)| column).collect();
        }
        Ok(matrix)
    }
}

fn shown<'a>(tabs: impl Iterator<Item = &'a Tab>) -> Vec<String> {
    tabs.map(|tab| Excerpt(&tab.name).to_string()).collect()
}
