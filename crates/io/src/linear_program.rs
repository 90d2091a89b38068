use crate::Note;

/// A linear program as a file states it: optimise `objective·x + constant`, with each row of `A·x`
/// and each entry of `x` between two bounds, which may be infinite.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinearProgram {
    /// The model's name; may be empty.
    pub name: String,
    /// Whether the objective is maximised.
    pub maximize: bool,
    /// The cost of each column.
    pub objective: Vec<f64>,
    /// The constant term of the objective.
    pub constant: f64,
    /// The nonzero entries of `A` as row, column and value, counted from 0 and ordered by column.
    pub entries: Vec<(usize, usize, f64)>,
    /// The lower and upper bound of each row.
    pub row_bounds: Vec<(f64, f64)>,
    /// The lower and upper bound of each column.
    pub column_bounds: Vec<(f64, f64)>,
    /// The columns that the file wants whole, in order.
    pub integer_columns: Vec<usize>,
    /// The name of each row.
    pub row_names: Vec<String>,
    /// The name of each column.
    pub column_names: Vec<String>,
    /// What was dropped.
    pub notes: Vec<Note>,
}
