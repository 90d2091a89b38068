//! Reads a table of one line an entry: row id, column id, value.

use foldhash::HashMap;

use super::heading::{could_be_unit, units_note};
use super::records::{Records, Row};
use super::values::{Kind, Values};
use crate::budget::Budget;
use crate::entries::{Entries, Entry};
use crate::error::{Excerpt, Fault, counted};
use crate::read::lines::{Line, Lines};
use crate::read::shape::{MOST_ROWS_OR_COLUMNS, check_shape};
use crate::{Labels, Matrix, Note, ReadOptions, Setting};

pub fn read(lines: Lines, options: &ReadOptions) -> Result<Matrix, Fault> {
    let mut records = Records::open_ids(lines, options, 3)?;
    let mut values = Values::new(options, records.separator);
    let budget = Budget::new(options);
    let sample = records.sample(&budget)?.rows;
    let layout = Layout::guess(&sample, &values, options)?;
    let body = sample.iter().filter(|row| row.line >= layout.first_line);
    body.filter_map(|row| row.cells.get(layout.offset + 2))
        .for_each(|cell| values.learn_from(cell));

    let (mut rows, mut columns) = (Ids::default(), Ids::default());
    let (mut entries, mut line, mut comments) = (Entries::default(), Line::default(), 0);
    while records.read(&mut line)? {
        if records.is_marked_as_comment(&line) {
            comments += 1;
            continue;
        }
        if line.number < layout.first_line {
            continue;
        }
        let at_line = |cause| Fault::at(line.number, cause);
        let mut cells = records.cells(&line);
        let (row, column) = match (cells.nth(layout.offset), cells.next()) {
            (Some(row), Some(column)) if !row.is_empty() && !column.is_empty() => (row, column),
            _ if records.is_blank(&line) || records.cells(&line).all(|cell| cell.is_empty()) => {
                continue;
            }
            _ => return Err(at_line(EXPECTED.to_owned())),
        };
        let value = match values.next_plain(&mut cells) {
            Some((value, _)) => Ok(value),
            None => values.parse(&cells.next().ok_or_else(|| at_line(EXPECTED.to_owned()))?, 0),
        };
        if cells.skip(layout.extra).any(|cell| !cell.is_empty()) {
            return Err(at_line("the line has more cells than the first one".to_owned()));
        }
        let (row, column) = (rows.index(&row, &budget)?, columns.index(&column, &budget)?);
        let value = value.map_err(|cause| {
            at_line(format!("in column {}, which holds the values, {cause}", layout.offset + 3))
        })?;
        if !value.is_nan() {
            budget.charge(Entries::BYTES_EACH)?;
            entries.push(Entry { row, column, value, line: line.number });
        }
    }

    let shape = (rows.0.len(), columns.0.len());
    check_shape(shape.0, shape.1).map_err(Fault::new)?;
    let mut notes = [records.notes(options), layout.notes, values.notes()].concat();
    if comments > 0 {
        notes.push(Note::plain(format!("{} skipped", counted(comments, "comment line"))));
    }
    let labels =
        Labels { rows: Some(rows.names()), columns: Some(columns.names()), corner: layout.corner };
    Matrix::coordinate(shape, entries, labels, options, notes)
}

const VALUE_NAMES: [&str; 4] = ["rating", "value", "score", "stars"];
const EXPECTED: &str = "expected a row id, a column id and a value";

struct Layout {
    first_line: usize,
    /// Cells before the row id: 1 after an index column.
    offset: usize,
    /// Cells after the value, such as a time stamp.
    extra: usize,
    corner: String,
    notes: Vec<Note>,
}

impl Layout {
    fn guess(sample: &[Row], values: &Values, options: &ReadOptions) -> Result<Self, Fault> {
        let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
        let is_title =
            |row: &&Row| options.skip_lines.is_none() && (row.cells.len() < 3 || filled(row) < 2);
        let mut titles = sample.iter().take_while(is_title).count();
        // A row of group names above the header repeats itself or has gaps.
        if let [groups, names, ..] = &sample[titles..]
            && let ([a, b, c], [_, _, name]) = (&groups.cells[..], &names.cells[..])
            && (a == b || b == c || groups.cells.iter().any(String::is_empty))
            && !values.is_number(c)
            && values.kind(name) == Kind::Text
            && filled(names) == 3
            && options.skip_lines.is_none()
        {
            titles += 1;
        }
        let Some(first) = sample.get(titles) else {
            return Err(Fault::new(format!("{EXPECTED} on each line")));
        };
        let has_index = first.cells.len() > 3 && first.cells[0].is_empty();
        let offset = usize::from(options.labels.unwrap_or(has_index));
        let Some(value) = first.cells.get(offset + 2) else {
            return Err(Fault::at(first.line, EXPECTED));
        };
        let has_header = options.header.unwrap_or(values.kind(value) == Kind::Text);
        let extra = first.cells.len() - offset - 3;

        let names_values =
            |name: &&String| VALUE_NAMES.iter().any(|it| name.eq_ignore_ascii_case(it));
        if let Some(name) = first.cells[offset + 2..]
            .iter()
            .find(names_values)
            .filter(|name| has_header && *name != value)
        {
            return Err(Fault::at(
                first.line,
                format!(
                    "the values are read from {}, but seem to be in {}; make that the third column, \
                 or add {} if the first only numbers the lines",
                    Excerpt(value),
                    Excerpt(name),
                    options.naming.of(Setting::Labels(true))
                ),
            ));
        }

        let mut notes = vec![Note::plain("triplets")];
        if titles > 0 {
            notes.push(Note::plain(format!(
                "text down to line {} skipped",
                sample[titles - 1].line
            )));
        }
        notes.push(Note::plain(match has_header {
            true => format!("header on line {}", first.line),
            false => "no header".to_owned(),
        }));
        if first.cells[offset + 3..].iter().any(|cell| !cell.is_empty()) {
            notes.push(Note::doubt(format!(
                "column {} was taken as the value, and {} after it ignored",
                offset + 3,
                counted(extra, "column")
            )));
        }
        let corner = if has_header { first.cells[offset].clone() } else { String::new() };
        let holds_units = |row: &&Row| match row.cells.get(offset..offset + 3) {
            Some([row, column, unit]) => {
                let is_id = |cell: &String| cell.contains(char::is_alphanumeric);
                values.kind(unit) == Kind::Text
                    && could_be_unit(unit)
                    && !is_id(row)
                    && !is_id(column)
            }
            _ => false,
        };
        let units = sample.get(titles + 1).filter(|_| has_header).filter(holds_units);
        notes.extend(units.map(|row| units_note(row.line, options.naming)));
        let first_line = units.unwrap_or(first).line + usize::from(has_header);
        Ok(Self { first_line, offset, extra, corner, notes })
    }
}

/// Numbers ids in order of first appearance.
#[derive(Default)]
struct Ids(HashMap<Box<str>, u32>);

impl Ids {
    fn index(&mut self, id: &str, budget: &Budget) -> Result<u32, Fault> {
        if let Some(&index) = self.0.get(id) {
            return Ok(index);
        }
        let index = self.0.len();
        if index == MOST_ROWS_OR_COLUMNS {
            return Err(Fault::new(format!("there are more than {index} different ids")));
        }
        // The text, its place in the map, and its label.
        budget.charge(id.len() + 3 * size_of::<String>())?;
        self.0.insert(id.into(), index as u32);
        Ok(index as u32)
    }

    fn names(self) -> Vec<String> {
        let mut names = vec![String::new(); self.0.len()];
        for (id, index) in self.0 {
            names[index as usize] = id.into();
        }
        names
    }
}
