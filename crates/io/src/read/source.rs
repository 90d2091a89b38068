//! Opens a file, undoes gzip and UTF-16, and tells its format from its first bytes.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::libsvm;
use super::lines::Lines;
use crate::error::Fault;

pub type Bytes = Box<dyn Read>;

pub enum Source {
    Npy(Bytes),
    Market(Lines),
    Libsvm(Lines),
    Table(Lines),
}

/// Formats that people may try, by their first bytes, with the way out.
const UNSUPPORTED: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip archive, such as .xlsx or .npz; save it as .csv, .npy or .mtx"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook; save it as .csv"),
    (b"MATLAB ", "a MATLAB file; save the matrix with writematrix as .csv"),
    (b"\x89HDF", "an HDF5 file; save the matrix as .csv, .npy or .mtx"),
    (b"PAR1\x15", "a Parquet file; save it as .csv"),
];

impl Source {
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let bytes: Bytes = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            Box::new(File::open(path)?)
        };
        let (mut start, mut bytes) = peek(bytes)?;
        if start.starts_with(b"\x1f\x8b") {
            (start, bytes) = peek(Box::new(MultiGzDecoder::new(bytes)))?;
        }
        if start.starts_with(b"\x93NUMPY") {
            return Ok(Self::Npy(bytes));
        }
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Fault::new(format!("cannot read {what}")));
        }
        let unmarked_utf16 = match start[..] {
            [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
            _ => None,
        };
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(unmarked_utf16).utf8_passthru(true).strip_bom(true);
        let (start, bytes) = peek(Box::new(decoder.build(bytes)))?;
        if start.contains(&0) {
            return Err(Fault::new("this is a binary file, not a table, MatrixMarket or .npy"));
        }

        let start = String::from_utf8_lossy(&start).to_ascii_lowercase();
        let start = start.trim_start();
        let has_banner = start.starts_with('%')
            && start.trim_start_matches(['%', ' ']).starts_with("matrixmarket");
        let name = path.to_string_lossy().to_ascii_lowercase();
        let name = name.trim_end_matches(".gz");
        // Without its banner, a MatrixMarket file would pass for a table of three columns.
        if has_banner || name.ends_with(".mtx") {
            Ok(Self::Market(Lines::new(bytes)))
        } else if name.ends_with(".npy") {
            Err(Fault::new("this is not a .npy file; write it with numpy.save"))
        } else {
            let mut lines = Lines::new(bytes);
            let is_libsvm = libsvm::is_next(&mut lines)? || name.ends_with(".libsvm");
            Ok(if is_libsvm { Self::Libsvm(lines) } else { Self::Table(lines) })
        }
    }
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(256).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}
