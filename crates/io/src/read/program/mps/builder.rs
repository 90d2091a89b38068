//! What each line of an MPS file means.

use foldhash::HashMap;

use crate::error::{Excerpt, Fault, counted};
use crate::read::number;
use crate::read::program::draft::{self, Draft, settle, unsupported};
use crate::read::program::writer::Remark;
use crate::{Decimal, LinearProgram, Note};

type Outcome = Result<(), String>;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Objective,
    /// A further N row, which constrains nothing.
    Free,
    Below,
    Above,
    Equal,
}

#[derive(Clone)]
struct Row {
    kind: Kind,
    /// Its index among the constraints.
    constraint: usize,
    right_hand_side: Option<f64>,
    range: Option<f64>,
    last_column: Option<usize>,
}

#[derive(Clone, Default)]
pub struct Builder {
    draft: Draft,
    remarks: Vec<Remark>,
    maximize: Option<bool>,
    objective_name: Option<String>,
    rows: Vec<Row>,
    row_index: HashMap<String, usize>,
    in_integer_markers: bool,
    /// The first set name of each section.
    sets: HashMap<&'static str, String>,
}

impl Builder {
    pub fn bytes(&self) -> usize {
        self.draft.bytes() + size_of_val(&self.remarks[..])
    }

    /// `fields` up to a `$` that starts a comment, and no name.
    pub fn without_comment<'a>(&self, fields: &'a [&'a str]) -> &'a [&'a str] {
        let is_name =
            |field| self.row_index.contains_key(field) || self.draft.find(field).is_some();
        let start =
            (2..fields.len()).find(|&at| fields[at].starts_with('$') && !is_name(fields[at]));
        &fields[..start.unwrap_or(fields.len())]
    }

    pub fn remark(&mut self, remark: Remark) -> Outcome {
        self.remarks
            .extend((!self.remarks.contains(&remark) && self.rows.is_empty()).then_some(remark));
        Ok(())
    }

    pub fn name(&mut self, name: &str) -> Outcome {
        self.draft.program.name = name.to_owned();
        Ok(())
    }

    pub fn sense(&mut self, sense: &str) -> Outcome {
        self.maximize = Some(match sense.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => return Err(format!("OBJSENSE must be MAX or MIN, found {}", Excerpt(sense))),
        });
        Ok(())
    }

    pub fn objective_name(&mut self, name: &str) -> Outcome {
        self.objective_name = Some(name.to_owned());
        if self.rows.is_empty() { Ok(()) } else { Err("OBJNAME must come before ROWS".to_owned()) }
    }

    pub fn row(&mut self, fields: &[&str]) -> Outcome {
        let (kind, name) = match *fields {
            [kind, name] => (kind, name),
            // Gurobi and CPLEX add a priority, a weight and two tolerances.
            ["N", _, _, _, _, _] => return Err(unsupported("a model with several objectives")),
            _ => return Err("expected a row type and a name".to_owned()),
        };
        let kind = match kind.to_ascii_uppercase().as_str() {
            "N" if self.objective_name.get_or_insert_with(|| name.to_owned()) == name => {
                Kind::Objective
            }
            "N" => Kind::Free,
            "L" => Kind::Below,
            "G" => Kind::Above,
            "E" => Kind::Equal,
            _ => return Err(format!("the row type must be N, L, G or E, found {}", Excerpt(kind))),
        };
        if self.row_index.insert(name.to_owned(), self.rows.len()).is_some() {
            return Err(format!("the row {} is declared twice", Excerpt(name)));
        }
        self.draft.count_name(name);
        let names = &mut self.draft.program.row_names;
        let constraint = names.len();
        names.extend((!matches!(kind, Kind::Objective | Kind::Free)).then(|| name.to_owned()));
        self.rows.push(Row {
            kind,
            constraint,
            right_hand_side: None,
            range: None,
            last_column: None,
        });
        Ok(())
    }

