//! Hands a table with text or truth values to the library, and takes it back.

use illposed::{Cells, Table};
use illposed_io::{Matrix, TextColumn};

/// Whether `matrix` is more than numbers.
pub fn has_typed_columns(matrix: &Matrix) -> bool {
    !matrix.text().is_empty() || !matrix.booleans().is_empty()
}

/// The columns of `matrix` and of its text, in the order of the file.
pub fn to_table(matrix: &Matrix) -> Table {
    let ((rows, columns), mut table) = (matrix.shape(), Table::default());
    let [_, names] = crate::system::names(matrix.labels());
    for column in 0..columns {
        let name = names.name(column);
        let cells = (0..rows).map(|row| matrix.get(row, column));
        table = match matrix.booleans().contains(&column) {
            true => table.booleans(name, cells.map(|cell| cell.map(|value| value != 0.0))),
            false => table.numbers(name, cells.map(|cell| cell.unwrap_or(f64::NAN))),
        };
    }
    for column in matrix.text() {
        let known = |(row, cell)| column.gaps.binary_search(&row).is_err().then_some(cell);
        table = table.text(&column.name, column.cells.iter().enumerate().map(known));
        let place = column.position.min(table.columns.len() - 1);
        table.columns[place..].rotate_right(1);
    }
    table
}

/// The text of `matrix`, with the levels that `filled` has in its gaps.
pub fn filled_text(matrix: &Matrix, filled: &Table) -> Vec<TextColumn> {
    let mut text = matrix.text().to_vec();
    for (column, filled) in text.iter_mut().zip(filled.columns.iter().filter(|it| !it.is_numeric()))
    {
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
    (!names.is_empty()).then(|| {
        format!("only .csv and .parquet have room for text, so {} was left out", names.join(", "))
    })
}
