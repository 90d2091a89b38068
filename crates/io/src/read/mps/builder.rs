//! What each line of an MPS file means.

use std::collections::HashMap;

use crate::error::{Excerpt, counted};
use crate::read::number;
use crate::{Decimal, LinearProgram, Note};

/// Bounds, ranges and right-hand sides from this magnitude up are infinite.
const INFINITE: f64 = 1e20;

/// What a row or a column takes in all the lists and maps, apart from the letters of its name.
const BYTES_PER_LINE: usize = 280;

type Outcome = Result<(), String>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Objective,
    /// A further N row, which constrains nothing.
    Ignored,
    Below,
    Above,
    Equal,
}

#[derive(Clone)]
struct Row {
    kind: Kind,
    name: String,
    /// Its index among the constraints.
    constraint: usize,
    right_hand_side: Option<f64>,
    range: Option<f64>,
    last_column: Option<usize>,
}

#[derive(Clone, Default)]
struct Column {
    lower: Option<f64>,
    upper: Option<f64>,
    is_marked_integer: bool,
    has_integer_bound: bool,
}

#[derive(Clone, Default)]
pub struct Builder {
    /// The line being read.
    pub line: usize,
    program: LinearProgram,
    objective_name: Option<String>,
    rows: Vec<Row>,
    columns: Vec<Column>,
    row_index: HashMap<String, usize>,
    column_index: HashMap<String, usize>,
    /// The letters in all the copies of the names.
    name_bytes: usize,
    in_integer_markers: bool,
    /// The first set name of each section.
    sets: HashMap<&'static str, String>,
    /// Each kind of doubt, with the line on which it first arose.
    doubts: Vec<(String, usize)>,
}

impl Builder {
    /// About how much memory the model takes so far.
    pub fn bytes(&self) -> usize {
        let lines = self.rows.len() + self.columns.len();
        BYTES_PER_LINE * lines + self.name_bytes + size_of_val(&self.program.entries[..])
    }

    pub fn name(&mut self, name: &str) -> Outcome {
        self.program.name = name.to_owned();
        Ok(())
    }

