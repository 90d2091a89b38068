//! What a pattern of known entries cannot determine.

use std::fmt;

use illposed_core::Threads;
use illposed_factor::Pattern;

/// Rows or columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// Rows.
    Row,
    /// Columns.
    Column,
}

/// A reason why other matrices of the same rank fit the known entries equally well.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Lines with no known entry.
    #[non_exhaustive]
    Empty {
        /// Whether they are rows or columns.
        axis: Axis,
        /// Which, counted from 0.
        lines: Vec<usize>,
    },
    /// Lines with some known entries, but fewer than the rank.
    #[non_exhaustive]
    Thin {
        /// Whether they are rows or columns.
        axis: Axis,
        /// Which, counted from 0.
        lines: Vec<usize>,
        /// The rank fitted.
        rank: usize,
    },
    /// Lines with enough known entries, of which too many are needed to fix other lines that have
    /// none to spare.
    #[non_exhaustive]
    Entangled {
        /// Whether they are rows or columns.
        axis: Axis,
        /// Which, counted from 0.
        lines: Vec<usize>,
    },
    /// The known entries fall into blocks that share no row or column.
    #[non_exhaustive]
    Disconnected {
        /// How many blocks.
        blocks: usize,
    },
    /// There are fewer known entries than a matrix of this rank has degrees of freedom.
    #[non_exhaustive]
    TooFewEntries {
        /// The known entries.
        entries: usize,
        /// The degrees of freedom, over the lines that have an entry.
        freedom: usize,
        /// The rank fitted.
        rank: usize,
    },
    /// Another matrix of this rank has the same known entries, and differs on the others.
    #[non_exhaustive]
    Ambiguous {
        /// The rank fitted.
        rank: usize,
    },
    /// The unknown cells lie away from the known ones, so they are less certain than held-out cells.
    #[non_exhaustive]
    Extrapolated {
        /// Roughly how many times larger their error is.
        factor: f64,
    },
}

/// How many lines a message names.
const NAMED: usize = 8;

impl Warning {
    /// The message, with `name` giving the name of each row or column that it mentions.
    ///
    /// `Display` names them by their number, counted from 1.
    pub fn describe(&self, name: impl Fn(Axis, usize) -> String) -> String {
        let subject = |axis: Axis, lines: &[usize]| {
            let noun = if axis == Axis::Row { "row" } else { "column" };
            let names = lines
                .iter()
                .take(NAMED)
                .map(|&line| name(axis, line))
                .collect::<Vec<_>>()
                .join(", ");
            match lines.len() {
                1 => format!("{noun} {names} has"),
                ..=NAMED => format!("{noun}s {names} have"),
                count => format!("{noun}s {names} and {} more have", count - NAMED),
            }
        };
        match self {
            Self::Empty { axis, lines } => {
                format!(
                    "{} no known entry, so the data does not determine those cells",
                    subject(*axis, lines)
                )
            }
            Self::Thin { axis, lines, rank } => format!(
                "{} fewer known entries than the rank ({rank}), so the data does not determine the other cells there",
                subject(*axis, lines)
            ),
            Self::Entangled { axis, lines } => format!(
                "{} too few known entries outside other sparse rows and columns, \
                 so the data does not determine the other cells there",
                subject(*axis, lines)
            ),
            Self::Disconnected { blocks } => format!(
                "the known entries form {blocks} disconnected blocks that share no row or column, \
                 so the data does not determine the cells between them"
            ),
            Self::TooFewEntries { entries, freedom, rank } => format!(
                "{entries} known entries are fewer than the {freedom} degrees of freedom at rank {rank}, \
                 so many matrices fit them"
            ),
            Self::Ambiguous { rank } => format!(
                "other matrices of rank {rank} fit the known entries exactly too, \
                 so the data does not determine the cells far from them"
            ),
            Self::Extrapolated { factor } => format!(
                "the unknown cells lie away from the known ones, as beside a band or between blocks, \
                 so their error may be {factor:.0} times that of the held-out entries, or more"
            ),
        }
    }

