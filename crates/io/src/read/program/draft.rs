//! A linear program in the making, and the rules for columns that both formats share.

use foldhash::HashMap;

use crate::error::{Excerpt, Fault, counted};
use crate::{LinearProgram, Note};

/// Bounds, ranges and right-hand sides from this magnitude up are infinite.
const INFINITE: f64 = 1e20;
/// What a row or a column takes in all the lists and maps, apart from the letters of its name.
const BYTES_EACH: usize = 280;

#[derive(Clone, Default)]
pub struct Column {
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub is_integer: bool,
    pub is_binary: bool,
}

#[derive(Clone, Default)]
pub struct Draft {
    /// All but the bounds of the columns.
    pub program: LinearProgram,
    pub columns: Vec<Column>,
    index: HashMap<String, usize>,
    name_bytes: usize,
}

/// A bound or a right-hand side, which may stand for infinity.
pub fn limit(value: f64) -> f64 {
    if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value }
}

/// The refusal of a part of a file that makes the program other than linear.
pub fn unsupported(part: &str) -> String {
    format!("{part} is not supported: only linear programs with one objective are")
}

/// Fills `slot` once. Programs disagree on which of two values counts, so a second must agree.
pub fn settle(slot: &mut Option<f64>, value: f64, what: impl Fn() -> String) -> Result<(), String> {
    match slot.replace(value) {
        Some(first) if first != value => {
            Err(format!("{} is given as both {first} and {value}; keep one of them", what()))
        }
        _ => Ok(()),
    }
}

impl Draft {
    /// About how much memory the model takes so far.
    pub fn bytes(&self) -> usize {
        self.name_bytes + size_of_val(&self.program.entries[..])
    }

    /// Counts the memory of a further row or column.
    pub fn count_name(&mut self, name: &str) {
        self.name_bytes += BYTES_EACH + 2 * name.len();
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    pub fn find_or_add(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|| {
            self.count_name(name);
            self.index.insert(name.to_owned(), self.columns.len());
            self.columns.push(Column::default());
            self.program.column_names.push(name.to_owned());
            self.program.objective.push(0.0);
            self.columns.len() - 1
        })
    }

    /// Sets either bound of a column. A finite bound may follow an infinite one, as in a free
    /// column with an upper bound.
    pub fn bound(&mut self, column: usize, ends: [Option<f64>; 2]) -> Result<(), String> {
        let name = Excerpt(&self.program.column_names[column]);
        let Column { lower, upper, .. } = &mut self.columns[column];
        for ((slot, side), end) in [(lower, "lower"), (upper, "upper")].into_iter().zip(ends) {
            let Some(value) = end else { continue };
            slot.take_if(|first| first.is_infinite());
            settle(slot, value, || format!("the {side} bound of {name}"))?;
        }
        Ok(())
    }

    /// `no_lower_bound` is how the format spells that.
    pub fn finish(self, no_lower_bound: &str) -> Result<LinearProgram, Fault> {
        let Self { mut program, columns, .. } = self;
        for (column, name) in columns.iter().zip(&program.column_names) {
            let (lower, upper) =
                (column.lower.unwrap_or(0.0), column.upper.unwrap_or(f64::INFINITY));
            if column.lower.is_none() && upper < 0.0 {
                return Err(Fault::new(format!(
                    "{} has a negative upper bound and no lower bound, which some programs take \
                     for 0 and others for −∞; give it one, such as {no_lower_bound}",
                    Excerpt(name)
                )));
            }
            let bounds =
                if column.is_binary { (lower.max(0.0), upper.min(1.0)) } else { (lower, upper) };
            program.column_bounds.push(bounds);
        }
        let is_integer = |index: &usize| columns[*index].is_integer || columns[*index].is_binary;
        program.integer_columns = (0..columns.len()).filter(is_integer).collect();
        if !program.integer_columns.is_empty() {
            program.notes.push(Note::doubt(format!(
                "{}: integrality is dropped, so this is the linear relaxation of the model",
                counted(program.integer_columns.len(), "column")
            )));
        }
        Ok(program)
    }
}
