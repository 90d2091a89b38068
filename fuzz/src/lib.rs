//! What the fuzz targets share: a file for the input, and what must hold for anything that is read.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use illposed_io::{Error, Matrix, ReadOptions};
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

/// Zips parts that are written as `name`, a line feed and the content, between `~~~~`. Mutating a
/// finished archive would only break its checksums.
pub fn archive(bytes: &[u8]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut rest = bytes;
    while let Some(name_end) = rest.iter().position(|&byte| byte == b'\n') {
        let (name, body) = (String::from_utf8_lossy(&rest[..name_end]), &rest[name_end + 1..]);
        let end = body.windows(4).position(|window| window == b"~~~~").unwrap_or(body.len());
        if zip.start_file(name, stored).is_ok() {
            zip.write_all(&body[..end]).expect("memory takes any bytes");
        }
        rest = body.get(end + 4..).unwrap_or_default();
    }
    zip.finish().map(Cursor::into_inner).unwrap_or_default()
}
