use illposed_core::{Size, bytes_of};

use illposed_linalg::sparse_gram::LARGEST_FACTOR;

use crate::routes::is_small;
use crate::scaled::most_columns;

/// The vectors of each side's length that an iteration and its certificate hold.
const VECTORS: f64 = 16.0;
/// Q is copied as it grows, the end of a path factorises its support once more, and ill-conditioned
/// columns take further copies.
const COPIES_OF_Q: f64 = 5.0;
/// The stored products with their room to grow, and the factor.
const COPIES_OF_GRAM: f64 = 4.0;
/// The entries of a sparse working set as they are read, as they are held, and by rows.
const FOR_EACH_ENTRY: f64 = 6.0;

/// The most bytes that a [`Solver`](crate::Solver) takes beyond its input. That is when the support
/// fills the rank, as it does for noisy data at a small λ.
pub fn memory(a: Size) -> usize {
    let [rows, cols, _] = a.counts();
    let support = rows.min(cols).min(most_columns(a.rows, a.is_dense()) as f64);
    // It holds twice the support, and while it is refilled, some of the last one too.
    let working_set = (3.0 * support).min(cols);
    let factors = rows * (COPIES_OF_Q * support + working_set) + support * support;
    let newton = if a.is_dense() || is_small((a.rows, a.cols)) { 0.0 } else { sparse_newton(a) };
    bytes_of(VECTORS * (rows + cols) + factors + newton)
}

/// What groups over so many `copies` of a matrix take beyond [`memory`]. Their support can be twice the rank.
pub fn memory_of_groups(a: Size, copies: usize) -> usize {
    let ([rows, cols, _], copies) = (a.counts(), copies as f64);
    let support = (2.0 * rows * copies).min(cols);
    let factors = match a.is_dense() {
        true => COPIES_OF_GRAM * support * support,
        false => copies * sparse_newton(a),
    };
    bytes_of(2.0 * VECTORS * copies * (rows + cols) + factors)
}

fn sparse_newton(a: Size) -> f64 {
    let [_, cols, entries] = a.counts();
    FOR_EACH_ENTRY * entries + (cols * cols).min(LARGEST_FACTOR as f64)
}
