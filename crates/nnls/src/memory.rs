use illposed_core::{Size, bytes_of};

use illposed_linalg::sparse_gram::LARGEST_FACTOR;

use crate::Settings;
use crate::quadratic::WIDEST_GRAM;
use crate::solver::{LARGEST_QR, copy_pays, gram_pays};

/// The vectors of each side's length that an iteration and its proof hold.
const VECTORS: f64 = 16.0;
/// The numbers in a solution beside its two vectors.
const SOLUTION: f64 = 30.0;
/// The normal matrix, the block that is factorised, and the factor that it replaces.
const COPIES_OF_GRAM: f64 = 3.0;
/// Q grows by doubling.
const COPIES_OF_Q: f64 = 2.0;
/// For each entry of a sparse matrix: its copies by rows and columns, and a sparse normal matrix.
const FOR_EACH_ENTRY: f64 = 12.0;

/// The most bytes that [`solve_many`](crate::solve_many) takes for so many right-hand sides, beyond
/// its input, when `x ≥ 0` is all that is asked. [`memory_for`] covers any settings.
pub fn memory(a: Size, sides: usize) -> usize {
    let [rows, cols, entries] = a.counts();
    let rank = rows.min(cols);
    let qr = COPIES_OF_Q * rows * rank + rank * rank;
    let factors = if !a.is_dense() {
        let fill = (cols * cols).min(LARGEST_FACTOR as f64);
        FOR_EACH_ENTRY * entries + fill + if rows * rank <= LARGEST_QR as f64 { qr } else { 0.0 }
    } else if gram_pays((a.rows, a.cols), sides) {
        // QR takes over from a Cholesky factor that is too coarse.
        cols * cols + qr.max((COPIES_OF_GRAM - 1.0) * rank * rank)
    } else {
        qr
    };
    bytes_of(factors + VECTORS * (rows + cols) + sides as f64 * (2.0 * cols + SOLUTION))
}

/// [`memory`] under these settings, which may ask for a sum, an upper bound or a ridge.
pub fn memory_for(a: Size, sides: usize, settings: &Settings) -> usize {
    if settings.is_plain() {
        return memory(a, sides);
    }
    let [rows, cols, entries] = a.counts();
    let factors = if copy_pays((a.rows, a.cols), a.is_dense(), settings) {
        // A ridge adds a row for each column, and lets them all be free at once.
        let (height, rank) =
            if settings.has_ridge() { (rows + cols, cols) } else { (rows, rows.min(cols)) };
        let gram = if gram_pays((a.rows, a.cols), sides) { cols * cols } else { 0.0 };
        let workers = settings.threads.count().min(sides) as f64;
        rows * cols + gram + workers * COPIES_OF_Q * (height + rank) * rank
    } else if a.is_dense() {
        0.0
    } else {
        FOR_EACH_ENTRY * entries + (cols * cols).min(LARGEST_FACTOR as f64)
    };
    bytes_of(factors + 2.0 * VECTORS * (rows + cols) + sides as f64 * (2.0 * cols + SOLUTION))
}

/// [`memory`] for the published methods and their rivals, some of which always form `AᵀA`.
pub fn memory_of_published(a: Size, sides: usize) -> usize {
    let width = a.cols.min(WIDEST_GRAM) as f64;
    memory(a, sides).saturating_add(bytes_of(2.0 * width * width))
}
