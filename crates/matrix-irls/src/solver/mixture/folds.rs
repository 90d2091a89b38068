//! The folds that calibrate a mixture.

use illposed_linalg::random;
use rand::seq::SliceRandom;

use crate::solver::cells::Cell;
use crate::solver::held_out::{LEAST_KEPT, MOST};
use crate::solver::run::Run;

/// The cells that cross-validation predicts, which measure a 90% interval's coverage to 1.5%.
const CALIBRATING: usize = 400;
const FOLDS: usize = 10;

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
