//! Lists of cells, in order by row and then by column.

use illposed_factor::{Entries, Pattern};
use illposed_linalg::vector;

/// A row and a column.
pub(crate) type Cell = (usize, usize);

/// Where most of a row or column is one value, it takes this many others to say what is usual for
/// them.
const LEAST_UNTIED: usize = 10;

/// The entries at `cells`, and the others.
pub(super) fn partition(entries: &Entries, cells: &[Cell]) -> (Entries, Entries) {
    let mut cells = cells.iter().peekable();
    entries.partition(|row, column| {
        while cells.next_if(|&&cell| cell < (row, column)).is_some() {}
        cells.peek() == Some(&&(row, column))
    })
}

/// Up to `most` unknown cells, spread evenly over all of them.
pub(super) fn sample_unknown(pattern: &Pattern, most: usize) -> Vec<Cell> {
    /// Multiples of the golden ratio fall into no step with the columns.
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let (rows, cols) = pattern.shape();
    let total = rows as f64 * cols as f64 - pattern.len() as f64;
    let (stride, mut cells, mut passed) = ((total / most as f64).max(1.0), Vec::new(), 0.0);
    for row in 0..rows {
        let known = pattern.columns(row);
        let gaps = (cols - known.len()) as f64;
        loop {
            let index = cells.len() as f64;
            let gap = ((index + (index * GOLDEN).fract()) * stride - passed).floor();
            if gap >= gaps {
                break;
            }
            let skip = |column: usize, &taken: &u32| column + usize::from(taken as usize <= column);
            cells.push((row, known.iter().fold(gap as usize, skip)));
        }
        passed += gaps;
    }
    cells
}

/// The errors of a row's or column's `(value, error)` pairs, without those of unknown cells and of
/// a value that fills most of it. Such a value, like the 0 of a count, makes any other look wrong.
/// `None` if too few others are left to judge by, or if it has only two values.
pub(super) fn untied(cells: impl Iterator<Item = (f64, f64)>) -> Option<Vec<f64>> {
    let cells: Vec<(f64, f64)> = cells.filter(|(value, _)| !value.is_nan()).collect();
    let median = vector::lower_median(&mut cells.iter().map(|cell| cell.0).collect::<Vec<_>>())?;
    let other = cells.iter().find(|cell| cell.0 != median)?.0;
    cells.iter().find(|cell| cell.0 != median && cell.0 != other)?;
    let others: Vec<f64> =
        cells.iter().filter(|cell| cell.0 != median).map(|cell| cell.1).collect();
    if 2 * others.len() >= cells.len() {
        return Some(cells.iter().map(|cell| cell.1).collect());
    }
    (others.len() >= LEAST_UNTIED).then_some(others)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_holds_every_unknown_cell_or_the_number_asked_for() {
        let is_known = |&(i, j): &Cell| (i * j) % 3 == 0;
        let all = || (0..900).map(|cell| (cell / 30, cell % 30));
        let known = all().filter(is_known).map(|(i, j)| (i, j, 1.0));
        let entries = Entries::from_triplets((30, 30), known).unwrap();
        let unknown: Vec<Cell> = all().filter(|cell| !is_known(cell)).collect();
        assert_eq!(sample_unknown(entries.pattern(), 1000), unknown);
        let some = sample_unknown(entries.pattern(), 50);
        assert!(some.len() == 50 && !some.iter().any(is_known));
    }
}
