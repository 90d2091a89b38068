//! A table that lists cells of a matrix by row and column.

use std::collections::HashMap;

use super::lines::{Line, Lines};
use super::table::Records;
use crate::error::{Excerpt, Fault};
use crate::{Matrix, ReadOptions};

pub fn read(lines: Lines, matrix: &Matrix) -> Result<Vec<(usize, usize)>, Fault> {
    let rows = Index::new("row", matrix.labels.rows.as_deref(), matrix.shape.0);
    let columns = Index::new("column", matrix.labels.columns.as_deref(), matrix.shape.1);
    let mut records = Records::open(lines, &ReadOptions::default())?;
    let (mut positions, mut line, mut is_first) = (Vec::new(), Line::default(), true);
    while records.read(&mut line)? {
        let mut cells = records.cells(&line);
        let (row, column) = (cells.next().unwrap_or_default(), cells.next().unwrap_or_default());
        if row.is_empty() && column.is_empty() {
            continue;
        }
        match (rows.find(&row), columns.find(&column)) {
            (Ok(row), Ok(column)) => positions.push((row, column)),
            _ if records.is_marked_as_comment(&line) => continue,
            (Err(_), Err(_)) if is_first && !(has_digit(&row) || has_digit(&column)) => {} // header
            (Err(cause), _) | (_, Err(cause)) => return Err(Fault::at(line.number, cause)),
        }
        is_first = false;
    }
    if positions.is_empty() {
        return Err(Fault::new("the file lists no entries of the matrix"));
    }
    Ok(positions)
}

fn has_digit(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit())
}

/// Finds rows, or columns, by label if they have labels and by number if not.
struct Index<'a> {
    axis: &'static str,
    /// `None` for a label that is used twice.
    by_label: Option<HashMap<&'a str, Option<usize>>>,
    count: usize,
}

impl<'a> Index<'a> {
    fn new(axis: &'static str, labels: Option<&'a [String]>, count: usize) -> Self {
        let by_label = labels.map(|labels| {
            let mut map = HashMap::new();
            for (index, label) in labels.iter().enumerate() {
                map.entry(label.as_str()).and_modify(|found| *found = None).or_insert(Some(index));
            }
            map
        });
        Self { axis, by_label, count }
    }

    fn find(&self, id: &str) -> Result<usize, String> {
        let (axis, count, shown) = (self.axis, self.count, Excerpt(id));
        match self.by_label.as_ref().map(|map| map.get(id)) {
            Some(Some(&Some(index))) => Ok(index),
            Some(Some(None)) => Err(format!("more than one {axis} of the matrix is named {shown}")),
            Some(None) => Err(format!("no {axis} of the matrix is named {shown}")),
            None => match id.parse::<usize>() {
                Ok(number @ 1..) if number <= count => Ok(number - 1),
                _ => Err(format!("{axis} {shown} is not a whole number from 1 to {count}")),
            },
        }
    }
}
