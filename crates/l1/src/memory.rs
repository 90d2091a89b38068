use illposed_core::{Size, bytes_of};

use crate::scaled::most_columns;

/// The vectors of each side's length that an iteration and its certificate hold.
const VECTORS: f64 = 16.0;
/// Q grows by doubling, the end of a path factorises its support once more, and ill-conditioned
/// columns take further copies.
const COPIES_OF_Q: f64 = 5.0;

/// The most bytes that a [`Solver`](crate::Solver) takes beyond its input. That is when the support
/// fills the rank, as it does for noisy data at a small λ.
pub fn memory(a: Size) -> usize {
    let [rows, cols, _] = a.counts();
    let support = rows.min(cols).min(most_columns(a.rows, a.is_dense()) as f64);
    // It holds twice the support, and while it is refilled, some of the last one too.
    let working_set = (3.0 * support).min(cols);
    let factors = rows * (COPIES_OF_Q * support + working_set) + support * support;
    bytes_of(VECTORS * (rows + cols) + factors)
}
