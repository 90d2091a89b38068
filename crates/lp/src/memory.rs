use illposed_core::{Size, bytes_of};

use crate::solver::largest_factor;
use crate::{Method, Settings};

/// The model by rows and by columns, as given, presolved and scaled, and the iterates on it.
const FOR_EACH_ENTRY: f64 = 16.0;
const FOR_EACH_ROW_AND_COLUMN: f64 = 80.0;

/// The most bytes that [`solve`](crate::solve) takes beyond its input.
pub fn memory(a: Size, settings: &Settings) -> usize {
    let [rows, cols, entries] = a.counts();
    let model = FOR_EACH_ENTRY * entries + FOR_EACH_ROW_AND_COLUMN * (rows + cols);
    // The normal equations and a basis are each given up once their factor fills in beyond this.
    let factor = (2.0 * rows * rows).min(largest_factor((entries + rows + cols) as usize) as f64);
    bytes_of(model + if settings.method == Method::Halpern { 0.0 } else { 2.0 * factor })
}