    pub fn sense(&mut self, sense: &str) -> Outcome {
        self.program.maximize = match sense.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => return Err(format!("OBJSENSE must be MAX or MIN, found {}", Excerpt(sense))),
        };
        Ok(())
    }

    pub fn objective_name(&mut self, name: &str) -> Outcome {
        self.objective_name = Some(name.to_owned());
        if self.rows.is_empty() { Ok(()) } else { Err("OBJNAME must come before ROWS".to_owned()) }
    }

    pub fn row(&mut self, fields: &[&str]) -> Outcome {
        let &[kind, name] = fields else { return Err("expected a row type and a name".to_owned()) };
        let kind = match kind.to_ascii_uppercase().as_str() {
            "N" if self.objective_name.get_or_insert_with(|| name.to_owned()) == name => {
                Kind::Objective
            }
            "N" => Kind::Ignored,
            "L" => Kind::Below,
            "G" => Kind::Above,
            "E" => Kind::Equal,
            _ => return Err(format!("the row type must be N, L, G or E, found {}", Excerpt(kind))),
        };
        if self.row_index.insert(name.to_owned(), self.rows.len()).is_some() {
            return Err(format!("the row {} is declared twice", Excerpt(name)));
        }
        self.name_bytes += 3 * name.len();
        let constraint = self.program.row_names.len();
        match kind {
            Kind::Objective => {}
            Kind::Ignored => self.doubt("N rows other than the objective are ignored"),
            _ => self.program.row_names.push(name.to_owned()),
        }
        self.rows.push(Row {
            kind,
            name: name.to_owned(),
            constraint,
            right_hand_side: None,
            range: None,
            last_column: None,
        });
        Ok(())
    }

    pub fn column(&mut self, fields: &[&str]) -> Outcome {
        if let [_, "'MARKER'", marker @ ("'INTORG'" | "'INTEND'")] = fields {
            self.in_integer_markers = *marker == "'INTORG'";
            return Ok(());
        }
        if self.objective_name.as_ref().is_some_and(|name| !self.row_index.contains_key(name)) {
            return Err("OBJNAME names a row that is not declared".to_owned());
        }
        let (&name, pairs) = fields
            .split_first()
            .filter(|(_, pairs)| !pairs.is_empty() && pairs.len() % 2 == 0)
            .ok_or("expected a column, then pairs of row and value")?;
        if self.program.column_names.last().is_none_or(|last| last != name) {
            if self.column_index.contains_key(name) {
                return Err(format!("the entries of column {} must stand together", Excerpt(name)));
            }
            self.add_column(name);
        }
        let column = self.columns.len() - 1;
        for pair in pairs.chunks(2) {
            let (row, value) = (self.find_row(pair[0])?, number::parse_ungrouped(pair[1])?);
            let row = &mut self.rows[row];
            if value.is_nan() {
                return Err(format!("{} is not a number", Excerpt(pair[1])));
            }
            match row.kind {
                _ if row.last_column.replace(column) == Some(column) => {
                    self.doubt("of repeated entries, the first is kept")
                }
                Kind::Objective => self.program.objective[column] = value,
                Kind::Ignored => {}
                _ => self.program.entries.extend((value != 0.0).then_some((
                    row.constraint,
                    column,
                    value,
                ))),
            }
        }
        Ok(())
    }

    pub fn right_hand_side(&mut self, fields: &[&str]) -> Outcome {
        self.set_by_row("RHS", fields, |row| &mut row.right_hand_side)
    }

    pub fn range(&mut self, fields: &[&str]) -> Outcome {
        self.set_by_row("RANGES", fields, |row| &mut row.range)
    }

    pub fn bound(&mut self, fields: &[&str]) -> Outcome {
        let kind = fields.first().map(|kind| kind.to_ascii_uppercase()).unwrap_or_default();
        let needs_value = matches!(kind.as_str(), "UP" | "LO" | "FX" | "UI" | "LI");
        let (set, name, value) = match (needs_value, fields) {
            (true, &[_, name, value]) => ("", name, limit(value)?),
            (true, &[_, set, name, value]) => (set, name, limit(value)?),
            (false, &[_, name]) => ("", name, 0.0),
            // Some programs write a value that means nothing, with or without a set.
            (false, &[_, name, last])
                if self.column_index.contains_key(name)
                    && !self.column_index.contains_key(last) =>
            {
                ("", name, 0.0)
            }
            (false, &[_, set, name] | &[_, set, name, _]) => (set, name, 0.0),
            _ => return Err("expected a bound type, a set, a column and a value".to_owned()),
        };
        let (lower, upper) = match kind.as_str() {
            "UP" | "UI" => (None, Some(value)),
            "LO" | "LI" => (Some(value), None),
            "FX" => (Some(value), Some(value)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            _ => return Err(format!("the bound type {} is not supported", Excerpt(&kind))),
        };
        self.note_set("BOUNDS", set);
        let Some(&column) = self.column_index.get(name) else {
            return Err(format!("the column {} is not declared", Excerpt(name)));
        };
        let column = &mut self.columns[column];
        column.has_integer_bound |= matches!(kind.as_str(), "UI" | "LI" | "BV");
        if lower.and(column.lower).or(upper.and(column.upper)).is_some() {
            self.doubt("of repeated bounds, the first is kept");
        } else {
            (column.lower, column.upper) = (column.lower.or(lower), column.upper.or(upper));
        }
        Ok(())
    }

    pub fn finish(self) -> LinearProgram {
        let Self { mut program, rows, columns, doubts, .. } = self;
        let mut doubts: Vec<String> =
            doubts.into_iter().map(|(doubt, line)| format!("line {line}: {doubt}")).collect();
        for row in &rows {
            let (side, range) = (
                row.right_hand_side.unwrap_or(0.0),
                row.range.filter(|_| row.right_hand_side.is_none_or(f64::is_finite)),
            );
            let width = range.map_or(f64::INFINITY, f64::abs);
            program.row_bounds.push(match (row.kind, range) {
                (Kind::Objective, _) => {
                    program.constant = 0.0 - side;
                    continue;
                }
                (Kind::Ignored, _) => continue,
                (Kind::Equal, range) => {
                    (side + range.unwrap_or(0.0).min(0.0), side + range.unwrap_or(0.0).max(0.0))
                }
                (Kind::Below, None) => (f64::NEG_INFINITY, side),
                (Kind::Above, None) => (side, f64::INFINITY),
                (Kind::Below, Some(_)) => (side - width, side),
                (Kind::Above, Some(_)) => (side, side + width),
            });
        }

        let is_binary =
            |column: &Column| column.is_marked_integer && column.lower.or(column.upper).is_none();
        let default_upper = |column: &Column| if is_binary(column) { 1.0 } else { f64::INFINITY };
        program.column_bounds = columns
            .iter()
            .map(|column| {
                (column.lower.unwrap_or(0.0), column.upper.unwrap_or(default_upper(column)))
            })
            .collect();
        let mut tally = |test: &dyn Fn(&Column) -> bool, doubt: &str| {
            let count = columns.iter().filter(|column| test(column)).count();
            doubts.extend((count > 0).then(|| format!("{}: {doubt}", counted(count, "column"))));
        };
        tally(
            &|column| column.is_marked_integer || column.has_integer_bound,
            "integrality is dropped",
        );
        tally(&is_binary, "marked integer with no bounds, and so taken to lie in [0, 1]");
        tally(
            &|column| column.lower.is_none() && column.upper.is_some_and(|upper| upper < 0.0),
            "a negative upper bound leaves the lower bound at 0, which is infeasible; add an MI bound to remove it",
        );
        program.notes = doubts.into_iter().map(|text| Note { text, doubtful: true }).collect();
        program
    }

    fn add_column(&mut self, name: &str) {
        self.column_index.insert(name.to_owned(), self.columns.len());
        self.columns
            .push(Column { is_marked_integer: self.in_integer_markers, ..Column::default() });
        self.program.column_names.push(name.to_owned());
        self.program.objective.push(0.0);
        self.name_bytes += 2 * name.len();
    }

    fn find_row(&self, name: &str) -> Result<usize, String> {
        self.row_index
            .get(name)
            .copied()
            .ok_or_else(|| format!("the row {} is not declared", Excerpt(name)))
    }

    /// Reads an optional set name, then pairs of row and value.
    fn set_by_row(
        &mut self,
        section: &'static str,
        fields: &[&str],
        slot: fn(&mut Row) -> &mut Option<f64>,
    ) -> Outcome {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        if pairs.is_empty() {
            return Err(format!(
                "expected a section, or a row and a value, found {}",
                Excerpt(&fields.concat())
            ));
        }
        self.note_set(section, set.first().unwrap_or(&""));
        for pair in pairs.chunks(2) {
            let (row, value) = (self.find_row(pair[0])?, limit(pair[1])?);
            let row = &mut self.rows[row];
            if row.kind == Kind::Objective && value.is_infinite() {
                return Err(format!(
                    "the objective row {} must have a finite value",
                    Excerpt(&row.name)
                ));
            }
            match slot(row) {
                Some(_) => self.doubt(format!("of repeated {section} values, the first is kept")),
                empty => *empty = Some(value),
            }
        }
        Ok(())
    }

    fn note_set(&mut self, section: &'static str, set: &str) {
        if self.sets.entry(section).or_insert_with(|| set.to_owned()) != set {
            self.doubt(format!("{section} has several sets, which are merged"));
        }
    }

    fn doubt(&mut self, doubt: impl Into<String>) {
        let doubt = doubt.into();
        if self.doubts.iter().all(|(known, _)| *known != doubt) {
            self.doubts.push((doubt, self.line));
        }
    }
}

/// A number that may be infinite.
fn limit(text: &str) -> Result<f64, String> {
    match number::parse(text, Decimal::Point).filter(|value| !value.is_nan() && !text.contains(','))
    {
        Some(value) if value.abs() >= INFINITE => Ok(f64::INFINITY.copysign(value)),
        Some(value) => Ok(value),
        None => Err(format!("{} is not a number", Excerpt(text))),
    }
}
