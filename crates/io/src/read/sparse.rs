//! The entries of a sparse matrix in a binary file. Indices come as doubles, which hold them exactly.

use std::ops::Range;

use super::array::{Array, Content};
use super::shape::check_shape;
use crate::budget::Budget;
use crate::entries::Entry;
use crate::error::Fault;

pub struct Sparse<'a> {
    shape: [usize; 2],
    entries: Vec<Entry>,
    budget: &'a Budget,
}

pub fn damaged(cause: &str) -> Fault {
    Fault::new(format!("the sparse matrix is damaged: {cause}"))
}

pub fn index(number: f64) -> Result<usize, Fault> {
    if number >= 0.0 && number.fract() == 0.0 {
        Ok(number as usize)
    } else {
        Err(damaged(&format!("{number:?} is not an index")))
    }
}

/// Calls `visit` with the number of each of `lines` rows or columns, and its range among the
/// `stored` entries. `starts` is SciPy's `indptr` and MATLAB's `jc`.
pub fn for_each_line(
    starts: &[f64],
    lines: usize,
    stored: usize,
    mut visit: impl FnMut(usize, Range<usize>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    if starts.first() != Some(&0.0) || starts.len() - 1 != lines {
        return Err(damaged("its pointers do not fit its shape"));
    }
    for (line, ends) in starts.windows(2).enumerate() {
        let (start, end) = (index(ends[0])?, index(ends[1])?);
        if start > end || end > stored {
            return Err(damaged("its pointers do not fit its entries"));
        }
        visit(line, start..end)?;
    }
    Ok(())
}

impl<'a> Sparse<'a> {
    pub fn new(shape: [usize; 2], budget: &'a Budget) -> Result<Self, Fault> {
        check_shape(shape[0], shape[1]).map_err(Fault::new)?;
        Ok(Self { shape, entries: Vec::new(), budget })
    }

    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), Fault> {
        if row >= self.shape[0] || column >= self.shape[1] {
            return Err(damaged("an entry lies outside its shape"));
        }
        if !value.is_finite() {
            let (row, column) = (row + 1, column + 1);
            let hint =
                if value.is_nan() { "; leave unknown entries out of a sparse matrix" } else { "" };
            return Err(Fault::new(format!("row {row}, column {column} is not finite{hint}")));
        }
        self.budget.charge(size_of::<Entry>())?;
        self.entries.push(Entry { row: row as u32, column: column as u32, value, line: 0 });
        Ok(())
    }

    pub fn finish(self, description: String) -> Array {
        Array::new(self.shape.to_vec(), Content::Sparse(self.entries), description)
    }
}
