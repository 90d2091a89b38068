//! Cells that outweigh the rest of their column, as a slipped decimal point or a code for "unknown" does.

use std::collections::BTreeSet;

use illposed_linalg::vector;
use illposed_sqrt_lasso::{Settings, solve};

use super::Regression;
use crate::{Cells, Column, Table};

/// At most this many cells of a column are suspected, and one for so many rows.
const MOST: usize = 5;
const ROWS_FOR_EACH: usize = 15;
/// In a short column, a cell must also lie this many of the others' deviations away.
const FAR: f64 = 10.0;
/// A row is borne out if the others predict it to within this share of its distance from the mean.
const EXPLAINED: f64 = 0.5;
/// The others can judge no more than one row in so many.
const ROWS_FOR_EACH_JUDGED: usize = 4;

#[derive(Clone)]
pub(super) struct Suspect {
    pub row: usize,
    /// The cell, in words.
    pub description: String,
}

/// The rows of the first suspects, as many as the other rows can judge.
pub(super) fn rows_to_judge(suspects: &[Suspect], rows: usize) -> BTreeSet<usize> {
    let mut judged = BTreeSet::new();
    for suspect in suspects {
        if judged.len() < rows / ROWS_FOR_EACH_JUDGED {
            judged.insert(suspect.row);
        }
    }
    judged
}

/// Those of the `judged` rows that the fit of the `others` contradicts. `all` has them both.
/// It is `None` if that fit does not finish.
pub(super) fn contradicted(
    table: &Table,
    (all, others): (&Regression<'_>, &Regression<'_>),
    judged: &BTreeSet<usize>,
    settings: &Settings,
) -> Option<BTreeSet<usize>> {
    let fit = solve(&others.problem(), &settings.clone().lambda(None).refit(true)).ok()?;
    let noise = fit.noise.filter(|_| fit.status.is_conclusive())?;
    let predicted = others.model(&fit).apply(table).ok()?.table;
    let mean = others.b.iter().sum::<f64>() / others.b.len() as f64;
    let is_wrong = |&(row, &given): &(&usize, &f64)| {
        let expected = judged.get(row).and_then(|&row| predicted.columns[0].cells.number(row));
        expected.is_some_and(|expected| {
            let reach = (given - mean).abs().max((expected - mean).abs());
            (given - expected).abs() > (FAR * noise).max(EXPLAINED * reach)
        })
    };
    Some(all.rows.iter().zip(&all.b).filter(is_wrong).map(|(&row, _)| row).collect())
}

/// Those of `column` among these `rows`.
pub(super) fn cells(column: &Column, rows: &[usize]) -> Vec<Suspect> {
    let Cells::Numbers(numbers) = &column.cells else { return Vec::new() };
    let suspects = (rows.len() / ROWS_FOR_EACH).min(MOST);
    if suspects == 0 {
        return Vec::new();
    }
    let mut rows = rows.to_vec();
    let middle = rows.len() / 2;
    let median =
        numbers[*rows.select_nth_unstable_by(middle, |&a, &b| numbers[a].total_cmp(&numbers[b])).1];
    let distance = |row: usize| (numbers[row] - median).abs();
    rows.select_nth_unstable_by(suspects, |&a, &b| distance(b).total_cmp(&distance(a)));
    let (suspects, others) = rows.split_at_mut(suspects);
    let others: Vec<f64> = others.iter().map(|&row| distance(row)).collect();
    let bound = vector::norm(&others).max(FAR * vector::rms(&others));
    suspects.sort_unstable();
    // In a column that is otherwise constant, the few other cells are its whole point.
    let dominant = suspects.iter().filter(|&&row| bound > 0.0 && distance(row) > bound);
    let describe = |row: usize| format!("{} in row {} of {:?}", numbers[row], row + 1, column.name);
    dominant.map(|&row| Suspect { row, description: describe(row) }).collect()
}
