use illposed_core::{Size, bytes_of};

use super::Settings;

/// The rank allowed for when it is left to the data.
const USUAL_RANK: usize = 8;
/// The cells by rows and by columns, their errors, and the sparse part that is returned.
const COPIES_OF_CELLS: f64 = 4.0;
/// The factors of the fit and of its trials, and a partial SVD's blocks.
const COPIES_OF_FACTORS: f64 = 16.0;

/// The bytes that [`solve`](super::solve) takes beyond its input. Without a rank in the settings,
/// this is for a rank of 8.
pub fn memory(matrix: Size, settings: &Settings) -> usize {
    let [rows, cols, _] = matrix.counts();
    let rank = (settings.rank.unwrap_or(USUAL_RANK) as f64).min(rows).min(cols);
    bytes_of(COPIES_OF_CELLS * rows * cols + COPIES_OF_FACTORS * rank * (rows + cols))
}
