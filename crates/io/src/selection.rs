//! Rearranges the rows and columns of a matrix, with all that belongs to them.

use crate::Matrix;
use crate::matrix::Storage;

/// The indices below `count` that are not in the ordered list `removed`.
fn all_but(count: usize, removed: &[usize]) -> Vec<usize> {
    (0..count).filter(|index| removed.binary_search(index).is_err()).collect()
}

fn select(names: &mut Vec<String>, order: &[usize]) {
    *names = order.iter().map(|&index| std::mem::take(&mut names[index])).collect();
}

impl Matrix {
    /// Transposes a matrix of one row and several columns, and leaves any other as it is.
    pub fn turn_row_into_column(&mut self) {
        let (1, length @ 2..) = self.shape else { return };
        self.shape = (length, 1);
        self.imaginary.iter_mut().for_each(|parts| parts.turn_row_into_column());
        std::mem::swap(&mut self.labels.rows, &mut self.labels.columns);
        (self.text, self.booleans) = Default::default();
        if let Storage::Coordinate(entries) = &mut self.storage {
            entries.iter_mut().for_each(|at| std::mem::swap(&mut at.row, &mut at.column));
        }
    }

    /// `removed` is in order.
    pub(crate) fn remove_rows(&mut self, removed: &[usize]) {
        if !removed.is_empty() {
            self.select_rows(&all_but(self.shape.0, removed));
        }
    }

    /// Keeps these distinct rows, in this order.
    pub(crate) fn select_rows(&mut self, order: &[usize]) {
        self.imaginary.iter_mut().for_each(|parts| parts.select_rows(order));
        let width = self.shape.1;
        match &mut self.storage {
            Storage::Dense(cells) if order.is_sorted() => {
                for (to, &from) in order.iter().enumerate() {
                    cells.copy_within(from * width..(from + 1) * width, to * width);
                }
                cells.truncate(order.len() * width);
            }
            Storage::Dense(cells) => {
                *cells =
                    order.iter().flat_map(|row| &cells[row * width..][..width]).copied().collect();
            }
            Storage::Coordinate(entries) => {
                let mut places = vec![None; self.shape.0];
                order.iter().zip(0..).for_each(|(&from, to)| places[from] = Some(to));
                entries.retain_mut(|at| places[at.row as usize].map(|row| at.row = row).is_some());
                entries.sort_by_key(|at| at.row);
            }
        }
        self.shape.0 = order.len();
        self.labels.rows.iter_mut().for_each(|names| select(names, order));
        for column in &mut self.text {
            select(&mut column.cells, order);
            column.gaps = (0..order.len())
                .filter(|&row| column.gaps.binary_search(&order[row]).is_ok())
                .collect();
        }
    }

    /// `removed` is in order.
    pub(crate) fn remove_columns(&mut self, removed: &[usize]) {
        if removed.is_empty() {
            return;
        }
        let width = self.shape.1;
        let new_place = |column| removed.binary_search(&column).err().map(|before| column - before);
        match &mut self.storage {
            Storage::Dense(cells) => {
                let mut columns = (0..width).cycle();
                cells.retain(|_| columns.next().and_then(new_place).is_some());
            }
            Storage::Coordinate(entries) => entries.retain_mut(|at| {
                new_place(at.column as usize).map(|column| at.column = column as u32).is_some()
            }),
        }
        self.shape.1 -= removed.len();
        self.labels.columns.iter_mut().for_each(|names| select(names, &all_but(width, removed)));
        self.booleans = self.booleans.iter().copied().filter_map(new_place).collect();
        for (text_before, column) in self.text.iter_mut().enumerate() {
            let numbers_before = column.position - text_before;
            column.position -= removed.partition_point(|&it| it < numbers_before);
        }
    }
}
