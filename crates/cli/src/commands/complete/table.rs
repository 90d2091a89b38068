//! Hands a table with text or truth values to the library, and takes it back.

use illposed::{Cells, Column, Completion, Table};
use illposed_io::{Matrix, TextColumn};

/// Whether `matrix` is more than numbers.
pub fn has_typed_columns(matrix: &Matrix) -> bool {
    !matrix.text().is_empty() || !matrix.booleans().is_empty()
}

/// The columns of `matrix` first, and then those of its text.
pub fn to_table(matrix: &Matrix) -> Table {
    let ((rows, columns), mut table) = (matrix.shape(), Table::default());
    for column in 0..columns {
        let name = matrix.labels().columns.as_ref().map_or("", |names| &names[column]);
        let cells = (0..rows).map(|row| matrix.get(row, column));
        table = match matrix.booleans().contains(&column) {
            true => table.booleans(name, cells.map(|cell| cell.map(|value| value != 0.0))),
            false => table.numbers(name, cells.map(|cell| cell.unwrap_or(f64::NAN))),
        };
    }
    matrix.text().iter().fold(table, |table, column| {
        let known = |(row, cell)| column.gaps.binary_search(&row).is_err().then_some(cell);
        table.text(&column.name, column.cells.iter().enumerate().map(known))
    })
}

/// The text of `matrix`, with the levels that `filled` has in its gaps.
pub fn filled_text(matrix: &Matrix, filled: &Table) -> Vec<TextColumn> {
    let mut text = matrix.text().to_vec();
    for (column, filled) in text.iter_mut().zip(&filled.columns[matrix.shape().1..]) {
        let Cells::Text(levels) = &filled.cells else { continue };
        for &row in &column.gaps {
            levels[row].iter().for_each(|level| column.cells[row].clone_from(level));
        }
    }
    text
}

/// The warning for an output that holds only numbers, if `matrix` has text beyond its row labels.
pub fn left_out(matrix: &Matrix) -> Option<String> {
    let is_label = |column: &&TextColumn| matrix.labels().rows.as_ref() == Some(&column.cells);
    let others = matrix.text().iter().filter(|column| !is_label(column));
    let names: Vec<String> = others.map(|column| format!("{:?}", column.name)).collect();
    (!names.is_empty())
        .then(|| format!("only .csv has room for text, so {} was left out", names.join(", ")))
}

/// A warning for each column of text that keeps its gaps, since it may be numbers with their units.
pub fn unfilled(completion: &Completion) -> impl Iterator<Item = String> {
    let columns = completion.table.columns.iter().filter(|column| column.cells.unknown() > 0);
    columns.map(|Column { name, .. }| {
        format!("column {name:?} holds dates or free text, so its gaps stay")
    })
}
