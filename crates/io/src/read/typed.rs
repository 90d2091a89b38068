//! Tables whose cells have types: sheets and Parquet. They are spelt as tab-separated text, so that
//! they get the same guesses, and give the same result, as a text table.

use super::lines::Lines;
use crate::budget::Budget;
use crate::error::Fault;
use crate::{Decimal, Matrix, Note, ReadOptions, Separator};

pub struct TypedTable {
    /// One line for each row.
    pub lines: Lines,
    pub notes: Vec<Note>,
    /// The caller's options, and what the format settles.
    pub options: ReadOptions,
}

impl TypedTable {
    /// Hands the table to a reader of text tables.
    pub fn read(
        self,
        budget: &Budget,
        read: impl FnOnce(Lines, &ReadOptions) -> Result<Matrix, Fault>,
    ) -> Result<Matrix, Fault> {
        let options = ReadOptions {
            separator: Some(Separator::Char('\t')),
            decimal: self.options.decimal.or(Some(Decimal::Point)),
            // Here "% up" is a name.
            comments: self.options.comments.or(Some(false)),
            max_memory: self.options.max_memory.map(|_| budget.left()),
            is_typed: true,
            ..self.options
        };
        let mut matrix = read(self.lines, &options).map_err(|fault| {
            let doubts = self.notes.iter().filter(|note| note.doubtful);
            doubts.fold(fault, |fault, note| fault.because(&note.text))
        })?;
        matrix.notes.splice(..0, self.notes);
        Ok(matrix)
    }
}

/// Adds the shortest text that reads back bit for bit. A year that names a column stays `2020`.
pub fn push_number(out: &mut String, value: f64, decimal: Option<Decimal>) {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    let text = text.strip_suffix(".0").unwrap_or(text);
    match decimal {
        Some(Decimal::Comma) => out.push_str(&text.replace('.', ",")),
        _ => out.push_str(text),
    }
}

/// Adds a cell of text on one line, so that the lines of the table are its rows.
pub fn push_text(out: &mut String, text: &str) {
    if text.contains(['"', '\t', '\n', '\r']) {
        let parts = text.split(['\t', '\n', '\r']).map(str::trim).filter(|part| !part.is_empty());
        out.extend(["\"", &parts.collect::<Vec<_>>().join(" ").replace('"', "\"\""), "\""]);
    } else {
        out.push_str(text.trim());
    }
}
