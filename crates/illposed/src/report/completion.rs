//! The report of a completion.

use std::collections::HashSet;

use illposed_matrix_irls::{self as solver, Axis, Entries, Solution};
use serde::Serialize;

use crate::{Completion, Kind, Names, Report, Warning, rounded};

/// The rows at which a column's gaps are sampled for their expected error.
const PROBES: usize = 2000;

/// What the completion found. See [`Solution`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The evidence.
    pub certificate: Certificate,
    /// Without the offsets.
    pub rank: usize,
    /// Whether rows and columns have them.
    pub offsets: bool,
    /// The noise variance that the fit allows for.
    pub lambda: f64,
    /// The error over the known entries.
    pub rms: f64,
    /// The error over known entries that the fit did not see.
    pub held_out_rms: Option<f64>,
    /// The same, in standard deviations of each column.
    pub held_out_standardized: Option<f64>,
    /// How many those were.
    pub held_out_entries: usize,
    /// Whether all columns were taken to have one unit.
    pub shares_units: bool,
    /// The error to expect in the cells that were asked for.
    pub expected_rms: Option<f64>,
    /// The known cells that the others contradict.
    pub outliers: Vec<Outlier>,
    /// For a table, or for columns in their own units.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<Vec<ColumnFindings>>,
}

/// How well the fit matches the known entries.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// The error over them.
    pub rms: f64,
    /// Its norm over theirs.
    pub relative_residual: f64,
    /// Without the offsets.
    pub rank: usize,
    /// The noise variance that the fit allows for.
    pub lambda: f64,
    /// Whether rows and columns have them.
    pub offsets: bool,
    /// The error over known entries that the fit did not see.
    pub held_out_rms: Option<f64>,
    /// How many those were.
    pub held_out_entries: usize,
}

/// A known cell that seems wrong.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outlier {
    /// Counted from 1.
    pub row: usize,
    /// Counted from 1, among the numeric columns.
    pub column: usize,
    /// If the rows have labels.
    pub row_label: Option<String>,
    /// If the columns have names.
    pub column_label: Option<String>,
    /// As given.
    pub value: f64,
    /// What the other cells suggest.
    pub estimate: f64,
}

/// One column.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ColumnFindings {
    /// Its name or number.
    pub name: String,
    /// What it was taken for.
    pub kind: Kind,
    /// Its gaps.
    pub unknown: usize,
    /// The error to expect there.
    pub expected_rms: Option<f64>,
}

/// What a report needs to know beside the fit.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Context<'a> {
    /// The names of the rows.
    pub rows: Names<'a>,
    /// The names of the numeric columns.
    pub columns: Names<'a>,
    /// The cells whose error is of interest. By default, all that are unknown.
    pub wanted: Option<&'a [(usize, usize)]>,
}

