//! Reads a table of one cell an entry.

use super::guesser::Role;
use super::layout::Layout;
use super::records::Records;
use super::values::{Kind, Values};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault, counted};
use crate::read::lines::{Line, Lines};
use crate::read::shape::check_shape;
use crate::{Labels, Matrix, Note, ReadOptions, Setting, TextColumn, totals};

pub fn read(lines: Lines, options: &ReadOptions) -> Result<Matrix, Fault> {
    let mut records = Records::open(lines, options)?;
    let mut values = Values::new(options, records.separator);
    let budget = Budget::new(options);
    let sample = records.sample(&budget)?;
    values.learn_names(&sample.rows);
    let layout = Layout::guess(&sample, &values, records.separator, options)?;
    for row in sample.rows.into_iter().filter(|row| row.line > layout.last_line_before) {
        let cells = row.cells.iter().zip(&layout.roles).filter(|(_, role)| **role == Role::Values);
        cells.for_each(|(cell, _)| values.learn_from(cell));
    }
    let mut body = Body::new(layout, values, options);
    let (mut line, mut charged) = (Line::default(), 0);
    while records.read(&mut line)? {
        body.take(&records, &line).map_err(|cause| Fault::at(line.number, cause))?;
        if line.number > body.layout.last_line_before {
            body.skim(&mut records.lines);
        }
        let bytes = body.bytes();
        budget.charge(bytes.saturating_sub(charged))?;
        charged = charged.max(bytes);
    }
    body.finish(records.notes(options))
}

struct Body<'a> {
    layout: Layout,
    values: Values<'a>,
    options: &'a ReadOptions,
    cells: Vec<f64>,
    row_labels: Vec<String>,
    /// If text is kept: the cells of each column that holds no values.
    text: Vec<Vec<String>>,
    label_bytes: usize,
    rows: usize,
    /// The line of each row, kept only where unknown cells are refused.
    row_lines: Vec<usize>,
    /// The width without the columns at the right that have been empty so far.
    used_width: usize,
    comments: usize,
    /// The rows with a cell like `Total`.
    named_as_totals: Vec<usize>,
    /// Those that have it in place of a number, with the fault if they are no totals.
    must_be_totals: Vec<(usize, Fault)>,
    /// Blank lines of a one-column table, which are cells if a value follows them.
    pending_blanks: usize,
}

impl<'a> Body<'a> {
    fn new(layout: Layout, values: Values<'a>, options: &'a ReadOptions) -> Self {
        Self {
            used_width: if options.keep_empty_columns { layout.width } else { layout.needed },
            text: vec![Vec::new(); if options.keep_text { layout.width } else { 0 }],
            layout,
            values,
            options,
            cells: Vec::new(),
            row_labels: Vec::new(),
            label_bytes: 0,
            rows: 0,
            row_lines: Vec::new(),
            comments: 0,
            named_as_totals: Vec::new(),
            must_be_totals: Vec::new(),
            pending_blanks: 0,
        }
    }

    /// The memory that the rows so far take.
    fn bytes(&self) -> usize {
        (self.cells.len() + self.pending_blanks) * size_of::<f64>()
            + size_of_val(&self.row_lines[..])
            + size_of_val(&self.row_labels[..])
            + self.label_bytes
    }

    fn take(&mut self, records: &Records, line: &Line) -> Result<(), String> {
        if records.is_marked_as_comment(line) {
            self.comments += usize::from(line.number != self.layout.last_line_before);
            return self.check_comment(records, line);
        }
        if line.number <= self.layout.last_line_before {
            return Ok(());
        }
        if self.options.refuse_unknown {
            if records.is_blank(line) || records.cells(line).all(|cell| cell.is_empty()) {
                return Ok(());
            }
            self.row_lines.push(line.number);
        }
        if records.is_blank(line) {
            self.pending_blanks += usize::from(self.layout.width == 1);
            return Ok(());
        }
        // Among labelled rows, one without even a label is only a spacer.
        if self.layout.labelled && records.cells(line).all(|cell| cell.is_empty()) {
            return Ok(());
        }
        for _ in 0..std::mem::take(&mut self.pending_blanks) {
            self.cells.push(self.values.parse("", 0)?);
            self.rows += 1;
        }
        self.take_row(records, line)
    }

