//! Compares results over a grid of problems.
//!
//! Rounding turns single trials, either way, while a changed solver moves its numbers throughout.
//! So a number may move within its sampling interval, and a few others may move at all, unless a
//! method's numbers move one way.

use super::{Cells, Differences, Sheets, agree, label, number};

/// The share of a method's numbers in a column that may move without an interval to cover it.
const TURNED: f64 = 0.2;
/// Relative moves up to this size are scatter, if they go both ways.
const SCATTER: f64 = 0.25;
/// The standard deviations by which rises must outnumber falls, or falls rises, in a sign test.
const ONE_WAY: f64 = 3.0;

pub(super) fn compare(sheets: &Sheets, found: &mut Differences) {
    let rows = sheets.groups(&sheets.keys);
    let mut methods: Vec<(String, Vec<(&Cells, &Cells)>)> = Vec::new();
    for (name, [old, new]) in &rows {
        let (Some(&old), Some(&new)) = (old.first(), new.first()) else {
            let state = if old.is_empty() { "new" } else { "gone" };
            found.changes.push(format!("the row at {name} is {state}"));
            continue;
        };
        let texts: Vec<_> =
            sheets.keys.iter().copied().filter(|&key| number(&new[key]).is_nan()).collect();
        let method = label(sheets.new, &texts, new);
        match methods.iter_mut().find(|(known, _)| *known == method) {
            Some((_, pairs)) => pairs.push((old, new)),
            None => methods.push((method, vec![(old, new)])),
        }
    }
    let intervals: Vec<_> =
        sheets.measured_columns().filter_map(|c| Interval::of(sheets, c)).collect();
    let values = || {
        sheets.measured_columns().filter(|c| !intervals.iter().any(|interval| interval.uses(*c)))
    };
    for (_, pairs) in &methods {
        values().for_each(|column| compare_column(sheets, column, pairs, found));
    }
}

/// The columns that give a number's sampling error. They are not compared themselves.
#[derive(Clone, Copy)]
enum Interval {
    /// `X_low` and `X_high` for the column `X`, or `low` and `high` right after it.
    Ends(usize, usize),
    /// `deviation` right after it.
    Deviation(usize),
}

impl Interval {
    fn of(sheets: &Sheets, column: usize) -> Option<Self> {
        let position = |name: &str| sheets.new.position(name);
        let ends = |prefix: &str| {
            Some(Self::Ends(
                position(&format!("{prefix}low"))?,
                position(&format!("{prefix}high"))?,
            ))
        };
        match sheets.new.header.get(column + 1).map(String::as_str) {
            Some("low") => ends(""),
            Some("deviation") => Some(Self::Deviation(column + 1)),
            _ => ends(&format!("{}_", sheets.new.header[column])),
        }
    }

    fn uses(self, column: usize) -> bool {
        match self {
            Self::Ends(low, high) => column == low || column == high,
            Self::Deviation(deviation) => column == deviation,
        }
    }

    fn around(self, row: &Cells, column: usize) -> [f64; 2] {
        match self {
            Self::Ends(low, high) => [low, high].map(|end| number(&row[end])),
            Self::Deviation(deviation) => {
                [-1.0, 1.0].map(|sign| number(&row[column]) + sign * number(&row[deviation]))
            }
        }
    }
}

fn compare_column(
    sheets: &Sheets,
    column: usize,
    pairs: &[(&Cells, &Cells)],
    found: &mut Differences,
) {
    let within =
        |(old, new): &(&Cells, &Cells), tolerance| agree(&old[column], &new[column], tolerance);
    let moved: Vec<_> = pairs.iter().filter(|pair| !within(pair, sheets.tolerance)).collect();
    let rises =
        moved.iter().filter(|(old, new)| number(&new[column]) > number(&old[column])).count();
    let falls = moved.len() - rises;
    let is_one_way = rises.abs_diff(falls) as f64 > ONE_WAY * (moved.len() as f64).sqrt();

    let mut changed = moved.clone();
    match Interval::of(sheets, column) {
        _ if is_one_way => {}
        Some(interval) => changed.retain(|(old, new)| {
            let [[low, high], [new_low, new_high]] =
                [old, new].map(|row| interval.around(row, column));
            !(low <= new_high && new_low <= high)
        }),
        None => {
            changed.retain(|pair| rises == 0 || falls == 0 || !within(pair, SCATTER));
            if changed.len() as f64 <= TURNED * pairs.len() as f64 {
                changed.clear();
            }
        }
    }
    found.drifts += moved.len() - changed.len();
    found.changes.extend(changed.iter().map(|(old, new)| sheets.moved(column, old, new)));
}
