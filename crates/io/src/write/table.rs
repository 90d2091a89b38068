//! The columns of an output, for the formats that have room for text.

use std::borrow::Cow;

use crate::{Labels, TextColumn};

pub enum Column<'a> {
    /// This column of the numbers.
    Numbers(usize),
    /// The cell of each row.
    Text(Box<dyn Fn(usize) -> Cow<'a, str> + 'a>),
}

pub struct Table<'a> {
    /// One for each column.
    pub names: Option<Vec<&'a str>>,
    pub columns: Vec<Column<'a>>,
}

impl<'a> Table<'a> {
    /// `width` columns of numbers, and those of `text` in their places. If there are any, they
    /// include the row labels.
    pub fn new(width: usize, labels: &'a Labels, text: &'a [TextColumn]) -> Self {
        let names = labels.columns.as_ref().map(|names| names.iter().map(String::as_str).collect());
        let mut table = Self { names, columns: (0..width).map(Column::Numbers).collect() };
        for column in text {
            table.insert(column.position, &column.name, &column.cells);
        }
        if let (Some(rows), []) = (&labels.rows, text) {
            table.insert(0, &labels.corner, rows);
        }
        table
    }

    /// A row, a column and a value for each of `positions`.
    pub fn of_entries(positions: &'a [(usize, usize)], labels: &'a Labels) -> Self {
        let ids = |names: &'a Option<Vec<String>>, pick: fn((usize, usize)) -> usize| {
            Column::Text(Box::new(move |row| {
                let index = pick(positions[row]);
                let name = names.as_ref().and_then(|names| names.get(index));
                name.map_or_else(|| (index + 1).to_string().into(), Cow::from)
            }))
        };
        let columns =
            vec![ids(&labels.rows, |at| at.0), ids(&labels.columns, |at| at.1), Column::Numbers(0)];
        Self { names: Some(vec!["row", "column", "value"]), columns }
    }

    fn insert(&mut self, position: usize, name: &'a str, cells: &'a [String]) {
        let cell = |row| cells.get(row).map_or("", String::as_str).into();
        self.columns.insert(position.min(self.columns.len()), Column::Text(Box::new(cell)));
        self.names.iter_mut().for_each(|names| names.insert(position.min(names.len()), name));
    }
}
