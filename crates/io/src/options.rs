use crate::{Decimal, Naming, Repeats, Separator};

/// How to read a file. Whatever is `None` is guessed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// What stands between the cells of a table.
    pub separator: Option<Separator>,
    /// The decimal mark of a table.
    pub decimal: Option<Decimal>,
    /// Whether a table's first row names its columns.
    pub header: Option<bool>,
    /// Whether a table's first column names its rows.
    pub labels: Option<bool>,
    /// Whether lines that start with `#`, `%` or `//` are comments.
    pub comments: Option<bool>,
    /// How many lines come before a table.
    pub skip_lines: Option<usize>,
    /// Further spellings of an unknown cell, such as `-999`.
    pub unknown: Vec<String>,
    /// Whether empty, unnamed columns at the right are columns rather than trailing separators.
    pub keep_empty_columns: bool,
    /// Whether a row or column that is the sum or the mean of the others counts as data.
    pub keep_totals: bool,
    /// Whether a table's columns of text are kept, in [`Matrix::text`](crate::Matrix::text).
    pub keep_text: bool,
    /// What to do with an entry that is listed more than once.
    pub repeats: Repeats,
    /// Whether an unknown cell is an error. Rows with no cell at all are then skipped.
    pub refuse_unknown: bool,
    /// Whether a matrix may be complex; see [`Matrix::imaginary`](crate::Matrix::imaginary).
    pub complex: bool,
    /// The bytes that reading one file may take. `None` sets no limit.
    pub max_memory: Option<usize>,
    /// What errors and notes call these options.
    pub naming: Naming,
    /// Whether one column is a response, and the others are to explain it.
    pub(crate) is_regression: bool,
    /// Whether the text stands for a sheet or the like, so that its separator is of no interest.
    pub(crate) is_typed: bool,
}

illposed_core::setters!(ReadOptions {
    separator: Option<Separator>,
    decimal: Option<Decimal>,
    header: Option<bool>,
    labels: Option<bool>,
    comments: Option<bool>,
    skip_lines: Option<usize>,
    unknown: Vec<String>,
    keep_empty_columns: bool,
    keep_totals: bool,
    keep_text: bool,
    repeats: Repeats,
    refuse_unknown: bool,
    complex: bool,
    max_memory: Option<usize>,
    naming: Naming,
});

impl ReadOptions {
    /// These options for the data of a linear system: repeats add up, and no cell may be unknown.
    #[must_use]
    pub fn for_operator(&self) -> Self {
        Self { repeats: Repeats::Sum, refuse_unknown: true, ..self.clone() }
    }
}