    fn skim(&mut self, lines: &mut Lines) {
        let Layout { width, ref roles, .. } = self.layout;
        let is_plain = self.used_width == width
            && self.pending_blanks == 0
            && roles.iter().all(|&role| role == Role::Values);
        let Some(plain) = self.values.plain_rows(width).filter(|_| is_plain) else { return };
        plain.skim(lines, &mut self.cells, |line, empty_cells| {
            self.rows += 1;
            self.values.empty_cells += empty_cells;
            self.row_lines.extend(self.options.refuse_unknown.then_some(line));
        });
    }

    /// A label may start with a comment mark, and dropping its row would be a misreading.
    fn check_comment(&self, records: &Records, line: &Line) -> Result<(), String> {
        let kinds: Vec<_> =
            records.cells(line).skip(1).map(|cell| self.values.kind(&cell)).collect();
        let fits = kinds.len() + 1 == self.layout.width
            && !kinds.contains(&Kind::Text)
            && kinds.iter().any(|kind| *kind != Kind::Unknown);
        if fits && self.layout.labelled && self.options.comments.is_none() {
            return Err(format!(
                "{} is ambiguous: add {} if it is a comment, or {} if it is a row",
                Excerpt(&line.text),
                self.options.naming.of(Setting::Comments(true)),
                self.options.naming.of(Setting::Comments(false))
            ));
        }
        Ok(())
    }

    fn take_row(&mut self, records: &Records, line: &Line) -> Result<(), String> {
        let Layout { width, needed, .. } = self.layout;
        let ragged = || {
            let found = counted(records.cells(line).count(), "cell");
            format!("the row has {found}, but the table has {width} ({})", records.separator)
        };
        let (mut cells, mut count) = (records.cells(line), 0);
        let mut label = String::new();
        for &role in &self.layout.roles {
            let plain = (role == Role::Values).then(|| self.values.next_plain(&mut cells));
            let (value, is_empty) = match plain.flatten() {
                Some(plain) => plain,
                None => {
                    let Some(cell) = cells.next() else { break };
                    let is_total = (role != Role::Values || count == 0) && totals::suggests(&cell);
                    if is_total && self.named_as_totals.last() != Some(&self.rows) {
                        self.named_as_totals.push(self.rows);
                    }
                    if role != Role::Values {
                        if role == Role::Labels && !cell.is_empty() {
                            label.extend([if label.is_empty() { "" } else { " " }, &cell]);
                        }
                        if let Some(column) = self.text.get_mut(count) {
                            self.label_bytes += size_of::<String>() + cell.len();
                            column.resize(self.rows, String::new());
                            column.push(cell.into_owned());
                        }
                        count += 1;
                        continue;
                    }
                    let value = self.values.parse(&cell, count);
                    match value.map_err(|cause| self.locate(count + 1, &cell, &cause)) {
                        Err(cause) if is_total => {
                            self.label_bytes += size_of::<Fault>() + cause.len();
                            self.must_be_totals.push((self.rows, Fault::at(line.number, cause)));
                            (f64::NAN, false)
                        }
                        value => (value?, cell.is_empty()),
                    }
                }
            };
            count += 1;
            if count > self.used_width && !is_empty {
                self.used_width = count;
            }
            self.cells.push(value);
        }
        if count < needed || cells.any(|cell| !cell.is_empty()) {
            return Err(ragged());
        }
        let absent = self.layout.roles[count..].iter().filter(|&&role| role == Role::Values);
        self.cells.extend(absent.map(|_| f64::NAN));
        if self.layout.labelled {
            self.label_bytes += label.capacity();
            self.row_labels.push(label);
        }
        self.rows += 1;
        Ok(())
    }

