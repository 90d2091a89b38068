//! The bytes that the command holds of its input while a solver runs.

use illposed::Size;
use illposed_io::{LinearProgram, Matrix};

/// A row, a column and a value.
const LISTED_ENTRY: usize = size_of::<(usize, usize, f64)>();
/// A short name on the heap, with its handle.
pub const NAME: usize = 56;

/// A matrix as it was read.
pub fn matrix(matrix: &Matrix) -> usize {
    let labels = matrix.labels();
    let text = matrix.text().iter().flat_map(|column| &column.cells);
    let names = [&labels.rows, &labels.columns].into_iter().flatten().flatten().chain(text);
    let cells =
        matrix.as_dense().map_or_else(|| LISTED_ENTRY * matrix.known().count(), size_of_val);
    cells * (1 + usize::from(matrix.imaginary().is_some()))
        + names.map(|name| NAME + name.len()).sum::<usize>()
}

/// A dense matrix of numbers.
pub fn numbers(shape: (usize, usize)) -> usize {
    shape.0.saturating_mul(shape.1).saturating_mul(size_of::<f64>())
}

/// A matrix of listed entries once it is an operator, with what sorting them takes.
pub fn operator(size: Size) -> usize {
    match size.entries {
        None => numbers((size.rows, size.cols)),
        Some(entries) => (2 * LISTED_ENTRY * entries).saturating_add(numbers((size.cols, 2))),
    }
}

/// A linear program as it was read.
pub fn model(model: &LinearProgram) -> usize {
    let names = model.row_names.len() + model.column_names.len();
    LISTED_ENTRY * model.entries.len() + 2 * NAME * names
}
