//! How messages name an option, so that each front end can put in its own words.

use std::fmt;

use crate::{Decimal, Repeats, Separator};

/// An option that a message names, with the value that it suggests.
/// It displays as a Rust program would give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting<'a> {
    /// What stands between the cells.
    Separator(Separator),
    /// The decimal mark.
    Decimal(Decimal),
    /// Whether the first row names the columns.
    Header(bool),
    /// Whether the first column names the rows.
    Labels(bool),
    /// Whether marked lines are comments.
    Comments(bool),
    /// The lines before the table.
    SkipLines(usize),
    /// A further spelling of an unknown cell, in quotes and safe to show.
    Unknown(&'a str),
    /// Keeping the empty columns at the right.
    KeepEmptyColumns,
    /// Keeping rows and columns of totals.
    KeepTotals,
    /// What to do with an entry that is listed more than once.
    Repeats(Repeats),
    /// The limit on memory.
    MaxMemory,
    /// The response of a regression.
    Target,
    /// Reading a table as triplets.
    Triplets,
}

impl fmt::Display for Setting<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Separator(it) => write!(formatter, "`.separator(Separator::{it:?})`"),
            Self::Decimal(it) => write!(formatter, "`.decimal(Decimal::{it:?})`"),
            Self::Header(it) => write!(formatter, "`.header({it})`"),
            Self::Labels(it) => write!(formatter, "`.labels({it})`"),
            Self::Comments(it) => write!(formatter, "`.comments({it})`"),
            Self::SkipLines(it) => write!(formatter, "`.skip_lines({it})`"),
            Self::Unknown(it) => write!(formatter, "`.unknown(vec![{it}.into()])`"),
            Self::KeepEmptyColumns => formatter.write_str("`.keep_empty_columns(true)`"),
            Self::KeepTotals => formatter.write_str("`.keep_totals(true)`"),
            Self::Repeats(it) => write!(formatter, "`.repeats(Repeats::{it:?})`"),
            Self::MaxMemory => formatter.write_str("`max_memory`"),
            Self::Target => formatter.write_str("`target`"),
            Self::Triplets => formatter.write_str("`read_triplets`"),
        }
    }
}

/// Spells a [`Setting`] in errors and notes. The default uses the names of this crate.
#[derive(Clone, Copy, Debug)]
pub struct Naming(pub fn(Setting) -> String);

impl Naming {
    pub(crate) fn of(self, setting: Setting) -> String {
        self.0(setting)
    }
}

impl Default for Naming {
    fn default() -> Self {
        Self(|setting| setting.to_string())
    }
}