    /// Whether held-out entries say nothing about the error in the unknown cells. A noisy fit allows
    /// for thin lines in its variances.
    pub(crate) fn voids_the_held_out_error(&self, is_exact: bool) -> bool {
        match self {
            Self::Empty { axis, .. } => is_exact || *axis == Axis::Column,
            Self::Thin { .. } | Self::Entangled { .. } | Self::TooFewEntries { .. } => is_exact,
            Self::Disconnected { .. } | Self::Ambiguous { .. } | Self::Extrapolated { .. } => true,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.describe(|_, line| (line + 1).to_string()))
    }
}

/// Every warning that `pattern` earns at `rank`.
pub(crate) fn diagnose(pattern: &Pattern, rank: usize) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let sides = [(Axis::Row, pattern.row_counts()), (Axis::Column, pattern.column_counts())];
    let [rows, cols] = sides.map(|(axis, counts)| {
        let lines_where = |test: &dyn Fn(usize) -> bool| {
            (0..counts.len()).filter(|&line| test(counts[line])).collect()
        };
        let (empty, thin): (Vec<_>, Vec<_>) =
            (lines_where(&|count| count == 0), lines_where(&|count| 0 < count && count < rank));
        let occupied = counts.len() - empty.len();
        warnings.extend((!empty.is_empty()).then_some(Warning::Empty { axis, lines: empty }));
        warnings.extend((!thin.is_empty()).then_some(Warning::Thin { axis, lines: thin, rank }));
        occupied
    });
    warnings.extend(entangled(pattern, rank));
    let blocks = count_blocks(pattern, cols);
    warnings.extend((blocks > 1).then_some(Warning::Disconnected { blocks }));
    let attainable = rank.min(rows).min(cols);
    let (entries, freedom) = (pattern.len(), attainable * (rows + cols - attainable));
    warnings.extend((entries < freedom).then_some(Warning::TooFewEntries {
        entries,
        freedom,
        rank,
    }));
    warnings
}

/// Peels off each line with at most `rank` entries: it fits them whatever the rest of the matrix is,
/// so they say nothing about the lines that cross it.
fn entangled(pattern: &Pattern, rank: usize) -> Vec<Warning> {
    let rows = pattern.shape().0;
    let full = [pattern.row_counts(), pattern.column_counts()].concat();
    let mut pending: Vec<usize> =
        (0..full.len()).filter(|&line| (1..=rank).contains(&full[line])).collect();
    if pending.is_empty() {
        return Vec::new();
    }
    let (transposed, mut counts, mut peeled) =
        (pattern.transposed(Threads::ONE), full.clone(), vec![false; full.len()]);
    while let Some(line) = pending.pop() {
        peeled[line] = true;
        let (crossing, first) = if line < rows {
            (pattern.columns(line), rows)
        } else {
            (transposed.columns(line - rows), 0)
        };
        for other in
            crossing.iter().map(|&other| first + other as usize).filter(|&other| !peeled[other])
        {
            counts[other] -= 1;
            pending.extend((counts[other] == rank).then_some(other));
        }
    }
    // If nothing is left, the last lines only lack a choice of basis, and the overall count decides.
    if counts.iter().all(|&count| count <= rank) {
        return Vec::new();
    }
    let short = |lines: std::ops::Range<usize>| {
        lines
            .clone()
            .filter(|&line| counts[line] < rank && full[line] >= rank)
            .map(|line| line - lines.start)
            .collect::<Vec<_>>()
    };
    let sides = [(Axis::Row, short(0..rows)), (Axis::Column, short(rows..full.len()))];
    sides
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty())
        .map(|(axis, lines)| Warning::Entangled { axis, lines })
        .collect()
}

/// Joins the columns that share a row, starting from one block for each occupied column.
fn count_blocks(pattern: &Pattern, occupied_columns: usize) -> usize {
    fn root(parents: &mut [u32], mut column: u32) -> u32 {
        while parents[column as usize] != column {
            parents[column as usize] = parents[parents[column as usize] as usize];
            column = parents[column as usize];
        }
        column
    }
    let (rows, cols) = pattern.shape();
    let (mut parents, mut blocks) = ((0..cols as u32).collect::<Vec<_>>(), occupied_columns);
    for pair in (0..rows).flat_map(|row| pattern.columns(row).windows(2)) {
        if blocks == 1 {
            break;
        }
        let (first, second) = (root(&mut parents, pair[0]), root(&mut parents, pair[1]));
        parents[first.max(second) as usize] = first.min(second);
        blocks -= usize::from(first != second);
    }
    blocks
}
