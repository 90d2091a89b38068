//! An array from a binary file, and its way to a matrix or a stack.

use super::shape::{check_shape, to_row_major};
use crate::budget::Budget;
use crate::entries::Entry;
use crate::error::Fault;
use crate::{DenseArray, Labels, Matrix, Note, ReadOptions, Stack};

pub struct Array {
    pub shape: Vec<usize>,
    pub content: Content,
    pub imaginary: Option<Content>,
    /// The value of white, if it is a picture.
    pub white: Option<f64>,
    pub notes: Vec<Note>,
    /// What to say if the array is taken as a stack.
    pub doubt_as_stack: Option<Note>,
}

pub enum Content {
    /// The last index runs fastest.
    ByRows(Vec<f64>),
    /// The first index runs fastest.
    ByColumns(Vec<f64>),
    Sparse(Vec<Entry>),
}

/// "2 × 3".
pub fn sides(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// The number of cells, which may not be 0.
pub fn cell_count(shape: &[usize]) -> Result<usize, Fault> {
    match shape.iter().fold(1, |count: usize, &side| count.saturating_mul(side)) {
        0 => Err(Fault::new(format!("the array is empty ({})", sides(shape)))),
        count => Ok(count),
    }
}

/// Reorders the values of an array whose first index runs fastest.
fn to_last_index_fastest(
    mut values: Vec<f64>,
    shape: &[usize],
    budget: &Budget,
) -> Result<Vec<f64>, Fault> {
    let mut length = values.len();
    for &side in shape {
        if 1 < side && side < length {
            budget.check(length * size_of::<f64>(), "reordering the array")?;
            if length == values.len() {
                values = to_row_major(&values, side);
            } else {
                for slice in values.chunks_mut(length) {
                    slice.copy_from_slice(&to_row_major(slice, side));
                }
            }
        }
        length /= side.max(1);
    }
    Ok(values)
}

impl Array {
    pub fn new(shape: Vec<usize>, content: Content, description: String) -> Self {
        Self {
            shape,
            content,
            imaginary: None,
            white: None,
            notes: vec![Note::plain(description)],
            doubt_as_stack: None,
        }
    }

    /// One axis becomes a column.
    pub fn into_matrix(mut self, options: &ReadOptions, budget: &Budget) -> Result<Matrix, Fault> {
        if let Some(parts) = self.imaginary.take() {
            let parts = Self::new(self.shape.clone(), parts, String::new());
            let imaginary = Some(Box::new(parts.into_matrix(options, budget)?));
            return Ok(Matrix { imaginary, ..self.into_matrix(options, budget)? });
        }
        let (rows, columns) = match self.shape[..] {
            [rows] => (rows, 1),
            [rows, columns] => (rows, columns),
            ref other => {
                return Err(Fault::new(format!("expected 1 or 2 axes, found {}", other.len())));
            }
        };
        check_shape(rows, columns).map_err(Fault::new)?;
        let values = match self.content {
            Content::Sparse(entries) => {
                let shape = (rows, columns);
                return Matrix::coordinate(shape, entries, Labels::default(), options, self.notes);
            }
            Content::ByColumns(values) => to_last_index_fastest(values, &self.shape, budget)?,
            Content::ByRows(values) => values,
        };
        if let Some(index) = values.iter().position(|value| value.is_infinite()) {
            let (row, column) = (index / columns + 1, index % columns + 1);
            return Err(Fault::new(format!("row {row}, column {column} is not finite")));
        }
        Ok(Matrix::dense((rows, columns), values, self.notes))
    }

    pub fn into_stack(mut self, budget: &Budget) -> Result<Stack, Fault> {
        let [frames, height, width] = self.shape[..] else {
            let found = self.shape.len();
            let hint = if found == 2 { "; in NumPy, save one frame as array[None]" } else { "" };
            return Err(Fault::new(format!(
                "expected 3 axes (frames × height × width), found {found}{hint}"
            )));
        };
        if self.imaginary.is_some() {
            return Err(needs_real());
        }
        cell_count(&self.shape)?;
        self.notes.extend(self.doubt_as_stack.take());
        let DenseArray { values, notes, .. } = self.into_dense(budget)?;
        Ok(Stack { shape: [frames, height, width], values, notes })
    }

    pub fn into_dense(self, budget: &Budget) -> Result<DenseArray, Fault> {
        let Self { shape, content, imaginary, notes, white, .. } = self;
        let in_order = |content| match content {
            Content::ByRows(values) => Ok(values),
            Content::ByColumns(values) => to_last_index_fastest(values, &shape, budget),
            Content::Sparse(_) => Err(Fault::new("expected a dense array, found a sparse matrix")),
        };
        let (values, imaginary) = (in_order(content)?, imaginary.map(in_order).transpose()?);
        Ok(DenseArray { shape, values, imaginary, white, notes })
    }
}

/// The refusal of complex data.
pub fn needs_real() -> Fault {
    Fault::new("the data is complex, and only real numbers can be used here")
}
