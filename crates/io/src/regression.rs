//! A response and the features that are to explain it.

use crate::error::{Excerpt, Fault};
use crate::labels::folded;
use crate::{Matrix, Naming, ReadOptions, Setting, location, totals};

/// Samples for a regression, one a row. Every cell is known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Regression {
    /// The columns other than the response. An entry that the file does not list is zero.
    pub features: Matrix,
    /// One value a sample.
    pub response: Vec<f64>,
    /// The response's column, as the header spells it.
    pub response_name: Option<String>,
    /// The file's number for its first column.
    pub(crate) first_number: usize,
    /// Where the response stood among the numbered columns, if it did.
    pub(crate) response_column: Option<usize>,
}

/// Samples for a regression, one a row, as the file has them.
#[derive(Clone, Debug)]
pub enum Samples {
    /// A table whose cells may be unknown.
    Table {
        /// Every column but the totals.
        matrix: Matrix,
        /// The name or number of the response's column in `matrix`, if one was asked for.
        target: Option<String>,
    },
    /// A LIBSVM file, whose lines start with their response.
    Libsvm {
        /// An entry that the file does not list is zero.
        features: Matrix,
        /// One value a sample.
        response: Vec<f64>,
        /// The file's number for its first feature.
        first_number: usize,
    },
}

impl Samples {
    pub(crate) fn of_table(
        mut matrix: Matrix,
        target: Option<&str>,
        options: &ReadOptions,
    ) -> Self {
        let column = find_column(&matrix, target, options.naming).ok();
        let totals = totals_beside(&mut matrix, column, options);
        // Without the totals, a number would name another column.
        let name = column.zip(matrix.labels.columns.as_ref()).filter(|_| !totals.is_empty());
        let target =
            name.map(|(column, names)| names[column].clone()).or(target.map(str::to_owned));
        matrix.remove_columns(&totals);
        Self::Table { matrix, target }
    }
}

impl Regression {
    /// The name of feature `index`: its header cell, or else its number in the file.
    pub fn feature_name(&self, index: usize) -> String {
        match self.features.labels.columns.as_ref().and_then(|names| names.get(index)) {
            Some(name) if !name.is_empty() => name.clone(),
            _ => {
                let past_response = self.response_column.is_some_and(|column| index >= column);
                (self.first_number + index + usize::from(past_response)).to_string()
            }
        }
    }

    /// Takes the column that `target` names out of `table`.
    pub(crate) fn split(
        mut table: Matrix,
        target: Option<&str>,
        options: &ReadOptions,
    ) -> Result<Self, Fault> {
        let column = find_column(&table, target, options.naming).map_err(Fault::new)?;
        let (rows, columns) = table.shape;
        if columns == 1 {
            return Err(Fault::new("the table has no column of numbers besides the target"));
        }
        let response = (0..rows).map(|row| table.get(row, column).unwrap_or(0.0)).collect();
        let response_name = table.labels.columns.as_ref().map(|names| names[column].clone());
        let mut removed = totals_beside(&mut table, Some(column), options);
        removed.insert(removed.partition_point(|&total| total < column), column);
        table.remove_columns(&removed);
        let response_column = Some(column);
        Ok(Self { features: table, response, response_name, first_number: 1, response_column })
    }
}

fn totals_beside(table: &mut Matrix, response: Option<usize>, options: &ReadOptions) -> Vec<usize> {
    if options.keep_totals { Vec::new() } else { totals::columns(table, response, options) }
}

fn find_column(table: &Matrix, target: Option<&str>, naming: Naming) -> Result<usize, String> {
    let option = naming.of(Setting::Target);
    let Some(target) = target else {
        return Err(format!("name the column to predict with {option}; {}", choices(table)));
    };
    let names = table.labels.columns.as_deref().unwrap_or_default();
    let matching = |spell: fn(&str) -> String| -> Vec<usize> {
        (0..names.len()).filter(|&column| spell(&names[column]) == spell(target)).collect()
    };
    let exact = matching(str::to_owned);
    let shown = Excerpt(target);
    match (if exact.is_empty() { matching(folded) } else { exact })[..] {
        [column] => Ok(column),
        [first, second, ..] => Err(format!(
            "{option} {shown} fits both {} and {}; give its number among the columns of \
             numbers, {} or {}",
            Excerpt(&names[first]),
            Excerpt(&names[second]),
            first + 1,
            second + 1
        )),
        [] if table.labels.rows.is_some() && folded(&table.labels.corner) == folded(target) => {
            Err(format!(
                "column {shown} was taken as the row labels; add {} if it holds numbers",
                naming.of(Setting::Labels(false))
            ))
        }
        [] => match target.trim().parse::<usize>() {
            Ok(number @ 1..) if number <= table.shape.1 => Ok(number - 1),
            _ => {
                // A doubt may explain the miss, such as a column of text that was left out.
                let doubts =
                    table.notes.iter().filter(|note| note.doubtful).take(location::MOST_LISTED);
                let doubts: String = doubts.map(|note| format!("; {}", note.text)).collect();
                Err(format!("no column of numbers is named {shown}; {}{doubts}", choices(table)))
            }
        },
    }
}

fn choices(table: &Matrix) -> String {
    let Some(names) = &table.labels.columns else {
        return format!("there is no header, so give a number from 1 to {}", table.shape.1);
    };
    let names: Vec<_> = names.iter().map(|name| Excerpt(name).to_string()).collect();
    format!("the columns are {}", location::listed(&names))
}
