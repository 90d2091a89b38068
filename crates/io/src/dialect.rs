//! The ways in which files differ.

use std::fmt;

/// What stands between the cells of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separator {
    /// One character, such as a comma or a tab.
    Char(char),
    /// `::`, as in the ratings of MovieLens.
    DoubleColon,
    /// Any run of white space.
    Spaces,
    /// Nothing: each line is one cell.
    Absent,
}

impl fmt::Display for Separator {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Char(',') => formatter.write_str("comma-separated"),
            Self::Char(';') => formatter.write_str("semicolon-separated"),
            Self::Char('\t') => formatter.write_str("tab-separated"),
            Self::Char(other) => write!(formatter, "separated by {other:?}"),
            Self::DoubleColon => formatter.write_str("separated by \"::\""),
            Self::Spaces => formatter.write_str("space-separated"),
            Self::Absent => formatter.write_str("one column"),
        }
    }
}

/// The mark before a number's fraction. The other one may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// What to do with an entry that is listed more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repeats {
    /// Keep one copy, and refuse values that differ: right for observations.
    #[default]
    MustAgree,
    /// Add the values: right for an operator.
    Sum,
    /// Keep the value that is listed last.
    Last,
    /// Take the mean of the values.
    Mean,
}
