//! Fills in a table.

use std::time::Duration;

use illposed_core::{Error, Limits, Observer, Progress, unobserved};
use illposed_matrix_irls::{Entries, LowRank, Settings, Solution, solve_with};

use super::Clip;
use crate::category::Category;
use crate::{Cells, Column, Table};

/// The numbers are fitted without the categories if that lowers their held-out error by this share.
const CLEARLY_BETTER: f64 = 0.02;

/// A filled table, and how far to trust it.
#[derive(Clone, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Completion {
    /// Every column, in order, with its known cells unchanged.
    pub table: Table,
    /// What each column was taken for.
    pub kinds: Vec<Kind>,
    /// The fit of the columns of numbers and truth values, which it counts without the others.
    pub solution: Solution,
    /// The table as it was given.
    pub(crate) given: Table,
    pub(crate) clip: Clip,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Numbers.
    Number,
    /// Truth values, whose gaps get the likelier one.
    Boolean,
    /// A few levels, which inform the fit. Its gaps get the likeliest one.
    Category,
    /// Dates, identifiers or free text, which pass through with their gaps.
    Text,
}

impl Kind {
    /// The name used in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::Boolean => "boolean",
            Self::Category => "category",
            Self::Text => "text",
        }
    }
}

/// Fills in `table`. A rank, a λ or offsets in `settings` hold for its numbers.
pub fn complete(table: &Table, settings: &Settings) -> Result<Completion, Error> {
    complete_with(table, settings, unobserved)
}

/// [`complete`], with an observer of the progress.
pub fn complete_with(
    table: &Table,
    settings: &Settings,
    mut observer: impl Observer<()>,
) -> Result<Completion, Error> {
    table.check()?;
    let categories: Vec<Option<Category<'_>>> = table.columns.iter().map(Category::of).collect();
    let solution = fit(table, &categories, settings, &mut observer)?;
    let mut filled = with_numbers(table, 0.5, |row, place| solution.value(row, place));
    let mut first = 0;
    for (column, category) in filled.columns.iter_mut().zip(&categories) {
        let (Cells::Text(cells), Some(category)) = (&mut column.cells, category) else { continue };
        for (row, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| cell.is_none()) {
            // A run that ended before the categories' turn leaves each its commonest level.
            let share = |k| solution.indicators.as_ref().map_or(1.0, |it| it.entry(row, first + k));
            *cell = Some(category.likeliest(share).to_owned());
        }
        first += category.indicators;
    }
    let kind = |(column, category): (&Column, &Option<_>)| match (&column.cells, category) {
        (Cells::Numbers(_), _) => Kind::Number,
        (Cells::Booleans(_), _) => Kind::Boolean,
        (Cells::Text(_), Some(_)) => Kind::Category,
        (Cells::Text(_), None) => Kind::Text,
    };
    let kinds = table.columns.iter().zip(&categories).map(kind).collect();
    Ok(Completion { table: filled, kinds, solution, given: table.clone(), clip: Clip::NONE })
}

impl Completion {
    /// Keeps the filled numbers, and the ends of their intervals, within bounds.
    pub fn clipped(mut self, clip: Clip) -> Self {
        let numbers = with_numbers(&self.given, 0.5, |row, place| {
            clip.apply(self.solution.value(row, place))
        });
        for (column, clipped) in self.table.columns.iter_mut().zip(numbers.columns) {
            if matches!(column.cells, Cells::Numbers(_)) {
                *column = clipped;
            }
        }
        Self { clip, ..self }
    }

    /// The lower and the upper ends of intervals that hold each number with probability `level`.
    /// A known cell is both its ends, and text is as in the filled table.
    pub fn intervals(&self, level: f64) -> Result<[Table; 2], Error> {
        let intervals = self.solution.intervals(level)?;
        let end = |threshold: f64, pick: fn((f64, f64)) -> f64| {
            let mut table = self.table.clone();
            let numbers = with_numbers(&self.given, 0.5, |row, place| {
                self.clip.apply(pick(intervals.at(row, place)))
            });
            let truths = with_numbers(&self.given, threshold, |row, place| {
                self.solution.estimate.entry(row, place)
            });
            for (place, column) in table.columns.iter_mut().enumerate() {
                match column.cells {
                    Cells::Numbers(_) => *column = numbers.columns[place].clone(),
                    Cells::Booleans(_) => *column = truths.columns[place].clone(),
                    Cells::Text(_) => {}
                }
            }
            table
        };
        Ok([end(level.max(0.5), |ends| ends.0), end((1.0 - level).min(0.5), |ends| ends.1)])
    }
}

