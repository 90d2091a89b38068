//! Reasons to doubt an answer.

use std::fmt;

use illposed_core::Status;
use serde::{Serialize, Serializer};

/// The most cells, and the most rows or columns, that a message names.
const NAMED_CELLS: usize = 20;
const NAMED: usize = 5;

/// A reason to doubt an answer. It displays and serialises as a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The run ended with this status, which is not conclusive.
    Unfinished(Status),
    /// A published method's iterates grew without bound.
    Diverged,
    /// Some of many right-hand sides were not solved.
    UnfinishedSides {
        /// How many.
        unfinished: usize,
        /// Of how many.
        count: usize,
        /// The name of the one that is furthest from its answer.
        worst: String,
    },
    /// No x fits within the noise bound.
    NoiseBoundTooSmall {
        /// The bound.
        sigma: f64,
        /// The residual of the result.
        residual_norm: f64,
    },
    /// The known entries do not determine some cells.
    #[cfg(feature = "matrix-irls")]
    Undetermined {
        /// Which, and why.
        cause: illposed_matrix_irls::Warning,
        /// The same in words, with the names of the rows and columns.
        description: String,
    },
    /// Known cells that the others contradict, each in words.
    Outliers(Vec<String>),
    /// Cells so far out that each outweighs the rest of its column in a regression, each in words.
    Dominant(Vec<String>),
    /// The column of this name holds dates or free text, and keeps its gaps.
    UnfilledText(String),
    /// Rows or columns with too few sound cells to trust their fit.
    Doubtful {
        /// Such as "row" or "frame".
        noun: &'static str,
        /// Their names.
        names: Vec<String>,
    },
    /// New rows hold levels of a category that the model has not seen, and get its average.
    UnseenLevels {
        /// The category's name.
        column: String,
        /// The levels, each in quotes.
        levels: Vec<String>,
    },
    /// So many new rows lack a cell that their prediction needs.
    Unpredicted(usize),
    /// The columns of these names are determined by the others, and have no interval.
    Collinear(Vec<String>),
    /// Isolated measurements that no image explains, each by its index.
    Spikes(Vec<String>),
    /// The fit has so many parameters that it would match any data.
    Saturated,
    /// The low-rank part is zero.
    NoStructure,
    /// So much is anomalous that the split means little.
    WidespreadAnomalies,
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished(status) => {
                let cause = match status {
                    Status::IterationLimit => "reached its iteration limit",
                    Status::TimeLimit => "reached its time limit",
                    Status::Interrupted => "was interrupted",
                    _ => "stopped short of its tolerance",
                };
                write!(out, "the solver {cause}; the result is its best point so far")
            }
            Self::Diverged => out.write_str("the method diverged"),
            Self::UnfinishedSides { unfinished, count, worst } => {
                write!(out, "{unfinished} of {count} right-hand sides are unfinished; the worst is column {worst}")
            }
            Self::NoiseBoundTooSmall { sigma, residual_norm } => {
                write!(out, "no x has ‖Ax − b‖ ≤ {sigma}; the result has {}", rounded(*residual_norm))
            }
            #[cfg(feature = "matrix-irls")]
            Self::Undetermined { description, .. } => out.write_str(description),
            Self::Outliers(cells) => {
                match cells.len() {
                    1 => out.write_str("1 known cell is far from what the others suggest; it stays")?,
                    count => write!(out, "{count} known cells are far from what the others suggest; they stay")?,
                }
                write!(out, " in the table but out of the fit: {}", some_of(cells, NAMED_CELLS, "; "))
            }
            Self::Dominant(cells) => write!(out, "a cell that outweighs the rest of its column can decide the fit; if it is a mistake, empty it: {}", some_of(cells, NAMED_CELLS, "; ")),
            Self::UnfilledText(name) => write!(out, "column {name:?} holds dates or free text, so its gaps stay"),
            Self::Doubtful { noun, names } => {
                write!(out, "these {noun}s have too few sound cells to trust their fit: {}", some_of(names, NAMED, ", "))
            }
            Self::UnseenLevels { column, levels } => write!(out, "column {column:?} has levels that the model has not seen, which count as its average: {}", some_of(levels, NAMED, ", ")),
            Self::Unpredicted(1) => out.write_str("1 row has an unknown cell in a column that the model uses, and gets no prediction"),
            Self::Unpredicted(count) => write!(out, "{count} rows have an unknown cell in a column that the model uses, and get no prediction"),
            Self::Collinear(names) => write!(out, "the data cannot tell these columns from the others, so they have no interval: {}", some_of(names, NAMED, ", ")),
            Self::Spikes(cells) => write!(out, "these measurements stand far out from their neighbours, and were left out: {}", some_of(cells, NAMED_CELLS, ", ")),
            Self::Saturated => out.write_str("the fit has nearly as many parameters as there are cells, so it would match any data"),
            Self::NoStructure => out.write_str("no low-rank structure stands out, so everything is in the rest"),
            Self::WidespreadAnomalies => out.write_str("over a quarter of the pixels are anomalous, so the split means little"),
        }
    }
}

impl Serialize for Warning {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

pub(crate) fn some_of(items: &[String], most: usize, separator: &str) -> String {
    let (named, rest) = items.split_at(most.min(items.len()));
    named.join(separator)
        + &if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) }
}

/// Seven significant digits, for a person to read.
pub fn rounded(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-3..1e6).contains(&value.abs()) {
        let decimals = (6.0 - value.abs().log10().floor()) as usize;
        format!("{value:.decimals$}")
    } else {
        format!("{value:.6e}")
    }
}
