//! Uniform samples of a matrix's positions in which no row or column is too thin.

use std::collections::HashSet;

use illposed_linalg::random::Rng;
use rand::RngExt;
use rand::seq::{SliceRandom, index};

const MOST_DRAWS: usize = 1000;

pub(crate) struct Mask {
    /// Rows and columns, in order.
    pub positions: Vec<(usize, usize)>,
    /// Whether positions were moved, because redrawing did not fill every line.
    pub repaired: bool,
}

/// Draws `count` distinct positions, with at least `least` in each row and column.
///
/// `count` must lie between `least · max(rows, cols)` and `rows · cols`.
pub(crate) fn draw(shape: (usize, usize), count: usize, least: usize, rng: &mut Rng) -> Mask {
    let mut positions = best_effort(shape, count, least, rng);
    let repaired = !is_filled(shape, &positions, least);
    if repaired {
        repair(shape, &mut positions, least, rng);
    }
    positions.sort_unstable();
    Mask { positions, repaired }
}

/// As [`draw`], but lines stay thin where redrawing does not fill them.
pub(crate) fn redraw(shape: (usize, usize), count: usize, least: usize, rng: &mut Rng) -> Mask {
    let mut positions = best_effort(shape, count, least, rng);
    positions.sort_unstable();
    Mask { positions, repaired: false }
}

/// The first uniform sample that fills every line, or else the last one drawn.
fn best_effort(
    shape: (usize, usize),
    count: usize,
    least: usize,
    rng: &mut Rng,
) -> Vec<(usize, usize)> {
    let (rows, cols) = shape;
    let density = count as f64 / (rows as f64 * cols as f64);
    let expected_thin = rows as f64 * chance_below(least, cols, density)
        + cols as f64 * chance_below(least, rows, density);
    // A draw passes with a chance of about exp(−expected_thin).
    let draws = if expected_thin < (MOST_DRAWS as f64).ln() { MOST_DRAWS } else { 1 };
    let mut positions = Vec::new();
    for _ in 0..draws {
        let cells = index::sample(rng, rows * cols, count);
        positions = cells.into_iter().map(|cell| (cell / cols, cell % cols)).collect();
        if is_filled(shape, &positions, least) {
            break;
        }
    }
    positions
}

fn is_filled(shape: (usize, usize), positions: &[(usize, usize)], least: usize) -> bool {
    line_counts(shape, positions).iter().all(|&count| count >= least)
}

/// The chance that fewer than `least` of `len` cells are drawn.
fn chance_below(least: usize, len: usize, density: f64) -> f64 {
    if density >= 1.0 {
        return 0.0;
    }
    let mut log_chance = len as f64 * (-density).ln_1p();
    let mut total = 0.0;
    for drawn in 0..least {
        total += log_chance.exp();
        log_chance += ((len - drawn) as f64 / (drawn + 1) as f64 * density / (1.0 - density)).ln();
    }
    total
}

/// The counts of the rows, then of the columns.
fn line_counts((rows, cols): (usize, usize), positions: &[(usize, usize)]) -> Vec<usize> {
    let mut counts = vec![0; rows + cols];
    for &(row, col) in positions {
        counts[row] += 1;
        counts[rows + col] += 1;
    }
    counts
}

/// Adds positions to thin lines, then removes as many as it can from lines that have some to spare.
fn repair(
    (rows, cols): (usize, usize),
    positions: &mut Vec<(usize, usize)>,
    least: usize,
    rng: &mut Rng,
) {
    let (wanted, mut counts) = (positions.len(), line_counts((rows, cols), positions));
    let mut taken: HashSet<_> = positions.iter().copied().collect();
    for line in 0..rows + cols {
        while counts[line] < least {
            let (row, col) = if line < rows {
                (line, rng.random_range(0..cols))
            } else {
                (rng.random_range(0..rows), line - rows)
            };
            if taken.insert((row, col)) {
                positions.push((row, col));
                counts[row] += 1;
                counts[rows + col] += 1;
            }
        }
    }
    let mut surplus = positions.len() - wanted;
    positions.shuffle(rng);
    positions.retain(|&(row, col)| {
        let spare = surplus > 0 && counts[row] > least && counts[rows + col] > least;
        if spare {
            surplus -= 1;
            counts[row] -= 1;
            counts[rows + col] -= 1;
        }
        !spare
    });
}
