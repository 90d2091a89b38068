//! The files of a linear system: a matrix as an operator, and the vectors that must fit it.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use illposed::complex::{self, ComplexMatrix, Complexified};
use illposed::faer::{Mat, MatRef, c64};
use illposed::sprs::TriMat;
use illposed::{Names, Operator, Size};
use illposed_io::{Labels, Matrix, ReadOptions, read_matrix, read_vector};

use crate::flags::SharedFlags;
use crate::memory::{self, held};
use crate::report::Report;

/// A matrix with no unknown cell, and the file that it came from.
pub struct Operand<'a> {
    pub path: &'a Path,
    pub matrix: Matrix,
}

/// The side of A whose length a vector must have.
#[derive(Clone, Copy)]
pub enum Side {
    Rows,
    Columns,
}

impl Side {
    fn of(self, matrix: &Matrix) -> (&'static str, usize, Option<&Vec<String>>) {
        match self {
            Self::Rows => ("rows", matrix.shape().0, matrix.labels().rows.as_ref()),
            Self::Columns => ("columns", matrix.shape().1, matrix.labels().columns.as_ref()),
        }
    }
}

impl<'a> Operand<'a> {
    pub fn read(path: &'a Path, options: &ReadOptions) -> Result<Self> {
        Ok(Self { path, matrix: read_matrix(path, &options.for_operator())? })
    }

    pub fn is_complex(&self) -> bool {
        self.matrix.imaginary().is_some()
    }

    /// The size of [`operator_for`](Self::operator_for).
    pub fn size_for(&self, is_complex: bool) -> Size {
        let (mut size, parts) = (self.size(), 1 + usize::from(is_complex));
        (size.rows, size.cols) = (parts * size.rows, parts * size.cols);
        size.entries = size.entries.map(|entries| parts * parts * entries);
        size
    }

    /// The size of [`operator`](Self::operator).
    pub fn size(&self) -> Size {
        let (shape, listed) = (self.matrix.shape(), || self.matrix.known().count());
        if self.matrix.as_dense().is_some() || 2 * listed() >= shape.0.saturating_mul(shape.1) {
            return Size::dense(shape);
        }
        Size::sparse(shape, listed())
    }

    /// Refuses a solve if this matrix and the further `needs` in bytes pass the limit.
    pub fn require_memory(&self, needs: &[usize], shared: &SharedFlags) -> Result<()> {
        let is_borrowed = self.matrix.as_dense().is_some() && !self.is_complex();
        let copy = if is_borrowed { 0 } else { held::operator(self.size_for(self.is_complex())) };
        let needs = [&[held::matrix(&self.matrix), copy], needs].concat();
        memory::require(&needs, shared.max_memory()).with_context(|| self.name())
    }