illposed_core::setters!(<'a> Context<'a> { rows: Names<'a>, columns: Names<'a>, wanted: Option<&'a [(usize, usize)]> });

/// The report of a bare matrix, by the default solver or a published method.
pub fn report(known: &Entries, solution: &Solution, context: Context<'_>) -> Report<Findings> {
    let fit = Fit { solution, is_unknown: &|row, column| known.get(row, column).is_none() };
    let columns = (!solution.shares_units).then(|| {
        let mut unknown = vec![known.shape().0; known.shape().1];
        known.iter().for_each(|(_, column, _)| unknown[column] -= 1);
        let describe = |(column, unknown)| ColumnFindings {
            name: context.columns.name(column),
            kind: Kind::Number,
            unknown,
            expected_rms: fit.expected_in_column(column, unknown),
        };
        unknown.into_iter().enumerate().map(describe).collect()
    });
    fit.report(context, columns, Vec::new())
}

/// The report of a table.
pub fn report_of_table(completion: &Completion, context: Context<'_>) -> Report<Findings> {
    let given = &completion.given.columns;
    let numeric: Vec<_> = given.iter().filter(|column| column.is_numeric()).collect();
    let is_unknown = |row, place: usize| numeric[place].cells.number(row).is_none();
    let (fit, mut places) = (Fit { solution: &completion.solution, is_unknown: &is_unknown }, 0..);
    let describe = |(column, &kind): (&crate::Column, _)| {
        let (place, unknown) =
            (column.is_numeric().then(|| places.next()).flatten(), column.cells.unknown());
        let expected_rms = place.and_then(|place| fit.expected_in_column(place, unknown));
        ColumnFindings { name: column.name.clone(), kind, unknown, expected_rms }
    };
    let columns = given.iter().zip(&completion.kinds).map(describe).collect();
    let unfilled = completion.table.columns.iter().filter(|column| column.cells.unknown() > 0);
    let warnings = unfilled.map(|column| Warning::UnfilledText(column.name.clone())).collect();
    fit.report(context, Some(columns), warnings)
}

struct Fit<'f> {
    solution: &'f Solution,
    is_unknown: &'f dyn Fn(usize, usize) -> bool,
}

impl Fit<'_> {
    fn report(
        &self,
        context: Context<'_>,
        columns: Option<Vec<ColumnFindings>>,
        further: Vec<Warning>,
    ) -> Report<Findings> {
        let solution = self.solution;
        let Solution { rank, lambda, offsets, rms, held_out, shares_units, .. } = *solution;
        let (held_out_rms, held_out_entries) =
            (held_out.map(|held| held.rms), held_out.map_or(0, |held| held.entries));
        let relative_residual = solution.progress.residual;
        let outlier = |&solver::Outlier { row, column, value, estimate, .. }| Outlier {
            row: row + 1,
            column: column + 1,
            row_label: context.rows.label(row).map(str::to_owned),
            column_label: context.columns.label(column).map(str::to_owned),
            value,
            estimate,
        };
        let findings = Findings {
            certificate: Certificate {
                rms,
                relative_residual,
                rank,
                lambda,
                offsets,
                held_out_rms,
                held_out_entries,
            },
            rank,
            offsets,
            lambda,
            rms,
            held_out_rms,
            held_out_standardized: held_out.map(|held| held.standardized),
            held_out_entries,
            shares_units,
            expected_rms: context
                .wanted
                .map_or(solution.expected_rms, |cells| self.expected(cells.iter().copied())),
            outliers: solution.outliers.iter().map(outlier).collect(),
            columns,
        };
        let warnings = [warnings(solution, context), further].concat();
        Report::new(solution.method, solution.status, solution.progress, findings, warnings)
    }

    /// The error to expect in those of `cells` that are unknown.
    fn expected(&self, cells: impl Iterator<Item = (usize, usize)>) -> Option<f64> {
        let uncertainty = self.solution.expected_rms.and(self.solution.uncertainty.as_ref())?;
        let mut unknown = cells.filter(|&(row, column)| (self.is_unknown)(row, column)).peekable();
        unknown.peek().is_some().then(|| uncertainty.rms(unknown))
    }

    fn expected_in_column(&self, column: usize, unknown: usize) -> Option<f64> {
        let rows = (0..self.solution.estimate.shape().0).step_by(unknown.div_ceil(PROBES).max(1));
        self.expected(rows.map(|row| (row, column)))
    }
}

fn warnings(solution: &Solution, Context { rows, columns, .. }: Context<'_>) -> Vec<Warning> {
    // A label that several rows share would not say which is meant.
    let rows = match rows {
        Names::Labels(labels) if labels.iter().collect::<HashSet<_>>().len() < labels.len() => {
            Names::Numbers
        }
        _ => rows,
    };
    // Only the default solver has a fallback for a row or column with no known entry.
    let fallback = |cause: &solver::Warning| match cause {
        solver::Warning::Empty { axis, .. } if solution.uncertainty.is_some() => match axis {
            _ if solution.offsets => "; they are filled from the offsets",
            Axis::Row => "; they are filled from the average row",
            Axis::Column => "; they are filled from the average column",
        },
        _ => "",
    };
    let name = |axis, index| if axis == Axis::Row { rows } else { columns }.describe(index);
    let undetermined = |cause: &solver::Warning| Warning::Undetermined {
        description: cause.describe(name) + fallback(cause),
        cause: cause.clone(),
    };
    let cell = |&solver::Outlier { row, column, value, estimate, .. }| {
        let (row, column) = (rows.describe(row), columns.describe(column));
        format!("row {row}, column {column} is {} where {} fits", rounded(value), rounded(estimate))
    };
    let outliers = (!solution.outliers.is_empty())
        .then(|| Warning::Outliers(solution.outliers.iter().map(cell).collect()));
    solution.warnings.iter().map(undetermined).chain(outliers).collect()
}