/// `table` with the gaps of its numeric columns filled by `estimate`, which counts only those. A
/// truth value is true from `threshold` up.
fn with_numbers(table: &Table, threshold: f64, estimate: impl Fn(usize, usize) -> f64) -> Table {
    let mut table = table.clone();
    for (place, column) in table.columns.iter_mut().filter(|it| it.is_numeric()).enumerate() {
        match &mut column.cells {
            Cells::Numbers(cells) => {
                let gaps = cells.iter_mut().enumerate().filter(|(_, cell)| cell.is_nan());
                gaps.for_each(|(row, cell)| *cell = estimate(row, place));
            }
            Cells::Booleans(cells) => {
                let gaps = cells.iter_mut().enumerate().filter(|(_, cell)| cell.is_none());
                gaps.for_each(|(row, cell)| *cell = Some(estimate(row, place) >= threshold));
            }
            Cells::Text(_) => {}
        }
    }
    table
}

/// Fits the numbers alone, since indicators would hide an exact fit, and then beside the categories.
fn fit(
    table: &Table,
    categories: &[Option<Category<'_>>],
    settings: &Settings,
    observer: &mut dyn Observer<()>,
) -> Result<Solution, Error> {
    let (rows, mut cells, mut width) = (table.rows(), Vec::new(), 0);
    for column in table.columns.iter().filter(|column| column.is_numeric()) {
        cells.extend((0..rows).filter_map(|row| Some((row, width, column.cells.number(row)?))));
        width += 1;
    }
    let numbers = Entries::from_triplets((rows, width), cells.iter().copied())?;
    let observe = |_: &LowRank, progress: &Progress| observer(&(), progress);
    let alone = solve_with(&numbers, &settings.clone().indicators(0), None, observe)?;

    let is_final = !settings.leave_the_form_open() || alone.is_exact();
    let has_gaps = categories.iter().flatten().any(|it| it.cells.contains(&None));
    for category in categories.iter().flatten() {
        cells.extend(category.coded().map(|(row, k, value)| (row, width + k, value)));
        width += category.indicators;
    }
    let indicators = width - numbers.shape().1;
    if indicators == 0 || !alone.status.is_conclusive() || (is_final && !has_gaps) {
        return Ok(alone);
    }
    let spent = alone.progress;
    let after_spent = |progress: &Progress| {
        let mut total = *progress;
        total.iterations += spent.iterations;
        total.seconds += spent.seconds;
        total
    };
    let open = Settings::default()
        .indicators(indicators)
        .limits(remaining(settings.limits, &spent))
        .threads(settings.threads)
        .seed(settings.seed);
    let observe = |_: &LowRank, progress: &Progress| observer(&(), &after_spent(progress));
    let joint = solve_with(&Entries::from_triplets((rows, width), cells)?, &open, None, observe)?;

    let errors = alone.held_out.zip(joint.held_out).map(|(a, b)| (a.standardized, b.standardized));
    let helps = errors.is_some_and(|(alone, joint)| alone >= (1.0 - CLEARLY_BETTER) * joint);
    let (status, total, shares) =
        (joint.status, after_spent(&joint.progress), joint.indicators.clone());
    let mut best = if helps && !is_final && status.is_conclusive() { joint } else { alone };
    (best.status, best.indicators) = (status, shares);
    (best.progress.iterations, best.progress.seconds) = (total.iterations, total.seconds);
    Ok(best)
}

fn remaining(limits: Limits, spent: &Progress) -> Limits {
    limits
        .iterations(limits.iterations.map(|most| most.saturating_sub(spent.iterations)))
        .time(limits.time.map(|most| most.saturating_sub(Duration::from_secs_f64(spent.seconds))))
}