    /// Reads a row or a column with one value for each of this matrix's rows or columns.
    pub fn read_vector<'p>(
        &self,
        side: Side,
        path: &'p Path,
        options: &ReadOptions,
    ) -> Result<Operand<'p>> {
        let stdin = Path::new("-");
        ensure!(self.path != stdin || path != stdin, "only one input can be standard input");
        let mut options = options.for_operator();
        // The weight of a column named "mean" may well equal the mean of the others.
        options.keep_totals |= matches!(side, Side::Columns);
        let mut vector = Operand { path, matrix: read_vector(path, &options)? };
        self.align(side, &mut vector)?;
        Ok(vector)
    }

    /// Gives `other` one row for each of this matrix's rows or columns, by label if both have labels.
    pub fn align(&self, side: Side, other: &mut Operand) -> Result<()> {
        let matched = match side {
            Side::Rows => other.matrix.match_rows(&self.matrix),
            Side::Columns => other.matrix.match_columns(&self.matrix),
        };
        matched.with_context(|| format!("{} and {}", other.path.display(), self.path.display()))?;
        let ((axis, length, _), found) = (side.of(&self.matrix), other.matrix.shape().0);
        let (rows, columns) = self.matrix.shape();
        let hint = if found == rows + columns - length {
            "; is the matrix transposed?".to_owned()
        } else if let Some([name]) = other.matrix.labels().columns.as_deref()
            && found + 1 == length
        {
            format!("; {name:?} is not a number, and was taken as its header")
        } else if found.abs_diff(length) == 1 {
            "; a header or labels may have been misread (see --header and --labels)".to_owned()
        } else {
            String::new()
        };
        let unit = if other.matrix.shape().1 == 1 { "values" } else { "rows" };
        let (this, that) = (self.name(), other.path.display());
        ensure!(found == length, "{that} has {found} {unit}, but {this} has {length} {axis}{hint}");
        Ok(())
    }

    /// The file and its shape, for a message.
    pub fn name(&self) -> String {
        let (rows, columns) = self.matrix.shape();
        format!("{} ({rows} × {columns})", self.path.display())
    }

    /// The cells where they lie, or listed entries in whichever form takes less memory.
    pub fn operator(&self) -> Box<dyn Operator + '_> {
        let (rows, columns) = self.matrix.shape();
        if let Some(cells) = self.matrix.as_dense() {
            return Box::new(MatRef::from_row_major_slice(cells, rows, columns));
        }
        if self.size().is_dense() {
            let mut dense = Mat::zeros(rows, columns);
            self.matrix.known().for_each(|(i, j, value)| dense[(i, j)] = value);
            return Box::new(dense);
        }
        let mut entries = TriMat::new((rows, columns));
        self.matrix.known().for_each(|(i, j, value)| entries.add_triplet(i, j, value));
        Box::new(entries.to_csc::<usize>())
    }

    /// The operator on real or on complex vectors. A complex matrix has only the latter.
    pub fn operator_for(&self, is_complex: bool) -> Box<dyn Operator + '_> {
        let Some(imaginary) = self.matrix.imaginary() else {
            return if is_complex {
                Box::new(Complexified(self.operator()))
            } else {
                self.operator()
            };
        };
        if self.size().is_dense() {
            let part = |part: &Matrix, i, j| part.get(i, j).unwrap_or(0.0);
            let entry = |i, j| c64::new(part(&self.matrix, i, j), part(imaginary, i, j));
            return Box::new(ComplexMatrix::from(Mat::from_fn(
                imaginary.shape().0,
                imaginary.shape().1,
                entry,
            )));
        }
        let real = self.matrix.known().map(|(i, j, value)| (i, j, c64::new(value, 0.0)));
        let entries =
            real.chain(imaginary.known().map(|(i, j, value)| (i, j, c64::new(0.0, value))));
        Box::new(complex::sparse(imaginary.shape(), entries))
    }

    /// The columns one after another, as real or as complex vectors.
    pub fn columns(&self, is_complex: bool) -> Vec<f64> {
        let ((rows, count), parts) = (self.matrix.shape(), 1 + usize::from(is_complex));
        let mut values = vec![0.0; parts * rows * count];
        for (part, matrix) in [&self.matrix].into_iter().chain(self.matrix.imaginary()).enumerate()
        {
            matrix.known().for_each(|(i, j, value)| values[parts * (j * rows + i) + part] = value);
        }
        values
    }

    /// The name or number of each column.
    pub fn column_names(&self) -> Vec<String> {
        let [_, columns] = names(self.matrix.labels());
        (0..self.matrix.shape().1).map(|column| columns.name(column)).collect()
    }

    /// Labels for a vector along one side, which is headed `name` if that side has names.
    pub fn labels_along(&self, side: Side, name: &str) -> Labels {
        let mut labels = Labels::default();
        if let (_, _, Some(names)) = side.of(&self.matrix) {
            labels.rows = Some(names.clone());
            labels.columns = Some(vec![name.to_owned()]);
            labels.corner = "name".to_owned();
        }
        labels
    }

    pub fn record(&self, report: &mut Report) {
        report.operand(self.path, &self.matrix);
    }
}

/// The names of the rows, and those of the columns.
pub fn names(labels: &Labels) -> [Names<'_>; 2] {
    [&labels.rows, &labels.columns].map(|names| names.as_deref().into())
}
