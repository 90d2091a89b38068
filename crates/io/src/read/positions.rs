//! A table that lists cells of a matrix by row and column.

use std::collections::HashMap;

use super::lines::{Line, Lines};
use super::table::Records;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::{Matrix, Note, ReadOptions};

#[derive(Default)]
pub struct Listing {
    pub positions: Vec<(usize, usize)>,
    /// The row ids and the column ids that the matrix lacks, numbered after its own.
    pub new_ids: [Vec<String>; 2],
    pub notes: Vec<Note>,
}

/// An id that the matrix lacks is an error, unless `admits_new`.
pub fn read(
    lines: Lines,
    matrix: &Matrix,
    admits_new: bool,
    budget: &Budget,
) -> Result<Listing, Fault> {
    let mut rows = Index::new("row", matrix.labels.rows.as_deref(), matrix.shape.0);
    let mut columns = Index::new("column", matrix.labels.columns.as_deref(), matrix.shape.1);
    let mut records = Records::open_ids(lines, &ReadOptions::default(), 2)?;
    let (mut listing, mut line) = (Listing::default(), Line::default());
    let (mut is_first, mut offset) = (true, 0);
    while records.read(&mut line)? {
        let cells: Vec<_> = records.cells(&line).collect();
        let filled = cells.iter().filter(|cell| !cell.is_empty()).count();
        if is_first && filled >= 2 && cells[0].is_empty() {
            offset = 1; // an unnamed index column
        }
        let [row, column] = [0, 1].map(|k| cells.get(offset + k).map_or("", |cell| cell));
        if row.is_empty() && column.is_empty() {
            continue;
        }
        budget.charge(size_of::<(usize, usize)>())?;
        let at_line = |cause| Fault::at(line.number, cause);
        match (rows.find(row), columns.find(column)) {
            (Ok(row), Ok(column)) => listing.positions.push((row, column)),
            _ if records.is_marked_as_comment(&line) => continue,
            (Err(_), _) if is_first && filled == 1 => continue, // a title
            (Err(_), Err(_))
                if is_first && names_rows(column, matrix) && !names_rows(row, matrix) =>
            {
                return Err(at_line(format!(
                    "{} must be the first of the two columns",
                    Excerpt(column)
                )));
            }
            (Err(_), Err(_)) if is_first && (offset == 1 || names_rows(row, matrix)) => {} // header
            (Err(_), Err(_)) if is_first && !(has_digit(row) || has_digit(column)) => {
                listing.notes.extend(admits_new.then(|| doubtful_header(line.number)));
            }
            _ if row.is_empty() || column.is_empty() => {
                return Err(at_line("expected a row and a column".to_owned()));
            }
            _ if admits_new => {
                // A new id is kept twice: in order, and for looking up.
                budget.charge(2 * (2 * size_of::<String>() + row.len() + column.len()))?;
                listing.positions.push((
                    rows.find_or_add(row).map_err(at_line)?,
                    columns.find_or_add(column).map_err(at_line)?,
                ));
            }
            (Err(cause), _) | (_, Err(cause)) => return Err(at_line(cause)),
        }
        is_first = false;
    }
    if listing.positions.is_empty() {
        return Err(Fault::new("the file lists no entries of the matrix"));
    }
    listing.new_ids = [rows.into_added(), columns.into_added()];
    Ok(listing)
}

/// Whether `cell` is what the matrix's header, or that of written entries, calls the rows.
fn names_rows(cell: &str, matrix: &Matrix) -> bool {
    let mut names = ["row", &matrix.labels.corner].into_iter();
    !cell.is_empty() && names.any(|name| cell.eq_ignore_ascii_case(name))
}

fn doubtful_header(line: usize) -> Note {
    Note::doubt(format!(
        "line {line} was taken as a header; if it holds two new ids, \
         put a header that names the columns row and column above it"
    ))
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
    added: HashMap<String, usize>,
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
        Self { axis, by_label, count, added: HashMap::new() }
    }

    fn find_or_add(&mut self, id: &str) -> Result<usize, String> {
        if self.by_label.as_ref().is_none_or(|labels| labels.contains_key(id)) {
            return self.find(id);
        }
        let next = self.count + self.added.len();
        Ok(*self.added.entry(id.to_owned()).or_insert(next))
    }

    fn into_added(self) -> Vec<String> {
        let mut added: Vec<_> = self.added.into_iter().collect();
        added.sort_unstable_by_key(|&(_, index)| index);
        added.into_iter().map(|(id, _)| id).collect()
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
