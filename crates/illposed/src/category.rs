//! Tells a category from dates and free text, and codes its levels as indicators.

use std::collections::BTreeMap;

use crate::names::caseless;
use crate::{Cells, Column};

/// In a category, at most this share of the known cells hold a value that no other does. It
/// estimates the chance that a gap hides a new value (Good and Turing).
const MOST_UNIQUE: f64 = 1.0 / 3.0;
/// A column with fewer known cells than this share holds remarks, and its gaps mean "none".
const LEAST_KNOWN: f64 = 0.25;
/// Each indicator is a column of the fit, and needs rows to learn from.
const ROWS_PER_INDICATOR: usize = 4;
const MOST_INDICATORS: usize = 32;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// A column whose cells are a few levels, each repeated.
pub(crate) struct Category<'c> {
    pub cells: &'c [Option<String>],
    /// The commonest first, each in its commonest spelling.
    levels: Vec<&'c str>,
    /// How many of the first levels have an indicator. Of two levels, one does.
    pub indicators: usize,
    level_of: LevelOf,
}

type LevelOf = fn(&str) -> String;

impl<'c> Category<'c> {
    /// `None` for dates, identifiers and free text.
    pub fn of(column: &'c Column) -> Option<Self> {
        let Cells::Text(cells) = &column.cells else { return None };
        let counts = levels(cells, column.level_of());
        let known: usize = counts.iter().map(|level| level.1).sum();
        let unique = counts.iter().filter(|level| level.1 == 1).count();
        let dates = counts.iter().filter(|level| is_date(level.0)).count();
        let seems_other =
            (known as f64) < LEAST_KNOWN * cells.len() as f64 || 2 * dates > counts.len();
        if known == 0
            || unique as f64 > MOST_UNIQUE * known as f64
            || (seems_other && !column.is_category)
        {
            return None;
        }
        let levels: Vec<&str> = counts.into_iter().map(|level| level.0).collect();
        let indicators = match levels.len() {
            count @ ..=2 => count - 1,
            count => (count - unique).min((known / ROWS_PER_INDICATOR).clamp(2, MOST_INDICATORS)),
        };
        Some(Self { cells, levels, indicators, level_of: column.level_of() })
    }

    /// The row, the indicator and the value of each known cell of the indicators.
    pub fn coded(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let known = self.cells.iter().enumerate().filter_map(|(row, it)| Some((row, it.as_ref()?)));
        let levels: Vec<String> =
            self.levels[..self.indicators].iter().map(|it| (self.level_of)(it)).collect();
        known.flat_map(move |(row, cell)| {
            let own = (self.level_of)(cell);
            let place = levels.iter().position(|level| *level == own);
            (0..self.indicators).map(move |k| (row, k, f64::from(place == Some(k))))
        })
    }

    /// The likeliest level, given the estimate of each indicator.
    pub fn likeliest(&self, share: impl Fn(usize) -> f64) -> &'c str {
        let best = (0..self.indicators).rev().max_by(|&a, &b| share(a).total_cmp(&share(b)));
        match (best, self.levels.len()) {
            (Some(0), 2) if share(0) < 0.5 => self.levels[1],
            (best, _) => self.levels[best.unwrap_or(0)],
        }
    }
}

/// Each level in its commonest spelling, with its count. The commonest is first.
pub(crate) fn levels<'c>(cells: &'c [Option<String>], level_of: LevelOf) -> Vec<(&'c str, usize)> {
    let mut spellings = BTreeMap::<String, BTreeMap<&str, usize>>::new();
    for cell in cells.iter().flatten() {
        *spellings.entry(level_of(cell)).or_default().entry(cell).or_default() += 1;
    }
    let commonest = |counts: &BTreeMap<&'c str, usize>| {
        let spelling = counts.iter().max_by_key(|(_, count)| **count)?.0;
        Some((*spelling, counts.values().sum::<usize>()))
    };
    let mut counts: Vec<(&str, usize)> = spellings.values().filter_map(commonest).collect();
    counts.sort_by_key(|level| std::cmp::Reverse(level.1));
    counts
}

impl Column {
    /// Declared levels are distinct as they are spelt, as the genotypes `Aa` and `aa` are.
    pub(crate) fn level_of(&self) -> LevelOf {
        if self.is_category { str::to_owned } else { level_of }
    }
}

/// What the spellings of one level have in common, such as `Yes` and `yes.`.
pub(crate) fn level_of(cell: &str) -> String {
    caseless(cell).trim().trim_end_matches('.').to_owned()
}

/// Whether `text` is a date or a time, such as `2024-02-29`, `1/2/24`, `18:30`, `2024Q1` or `3 May`.
fn is_date(text: &str) -> bool {
    let text = text.to_lowercase();
    let runs = |is_part: fn(char) -> bool| {
        text.split(move |c| !is_part(c)).filter(|run| !run.is_empty()).collect::<Vec<_>>()
    };
    let (numbers, words) = (runs(|c| c.is_ascii_digit()), runs(char::is_alphabetic));
    let is_month = |word: &&str| MONTHS.iter().any(|month| word.starts_with(month));
    let is_year = |number: &&str| number.len() == 4 && number.starts_with(['1', '2']);
    match numbers.len() {
        0 => false,
        _ if words.iter().any(is_month) => true,
        1 => false,
        2 => text.contains(':') || numbers.iter().filter(|number| is_year(number)).count() == 1,
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_that_look_alike_are_one_level() {
        let cells =
            ["Café", "cafe\u{301}.", "Ｃａｆé", "Café", "cafe"].map(|it| Some(it.to_owned()));
        assert_eq!(levels(&cells, level_of), [("Café", 4), ("cafe", 1)]);
    }

    #[test]
    fn dates_are_told_from_levels_with_digits() {
        let dates =
            ["2024-02-29", "1/2/24", "29.02.2024 18:30", "18:30", "2024Q1", "3 May", "2024-03"];
        assert!(dates.into_iter().all(is_date));
        assert!(!["10-19", "KK-08", "May", "type 2", "1000-2000", "A1"].into_iter().any(is_date));
    }
}
