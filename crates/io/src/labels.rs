/// The names of a matrix's rows and columns, where it has them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Labels {
    /// One name a row.
    pub rows: Option<Vec<String>>,
    /// One name a column.
    pub columns: Option<Vec<String>>,
    /// The header's cell above the row names.
    pub corner: String,
}

impl Labels {
    /// Row `index` for a message: its quoted name, or its number counted from 1.
    pub fn describe_row(&self, index: usize) -> String {
        describe(self.rows.as_deref(), index)
    }

    /// Column `index` for a message: its quoted name, or its number counted from 1.
    pub fn describe_column(&self, index: usize) -> String {
        describe(self.columns.as_deref(), index)
    }
}

fn describe(names: Option<&[String]>, index: usize) -> String {
    match names.and_then(|names| names.get(index)) {
        Some(name) if !name.is_empty() => format!("{name:?}"),
        _ => (index + 1).to_string(),
    }
}

/// A name without its case and its spaces.
pub(crate) fn folded(name: &str) -> String {
    name.to_lowercase().chars().filter(|c| !c.is_whitespace() && *c != '_').collect()
}