    /// Adds the column, and the option that helps if text there was meant as a name.
    fn locate(&self, column: usize, cell: &str, cause: &str) -> String {
        let header = self.layout.header.as_ref();
        let name = header.map(|names| format!(" ({})", Excerpt(&names[column - 1])));
        let naming = self.options.naming;
        let hint = match self.values.kind(cell) {
            Kind::Text if self.rows == 0 && header.is_none() => {
                format!(", or {} if this line names the columns", naming.of(Setting::Header(true)))
            }
            Kind::Text if column == 1 => {
                format!(", or {} if this column names the rows", naming.of(Setting::Labels(true)))
            }
            _ => String::new(),
        };
        format!("in column {column}{}, {cause}{hint}", name.unwrap_or_default())
    }

    fn finish(mut self, mut notes: Vec<Note>) -> Result<Matrix, Fault> {
        let Layout { header, roles, labelled, width, .. } = self.layout;
        let with_role = |role, end| {
            roles.iter().take(end).enumerate().filter(move |(_, found)| **found == role)
        };
        let stored = with_role(Role::Values, width).count();
        let columns = with_role(Role::Values, self.used_width).count();
        check_shape(self.rows, columns).map_err(Fault::new)?;

        notes.extend(self.layout.notes);
        notes.extend(self.values.notes());
        if self.comments > 0 {
            notes.push(Note::plain(format!("{} skipped", counted(self.comments, "comment line"))));
        }
        if self.pending_blanks > 0 {
            notes.push(Note::doubt(format!(
                "{} at the end skipped; write NA for an unknown cell there",
                counted(self.pending_blanks, "blank line")
            )));
        }
        if columns < stored {
            for row in 1..self.rows {
                self.cells.copy_within(row * stored..row * stored + columns, row * columns);
            }
            self.cells.truncate(self.rows * columns);
            notes.push(Note {
                text: format!(
                    "{} at the right taken as trailing separators ({} overrides)",
                    counted(stored - columns, "empty column"),
                    self.options.naming.of(Setting::KeepEmptyColumns)
                ),
                doubtful: header.is_none(),
            });
        }
        let names = |role| {
            let header = header.as_ref()?;
            Some(
                with_role(role, self.used_width)
                    .map(|(column, _)| header[column].clone())
                    .collect::<Vec<_>>(),
            )
        };
        let labels = Labels {
            rows: labelled.then_some(self.row_labels),
            columns: names(Role::Values),
            corner: names(Role::Labels).unwrap_or_default().join(" ").trim().to_owned(),
        };
        self.cells.shrink_to_fit();
        let text = self.text.into_iter().enumerate().filter(|(at, _)| roles[*at] != Role::Values);
        let text = text.map(|(position, mut cells)| {
            cells.resize(self.rows, String::new());
            let name = header.as_ref().map_or_else(String::new, |names| names[position].clone());
            let gaps =
                (0..self.rows).filter(|&row| self.values.is_gap_in_text(&cells[row])).collect();
            TextColumn { position, name, cells, gaps }
        });
        let is_boolean = |&(column, (position, _)): &(usize, (usize, _))| {
            let known = self.cells[column..].iter().step_by(columns).filter(|it| !it.is_nan());
            self.values.formats.booleans.get(&position).is_some_and(|&count| count == known.count())
        };
        let booleans = with_role(Role::Values, self.used_width).enumerate().filter(is_boolean);
        let mut matrix = Matrix {
            labels,
            text: text.collect(),
            booleans: booleans.map(|(column, _)| column).collect(),
            ..Matrix::dense((self.rows, columns), self.cells, notes)
        };
        let left_out = totals::leave_out(&mut matrix, &self.named_as_totals, self.options);
        let stays = |row: &usize| left_out.binary_search(row).is_err();
        if let Some((_, fault)) = self.must_be_totals.into_iter().find(|(row, _)| stays(row)) {
            return Err(fault);
        }
        match self.options.refuse_unknown.then(|| matrix.first_unknown()).flatten() {
            Some((row, cause)) => {
                Err(Fault::at(self.row_lines[(0..).filter(stays).nth(row).unwrap_or(row)], cause))
            }
            None => Ok(matrix),
        }
    }
}
