//! Chooses the known cells that are set aside to judge a fit.

use illposed_factor::Entries;
use illposed_linalg::random;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::cells::Cell;
use super::run::Run;
use crate::Settings;

/// The share that is held out; small tables give up to twice that, to reach a useful number.
const SHARE: f64 = 0.05;
const USEFUL: f64 = 200.0;
const MOST: f64 = 100_000.0;
/// With fewer entries than this for each degree of freedom, hardly any can be spared.
pub(super) const SCARCE: f64 = 1.6;
const SCARCE_SHARE: f64 = 0.003;
/// A row or column keeps at least this many entries.
const LEAST_KEPT: usize = 3;
/// The cells that cross-validation predicts, which measure a 90% interval's coverage to 1.5%.
const CALIBRATING: usize = 400;
const FOLDS: usize = 10;

/// The cells on which all models are compared. Indicators are never among them.
pub(super) fn choose(entries: &Entries, settings: &Settings, rng: &mut random::Rng) -> Vec<Cell> {
    let (pattern, rank) = (entries.pattern(), settings.rank);
    let (rows, cols) = (entries.shape().0, entries.shape().1 - settings.indicators);
    let mut in_column = pattern.column_counts();
    let mut in_row: Vec<usize> =
        (0..rows).map(|i| pattern.columns(i).partition_point(|&j| (j as usize) < cols)).collect();
    let count = in_row.iter().sum::<usize>() as f64;
    let spare = rank
        .map_or(count, |rank| count - SCARCE * (rank * (rows + cols).saturating_sub(rank)) as f64);
    let wanted = (USEFUL.clamp(SHARE * count, 2.0 * SHARE * count))
        .min(MOST)
        .min(spare.max(SCARCE_SHARE * count));
    // A line that can just determine its coefficients is left able to.
    let can_spare = |count: usize| {
        count > LEAST_KEPT && rank.is_none_or(|rank| !(rank..=rank + 1).contains(&count))
    };
    let is_held = |&(row, column): &Cell| {
        let is_held = column < cols
            && rng.random_bool(wanted / count)
            && can_spare(in_row[row])
            && can_spare(in_column[column]);
        in_row[row] -= usize::from(is_held);
        in_column[column] -= usize::from(is_held);
        is_held
    };
    pattern.iter().filter(is_held).collect()
}

/// Disjoint folds for a model that is cheap to refit. The first has the run's own held-out cells.
pub(super) fn folds(run: &Run<'_>) -> Vec<Vec<Cell>> {
    let (pattern, numbers) = (run.known.pattern(), run.known.shape().1 - run.settings.indicators);
    let counts = pattern.column_counts();
    let can_spare = |&(i, j): &Cell| {
        j < numbers
            && counts[j] > LEAST_KEPT
            && pattern.columns(i).get(1).is_some_and(|&second| (second as usize) < numbers)
    };
    let mut rest: Vec<Cell> = pattern
        .iter()
        .filter(|cell| can_spare(cell) && run.held.binary_search(cell).is_err())
        .collect();
    let size = (rest.len() + run.held.len()).div_ceil(FOLDS).max(1);
    let wanted =
        CALIBRATING.next_multiple_of(size).min(MOST as usize).saturating_sub(run.held.len());
    let mut cells = run.held.clone();
    // A stream of its own gives a table the same folds with indicators as without.
    let mut rng = random::seeded(!run.settings.seed);
    cells.extend_from_slice(rest.partial_shuffle(&mut rng, wanted).0);
    cells.chunks(size.max(run.held.len())).map(<[Cell]>::to_vec).collect()
}
