//! Tables with named, typed columns.

use illposed_core::{Error, check};

/// Columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// From left to right.
    pub columns: Vec<Column>,
}

/// One column of a [`Table`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// Its name.
    pub name: String,
    /// One cell a row.
    pub cells: Cells,
    /// Whether its text is levels even if all look like numbers, as postcodes do.
    pub(crate) is_category: bool,
}

/// The cells of a column.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// NaN is unknown.
    Numbers(Vec<f64>),
    /// `None` is unknown.
    Booleans(Vec<Option<bool>>),
    /// A category, dates or free text. `None` is unknown.
    Text(Vec<Option<String>>),
}

impl Table {
    /// Adds a column of numbers, in which NaN is unknown.
    #[must_use]
    pub fn numbers(self, name: impl Into<String>, cells: impl IntoIterator<Item = f64>) -> Self {
        self.with(name.into(), Cells::Numbers(cells.into_iter().collect()))
    }

    /// Adds a column of truth values.
    #[must_use]
    pub fn booleans(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<bool>>,
    ) -> Self {
        self.with(name.into(), Cells::Booleans(cells.into_iter().collect()))
    }

    /// Adds a column of text.
    #[must_use]
    pub fn text<T: Into<String>>(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<T>>,
    ) -> Self {
        self.with(name.into(), Cells::Text(cells.into_iter().map(|it| it.map(T::into)).collect()))
    }

    /// Adds a column of levels, which are never read as numbers or dates, nor merged by letter case.
    #[must_use]
    pub fn category<T: Into<String>>(
        self,
        name: impl Into<String>,
        cells: impl IntoIterator<Item = Option<T>>,
    ) -> Self {
        let mut table = self.text(name, cells);
        table.columns.last_mut().into_iter().for_each(|it| it.is_category = true);
        table
    }

    fn with(mut self, name: String, cells: Cells) -> Self {
        self.columns.push(Column { name, cells, is_category: false });
        self
    }

    /// The length of the first column.
    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    /// Requires columns of equal length.
    pub fn check(&self) -> Result<(), Error> {
        self.columns.iter().try_for_each(|column| {
            check::length("a column", column.cells.len(), self.rows(), "the first column")
        })
    }
}

impl Column {
    /// The column as numbers, if it is text whose known cells all are, as a reader's row labels may be.
    pub(crate) fn parsed(&self) -> Option<Self> {
        let (Cells::Text(cells), false) = (&self.cells, self.is_category) else { return None };
        let parse = |cell: &Option<String>| {
            cell.as_ref().map_or(Some(f64::NAN), |text| {
                text.trim().parse().ok().filter(|it: &f64| it.is_finite())
            })
        };
        Some(Self {
            name: self.name.clone(),
            cells: Cells::Numbers(cells.iter().map(parse).collect::<Option<_>>()?),
            is_category: false,
        })
    }

    /// Whether it holds numbers or truth values.
    pub fn is_numeric(&self) -> bool {
        !matches!(self.cells, Cells::Text(_))
    }
}

impl Cells {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(cells) => cells.len(),
            Self::Booleans(cells) => cells.len(),
            Self::Text(cells) => cells.len(),
        }
    }

    /// The known number in `row`. A truth value is 1 or 0.
    pub fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Numbers(cells) => cells.get(row).copied().filter(|value| !value.is_nan()),
            Self::Booleans(cells) => (*cells.get(row)?).map(f64::from),
            Self::Text(_) => None,
        }
    }

    /// How many cells are unknown.
    pub fn unknown(&self) -> usize {
        (0..self.len()).filter(|&row| !self.is_known(row)).count()
    }

    pub(crate) fn is_known(&self, row: usize) -> bool {
        match self {
            Self::Text(cells) => cells[row].is_some(),
            _ => self.number(row).is_some(),
        }
    }

    /// The cells in these rows.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        match self {
            Self::Numbers(cells) => Self::Numbers(rows.iter().map(|&row| cells[row]).collect()),
            Self::Booleans(cells) => Self::Booleans(rows.iter().map(|&row| cells[row]).collect()),
            Self::Text(cells) => Self::Text(rows.iter().map(|&row| cells[row].clone()).collect()),
        }
    }
}
