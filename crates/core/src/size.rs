/// The size of a matrix, from which a solver's `memory` tells its need before anything is allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Size {
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub cols: usize,
    /// The stored or known entries, or `None` if all are.
    pub entries: Option<usize>,
}

impl Size {
    /// A matrix with every entry.
    pub fn dense((rows, cols): (usize, usize)) -> Self {
        Self { rows, cols, entries: None }
    }

    /// A matrix with so many stored or known entries.
    pub fn sparse((rows, cols): (usize, usize), entries: usize) -> Self {
        Self { rows, cols, entries: Some(entries) }
    }

    /// Whether every entry is stored.
    pub fn is_dense(self) -> bool {
        self.entries.is_none()
    }

    /// Rows, columns and entries. The sizes that a file claims can overflow integers when multiplied.
    pub fn counts(self) -> [f64; 3] {
        let (rows, cols) = (self.rows as f64, self.cols as f64);
        [rows, cols, self.entries.map_or(rows * cols, |entries| entries as f64)]
    }
}

/// The bytes of so many numbers in double precision, or as many as a `usize` can count.
pub fn bytes_of(numbers: f64) -> usize {
    (numbers * size_of::<f64>() as f64) as usize
}