    pub fn column(&mut self, fields: &[&str]) -> Outcome {
        if let [.., "'MARKER'", marker] = *fields {
            self.in_integer_markers = match marker {
                "'INTORG'" => true,
                "'INTEND'" => false,
                _ => return Err(unsupported(&format!("the marker {}", Excerpt(marker)))),
            };
            return Ok(());
        }
        let (&name, pairs) = fields
            .split_first()
            .filter(|(_, pairs)| !pairs.is_empty() && pairs.len() % 2 == 0)
            .ok_or("expected a column, then pairs of row and value")?;
        let column = self.draft.find_or_add(name);
        if column + 1 < self.draft.columns.len() {
            return Err(format!("the entries of column {} must stand together", Excerpt(name)));
        }
        self.draft.columns[column].is_integer = self.in_integer_markers;
        for pair in pairs.chunks(2) {
            let (row, value) = (self.find_row(pair[0])?, number::parse_known(pair[1])?);
            let (row, program) = (&mut self.rows[row], &mut self.draft.program);
            match row.kind {
                // Some programs add the two, and others keep the first.
                _ if row.last_column.replace(column) == Some(column) => {
                    let (name, row) = (Excerpt(name), Excerpt(pair[0]));
                    return Err(format!("column {name} has two entries in row {row}; merge them"));
                }
                Kind::Objective => program.objective[column] = value,
                Kind::Free => {}
                _ => program.entries.extend((value != 0.0).then_some((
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
        let is_column = |name| self.draft.find(name).is_some();
        let (set, name, value) = match (needs_value, fields) {
            (true, &[_, name, value]) => ("", name, limit(value)?),
            (true, &[_, set, name, value]) => (set, name, limit(value)?),
            (false, &[_, name]) => ("", name, 0.0),
            // Some programs write a value that means nothing, with or without a set.
            (false, &[_, name, last])
                if is_column(name) && limit(last).is_ok() && !is_column(last) =>
            {
                ("", name, 0.0)
            }
            (false, &[_, set, name] | &[_, set, name, _]) => (set, name, 0.0),
            _ => return Err("expected a bound type, a set, a column and a value".to_owned()),
        };
        let ends = match kind.as_str() {
            "UP" | "UI" => [None, Some(value)],
            "LO" | "LI" => [Some(value), None],
            "FX" => [Some(value); 2],
            "FR" => [Some(f64::NEG_INFINITY), Some(f64::INFINITY)],
            "MI" => [Some(f64::NEG_INFINITY), None],
            "PL" => [None, Some(f64::INFINITY)],
            "BV" => [None; 2],
            _ => return Err(unsupported(&format!("the bound type {}", Excerpt(&kind)))),
        };
        // Elsewhere a misspelt name would lose its bound. PL only repeats the default.
        if !is_column(name) && kind != "PL" && !self.remarks.contains(&Remark::ByOrTools) {
            return Err(format!("the column {} is not declared", Excerpt(name)));
        }
        self.check_set("BOUNDS", set)?;
        let column = self.draft.find_or_add(name);
        self.draft.columns[column].is_integer |= matches!(kind.as_str(), "UI" | "LI");
        self.draft.columns[column].is_binary |= kind == "BV";
        self.draft.bound(column, ends)
    }

    pub fn finish(self) -> Result<LinearProgram, Fault> {
        let Self { mut draft, rows, remarks, .. } = self;
        if self.objective_name.is_some() && rows.iter().all(|row| row.kind != Kind::Objective) {
            return Err(Fault::new("OBJNAME names a row that is not declared with the type N"));
        }
        let program = &mut draft.program;
        program.maximize = self.maximize.unwrap_or(remarks.contains(&Remark::Maximize));
        for row in &rows {
            let side = row.right_hand_side.unwrap_or(0.0);
            let range = row.range.filter(|_| side.is_finite());
            let bounds = match (row.kind, range) {
                (Kind::Objective, _) => {
                    program.constant =
                        if remarks.contains(&Remark::ByGlpk) { side } else { 0.0 - side };
                    continue;
                }
                (Kind::Free, _) => continue,
                (Kind::Equal, None) => (side, side),
                (Kind::Below, None) => (f64::NEG_INFINITY, side),
                (Kind::Above, None) => (side, f64::INFINITY),
                (Kind::Equal, Some(range)) => (side + range.min(0.0), side + range.max(0.0)),
                (Kind::Below, Some(range)) => (side - range.abs(), side),
                (Kind::Above, Some(range)) => (side, side + range.abs()),
            };
            program.row_bounds.push(bounds);
        }
        if let free @ 1.. = rows.iter().filter(|row| row.kind == Kind::Free).count() {
            program.notes.push(Note::plain(format!("{} left out", counted(free, "free row"))));
        }
        // The format's own rule, which is why writers spell out the bounds of other integers.
        for column in &mut draft.columns {
            column.is_binary |= column.is_integer && column.lower.or(column.upper).is_none();
        }
        draft.finish("MI")
    }

    fn find_row(&self, name: &str) -> Result<usize, String> {
        let found = self.row_index.get(name).copied();
        found.ok_or_else(|| format!("the row {} is not declared", Excerpt(name)))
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
            return Err(format!("expected a row and a value, found {}", Excerpt(&fields.concat())));
        }
        self.check_set(section, set.first().unwrap_or(&""))?;
        for pair in pairs.chunks(2) {
            let (row, value) = (self.find_row(pair[0])?, limit(pair[1])?);
            let (row, name) = (&mut self.rows[row], Excerpt(pair[0]));
            if row.kind == Kind::Objective && value.is_infinite() {
                return Err(format!("the objective row {name} must have a finite value"));
            }
            settle(slot(row), value, || format!("the {section} value of {name}"))?;
        }
        Ok(())
    }

    /// Some programs merge several sets, and others read only the first.
    fn check_set(&mut self, section: &'static str, set: &str) -> Outcome {
        if set.is_empty() {
            return Ok(());
        }
        match self.sets.entry(section).or_insert_with(|| set.to_owned()) {
            first if first == set => Ok(()),
            first => Err(format!(
                "{section} has the sets {} and {}; give them one name if both apply, or delete one",
                Excerpt(first),
                Excerpt(set)
            )),
        }
    }
}

/// A number that may be infinite.
fn limit(text: &str) -> Result<f64, String> {
    let value =
        number::parse(text, Decimal::Point).filter(|it| !it.is_nan() && !text.contains(','));
    value.map(draft::limit).ok_or_else(|| format!("{} is not a number", Excerpt(text)))
}
