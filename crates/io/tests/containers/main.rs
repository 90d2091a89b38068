//! Binary files and archives as NumPy, SciPy, pandas and Octave wrote them; see `../fixtures`.

mod damage;
mod matlab;
mod names;
mod numpy;
mod parquet;
mod workbooks;

use std::fs;
use std::path::{Path, PathBuf};

use illposed_io::{Error, Matrix, ReadOptions, read_matrix};

/// The matrices of `make.py` and `make.m`. A dot is an unknown cell or an absent entry.
const A: &str = "1 0 2 0 / 0 3 0 0 / 4 0 5 6";
const SPARSE_A: &str = "1 . 2 . / . 3 . . / 4 . 5 6";
const MASK: &str = "1 0 1 0 / 0 1 0 0 / 1 0 1 1";
const SPARSE_MASK: &str = "1 . 1 . / . 1 . . / 1 . 1 1";
const AWKWARD: &str = "0.1 -0.3333333333333333 . / 1e-300 1.234 1.5e300";
const FRAME: &str = "x,on | 2024-02-29,1999-12-31 18:30:00 | 0.1 1 / . 0";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn bytes_of(name: &str) -> Vec<u8> {
    fs::read(fixture(name)).unwrap()
}

/// "columns | rows | cells" with every digit, or the cause of the error.
fn show(outcome: Result<Matrix, Error>) -> String {
    let matrix = match outcome {
        Ok(matrix) => matrix,
        Err(error) => return error.cause,
    };
    let cell = |i, j| match matrix.get(i, j) {
        Some(value) => format!("{value:?}").trim_end_matches(".0").to_owned(),
        None => ".".to_owned(),
    };
    let row = |i| (0..matrix.shape().1).map(|j| cell(i, j)).collect::<Vec<_>>().join(" ");
    let cells = (0..matrix.shape().0).map(row).collect::<Vec<_>>().join(" / ");
    let names = [&matrix.labels().columns, &matrix.labels().rows].into_iter().flatten();
    names.map(|names| names.join(",")).chain([cells]).collect::<Vec<_>>().join(" | ")
}

fn read_with(name: &str, set: impl FnOnce(&mut ReadOptions)) -> String {
    let mut options = ReadOptions::default();
    set(&mut options);
    show(read_matrix(&fixture(name), &options))
}

fn read(name: &str) -> String {
    read_with(name, |_| {})
}

/// Saves `bytes` as `file`, and reads `path` in the same folder within 10 MB.
fn read_saved(bytes: &[u8], file: &str, path: &str) -> String {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), ReadOptions::default());
    options.max_memory = Some(10_000_000);
    fs::write(folder.path().join(file), bytes).unwrap();
    show(read_matrix(&folder.path().join(path), &options))
}

fn read_bytes(bytes: &[u8]) -> String {
    read_saved(bytes, "file", "file")
}

#[track_caller]
fn assert_says(found: String, expected: &str) {
    assert!(found.contains(expected), "{expected:?} is not in {found:?}");
}
