//! Guesses where a table's title, header, labels and values are.

use std::collections::BTreeMap;

use super::guesser::{Guesser, Role};
use super::heading::Heading;
use super::records::{Row, Sample};
use super::values::{Kind, Values, is_year};
use crate::error::Fault;
use crate::{Note, ReadOptions, Separator, Setting};

pub struct Layout {
    /// One cell a column, the corner included.
    pub header: Option<Vec<String>>,
    /// One role a column; labels in several columns are joined.
    pub roles: Vec<Role>,
    pub labelled: bool,
    /// The values come after this line.
    pub last_line_before: usize,
    /// Cells in a row, its label and any trailing empty ones included.
    pub width: usize,
    /// Cells that a row cannot do without.
    pub needed: usize,
    pub notes: Vec<Note>,
}

impl Layout {
    pub fn guess(
        sample: &Sample,
        values: &Values,
        separator: Separator,
        options: &ReadOptions,
    ) -> Result<Self, Fault> {
        let rows = &sample.rows[..];
        let Some(width) = usual_width(rows, values) else {
            return Err(Fault::new(match options.separator.filter(|_| !options.is_typed) {
                Some(given) => format!("the file holds no numbers when read as {given}"),
                None => "the file holds no numbers".to_owned(),
            }));
        };
        let quotes_labels = quotes_labels(rows, width, values);
        let holds_text = mostly_text(rows, width, values);
        let is_other =
            |cell: &String| matches!(values.kind(cell), Kind::Number(it) if !is_year(it));
        let has_only_years = !rows.iter().flat_map(|row| &row.cells).any(is_other);
        let guesser = Guesser {
            values,
            options,
            separator,
            width,
            quotes_labels,
            holds_text,
            has_only_years,
        };
        let mut notes = Vec::new();
        let (start, has_header) = guesser.find_start(rows, &mut notes)?;
        let heading = has_header
            .then(|| Heading::around(rows, start, &guesser.holds_text, values, &mut notes));
        let (start, end) =
            heading.as_ref().map_or((start, start), |found| (found.start, found.end));
        let body = &rows[end..];
        let comment = sample.comment.as_ref().filter(|row| end == 0 && guesser.names_columns(row));
        let header = heading.as_ref().map(|heading| &heading.names).or(comment);
        if start > 0 {
            notes.push(Note::plain(format!("text down to line {} skipped", rows[start - 1].line)));
        }
        guesser.refuse_split_decimals(&rows[..end], body)?;

        let used = body.iter().map(Row::filled_width).max().unwrap_or(0).min(width);
        let mut names = header.map(|row| row.cells.clone());
        // R leaves the corner out. Trailing separators in the body also make a header look short.
        let lacks_corner = used == width && names.as_ref().is_some_and(|n| n.len() + 1 == width);
        if lacks_corner && options.labels != Some(false) {
            names.iter_mut().for_each(|names| names.insert(0, String::new()));
        }
        if let (Some(row), Some(names)) = (header, &mut names) {
            if names.len() < used || row.filled_width() > width {
                let found = names.len();
                let cause = format!(
                    "the header has {found} cells, but the rows have {width}; \
                     if it is a title, add {}",
                    options.naming.of(Setting::SkipLines(row.line))
                );
                return Err(Fault::at(row.line, cause));
            }
            names.resize(width, String::new());
            if let Some(corner) = heading.as_ref().and_then(|heading| heading.corner.clone()) {
                names[0] = corner;
            }
        }
        // Words in a comment may be prose, which must not cost the table a column.
        let trusted =
            names.as_deref().filter(|_| comment.is_none() || separator != Separator::Spaces);
        // A name on a line of its own is that of the labels, whatever it says.
        let has_corner_line = heading.as_ref().is_some_and(|heading| heading.corner.is_some());
        let corner = trusted.map(|names| if has_corner_line { "" } else { names[0].as_str() });
        let labelled =
            options.labels.map_or_else(|| guesser.has_labels(corner, body, &mut notes), Ok)?;

        let roles = guesser.roles(labelled, trusted, body, &mut notes);
        let label_column = roles.iter().position(|&role| role == Role::Labels);

        notes.push(Note::plain(match header {
            Some(row) => format!("header on line {}", row.line),
            None => "no header".to_owned(),
        }));
        let levels = roles.iter().filter(|&&role| role == Role::Labels).count();
        notes.push(Note::plain(match label_column {
            Some(_) if levels > 1 => format!("labels in columns 1 to {levels}"),
            Some(column) => format!("labels in column {}", column + 1),
            None => "no row labels".to_owned(),
        }));
        let before = rows[..end].last().or(comment);
        let named = header.map_or(0, Row::filled_width);
        Ok(Self {
            header: names,
            roles,
            labelled: label_column.is_some(),
            last_line_before: before.map_or(0, |row| row.line),
            width,
            needed: used.max(named),
            notes,
        })
    }
}

/// The commonest width among the rows that hold a number; the widest on a tie.
fn usual_width(rows: &[Row], values: &Values) -> Option<usize> {
    let mut counts = BTreeMap::new();
    for row in rows {
        if row.cells.iter().any(|cell| values.is_number(cell)) {
            *counts.entry(row.cells.len()).or_insert(0) += 1;
        }
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map(|(width, _)| width)
}

/// For each column, whether it has more text than numbers in the full rows that hold a number.
fn mostly_text(rows: &[Row], width: usize, values: &Values) -> Vec<bool> {
    let mut surplus = vec![0_isize; width];
    for row in rows.iter().filter(|row| row.cells.len() == width) {
        let kinds: Vec<Kind> = row.cells.iter().map(|cell| values.kind(cell)).collect();
        if kinds.iter().any(|kind| matches!(kind, Kind::Number(_))) {
            for (surplus, kind) in surplus.iter_mut().zip(kinds) {
                *surplus +=
                    isize::from(kind == Kind::Text) - isize::from(matches!(kind, Kind::Number(_)));
            }
        }
    }
    // One row alone may be a header with a number in it.
    surplus.into_iter().map(|surplus| surplus > 1).collect()
}

/// Whether the rows have a whole number or a name in quotes, and then bare values, as R writes.
fn quotes_labels(rows: &[Row], width: usize, values: &Values) -> bool {
    let ends_in_number = |row: &&Row| row.cells.last().is_some_and(|cell| values.is_number(cell));
    let mut body = rows.iter().filter(|row| row.cells.len() == width).filter(ends_in_number);
    let is_label = |cell: &str| cell.parse::<u64>().is_ok() || values.kind(cell) == Kind::Text;
    let quotes_label = |row: &Row| row.starts_quoted && !row.ends_quoted && is_label(&row.cells[0]);
    body.next().is_some_and(quotes_label) && body.all(quotes_label)
}
