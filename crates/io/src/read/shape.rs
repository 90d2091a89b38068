//! The shapes that a matrix may have, and the order of its cells.

/// The most rows or columns a file may have.
pub const MOST_ROWS_OR_COLUMNS: usize = 1_000_000_000;

pub fn check_shape(rows: usize, columns: usize) -> Result<(), String> {
    if rows == 0 || columns == 0 {
        Err(format!("the matrix is empty ({rows} × {columns})"))
    } else if rows.max(columns) > MOST_ROWS_OR_COLUMNS {
        Err(format!("{rows} × {columns} is past the limit of {MOST_ROWS_OR_COLUMNS} a side"))
    } else {
        Ok(())
    }
}

/// Turns values stored column by column into values stored row by row.
pub fn to_row_major(values: &[f64], rows: usize) -> Vec<f64> {
    // A band of columns at a time stays in the cache while its rows are copied.
    const BAND: usize = 64;
    let (columns, mut by_row) = (values.len() / rows, vec![0.0; values.len()]);
    for (index, band) in values.chunks(BAND * rows).enumerate() {
        for (row, cells) in by_row.chunks_mut(columns).enumerate() {
            let column_cells = band[row..].iter().step_by(rows);
            cells[index * BAND..].iter_mut().zip(column_cells).for_each(|(to, from)| *to = *from);
        }
    }
    by_row
}
