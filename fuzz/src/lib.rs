//! What the fuzz targets share: a file for the input, and what must hold for anything that is read.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use illposed_io::{Error, LinearProgram, Matrix, ReadOptions};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().expect("a temporary folder"));

/// Writes `bytes` to a file of this name.
pub fn file(name: &str, bytes: &[u8]) -> PathBuf {
    let path = FOLDER.path().join(name);
    std::fs::write(&path, bytes).expect("the folder is writable");
    path
}

/// The default options, with a memory limit well under libFuzzer's.
pub fn options() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.max_memory = Some(64 << 20);
    options
}

/// Reads a binary file as a matrix, and as a stack of frames.
pub fn read_arrays(path: &Path) {
    check(illposed_io::read_matrix(path, &options()));
    drop(illposed_io::read_stack(path, &options()));
    drop(illposed_io::read_array(path, &options()));
}

/// A matrix has finite cells within its shape and a label for each line. An error can be shown.
pub fn check(outcome: Result<Matrix, Error>) -> Option<Matrix> {
    let matrix = outcome.inspect_err(|error| assert!(!error.to_string().is_empty())).ok()?;
    let (rows, columns) = matrix.shape();
    assert!(rows > 0 && columns > 0);
    assert!(matrix.known().all(|(i, j, value)| i < rows && j < columns && value.is_finite()));
    assert!(matrix.as_dense().is_none_or(|cells| cells.len() == rows * columns));
    assert!(matrix.labels().rows.as_ref().is_none_or(|names| names.len() == rows));
    assert!(matrix.labels().columns.as_ref().is_none_or(|names| names.len() == columns));
    Some(matrix)
}

/// A linear program has finite coefficients within its shape, and no bound that is NaN.
pub fn check_program(outcome: Result<LinearProgram, Error>) {
    let Ok(model) = outcome else { return };
    let (rows, columns) = (model.row_names.len(), model.column_names.len());
    assert_eq!((model.row_bounds.len(), model.column_bounds.len()), (rows, columns));
    assert_eq!(model.objective.len(), columns);
    assert!(model.objective.iter().chain([&model.constant]).all(|value| value.is_finite()));
    assert!(
        model.entries.iter().all(|&(i, j, value)| i < rows && j < columns && value.is_finite())
    );
    let mut bounds = model.row_bounds.iter().chain(&model.column_bounds);
    assert!(bounds.all(|(lower, upper)| !lower.is_nan() && !upper.is_nan()));
}
