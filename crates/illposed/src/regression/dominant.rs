//! Cells that outweigh the rest of their column, as a slipped decimal point or a code for "unknown" does.

use illposed_linalg::vector;

use crate::{Cells, Column};

/// At most this many cells of a column are suspected, and one for so many rows.
const MOST: usize = 5;
const ROWS_FOR_EACH: usize = 15;
/// In a short column, a cell must also lie this many of the others' deviations away.
const FAR: f64 = 10.0;

/// Those of `column` among these `rows`, in words.
pub(super) fn cells(column: &Column, rows: &[usize]) -> Vec<String> {
    let Cells::Numbers(numbers) = &column.cells else { return Vec::new() };
    let suspects = (rows.len() / ROWS_FOR_EACH).min(MOST);
    if suspects == 0 {
        return Vec::new();
    }
    let mut rows = rows.to_vec();
    let middle = rows.len() / 2;
    let median =
        numbers[*rows.select_nth_unstable_by(middle, |&a, &b| numbers[a].total_cmp(&numbers[b])).1];
    let distance = |row: usize| (numbers[row] - median).abs();
    rows.select_nth_unstable_by(suspects, |&a, &b| distance(b).total_cmp(&distance(a)));
    let (suspects, others) = rows.split_at_mut(suspects);
    let others: Vec<f64> = others.iter().map(|&row| distance(row)).collect();
    let bound = vector::norm(&others).max(FAR * vector::rms(&others));
    suspects.sort_unstable();
    // In a column that is otherwise constant, the few other cells are its whole point.
    let dominant = suspects.iter().filter(|&&row| bound > 0.0 && distance(row) > bound);
    dominant
        .map(|&row| format!("{} in row {} of {:?}", numbers[row], row + 1, column.name))
        .collect()
}
