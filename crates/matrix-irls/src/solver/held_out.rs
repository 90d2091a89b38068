//! Chooses the known cells that are set aside to judge a fit.

use illposed_factor::Entries;
use illposed_linalg::random;
use rand::RngExt;

use super::cells::Cell;
use crate::Settings;

/// The share that is held out; small tables give up to twice that, to reach a useful number.
const SHARE: f64 = 0.05;
const USEFUL: f64 = 200.0;
/// More cells would not make the comparison any surer.
pub(super) const MOST: f64 = 100_000.0;
/// With fewer entries than this for each degree of freedom, hardly any can be spared.
pub(super) const SCARCE: f64 = 1.6;
const SCARCE_SHARE: f64 = 0.003;
/// A row or column keeps at least this many entries.
pub(super) const LEAST_KEPT: usize = 3;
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
    // A row or column that can just determine its coefficients is left able to.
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
