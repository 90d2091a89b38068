//! The peak memory of each command in bytes, input included.
//!
//! The counts of copies and vectors are fitted to measured peaks. All is in floating point, since
//! products of a header's claims overflow integers.

use illposed_io::{LinearProgram, Matrix};

const NUMBER: f64 = 8.0;
const LISTED_ENTRY: f64 = 24.0;
/// A short name on the heap, with its handle.
const NAME: f64 = 56.0;
/// The most numbers that the solvers put in a dense factor of a sparse matrix.
const SPARSE_FACTOR: f64 = (1 << 24) as f64;
/// The widest matrix whose AᵀA is formed.
const WIDEST_GRAM: f64 = 8192.0;
/// The rank allowed for when it is left to the data.
const USUAL_RANK: usize = 8;

/// Rows, columns and stored entries.
fn sizes(matrix: &Matrix) -> (f64, f64, f64) {
    let (rows, columns) = matrix.shape();
    let stored = matrix.as_dense().map_or_else(|| matrix.known().count(), <[f64]>::len);
    (rows as f64, columns as f64, stored as f64)
}

/// A matrix as it was read.
pub fn held(matrix: &Matrix) -> f64 {
    let labels = matrix.labels();
    let text = matrix.text().iter().flat_map(|column| &column.cells);
    let names = [&labels.rows, &labels.columns].into_iter().flatten().flatten().chain(text);
    let each = if matrix.as_dense().is_some() { NUMBER } else { LISTED_ENTRY };
    each * sizes(matrix).2 + names.map(|name| NAME + name.len() as f64).sum::<f64>()
}

/// `copies` of A as an operator, a QR factor of its columns, and `vectors` along each side.
fn system(a: &Matrix, copies: f64, vectors: f64) -> f64 {
    let (rows, columns, stored) = sizes(a);
    let factor = rows * rows.min(columns);
    let numbers = if 2.0 * stored >= rows * columns {
        copies * rows * columns + 2.0 * factor
    } else {
        (1.0 + 2.0 * copies) * stored + factor.min(SPARSE_FACTOR)
    };
    held(a) + NUMBER * (numbers + vectors * (rows + columns))
}

pub fn basis_pursuit(a: &Matrix) -> f64 {
    system(a, 2.0, 14.0)
}

/// `fits` is the number of solutions kept. Centring a regression takes a copy, and so does a fold.
pub fn sqrt_lasso(a: &Matrix, is_regression: bool, fits: usize, has_folds: bool) -> f64 {
    let (names, centred) = if is_regression { (3.0 * NAME * sizes(a).1, 1.0) } else { (0.0, 0.0) };
    let copies = 2.0 + centred + if has_folds { 1.0 + centred } else { 0.0 };
    names + system(a, copies, 20.0 + fits as f64)
}

/// `count` right-hand sides come from `b`. Some methods always form AᵀA, and factorise a copy.
pub fn nnls(a: &Matrix, b: &Matrix, count: usize, forms_gram: bool) -> f64 {
    let ((rows, columns, _), count) = (sizes(a), count as f64);
    let width = columns.min(WIDEST_GRAM);
    let grams = match (forms_gram, count > 1.0 && columns <= WIDEST_GRAM) {
        (true, _) => 2.0,
        (false, true) => 1.0,
        (false, false) => 0.0,
    };
    let results = count * (rows + 2.0 * columns + 30.0);
    system(a, 2.0, 12.0) + held(b) + NUMBER * (results + grams * width * width)
}

/// The known entries in the solvers' order, which is all that a dense method does not count itself.
pub fn entries(matrix: &Matrix) -> f64 {
    let (rows, columns, _) = sizes(matrix);
    held(matrix) + NUMBER * (5.0 * matrix.known().count() as f64 + 2.0 * (rows + columns))
}

pub fn completion(matrix: &Matrix, rank: Option<usize>) -> f64 {
    let ((rows, columns, _), known) = (sizes(matrix), matrix.known().count() as f64);
    let rank = (rank.unwrap_or(USUAL_RANK) as f64).min(rows).min(columns);
    // Factors are padded to whole vector registers.
    let factors = (rows + columns) * 8.0 * (rank / 8.0).ceil();
    // A rank × rank block for each line, which the solver does without if they take too much.
    let blocks = Some(factors * rank)
        .filter(|&blocks| blocks <= SPARSE_FACTOR.max(12.0 * (known + factors)))
        .unwrap_or(0.0);
    entries(matrix) + NUMBER * (5.0 * known + 10.0 * factors + blocks)
}

/// `copies` of the matrix are made before the solver's own.
pub fn robust_pca((rows, columns): (usize, usize), rank: Option<usize>, copies: f64) -> f64 {
    let (rows, columns) = (rows as f64, columns as f64);
    let rank = (rank.unwrap_or(USUAL_RANK) as f64).min(rows).min(columns);
    NUMBER * ((copies + 4.0) * rows * columns + 8.0 * rank * (rows + columns))
}

pub fn demix([frames, height, width]: [usize; 3]) -> f64 {
    NUMBER * (5.0 * frames as f64 + 8.0) * height as f64 * width as f64
}

pub fn linear_program(model: &LinearProgram, factorises: bool) -> f64 {
    let (rows, entries) = (model.row_names.len() as f64, model.entries.len() as f64);
    let lines = rows + model.column_names.len() as f64;
    // The interior-point method gives up on a factor with more fill than this.
    let factor = (4.0 * rows * rows).min((30.0 * entries).max(SPARSE_FACTOR / 4.0));
    let numbers = 14.0 * entries + 40.0 * lines + if factorises { factor } else { 0.0 };
    LISTED_ENTRY * entries + 2.0 * NAME * lines + NUMBER * numbers
}
