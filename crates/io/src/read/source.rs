//! Opens a file, undoes gzip, and tells its format from its first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::archive::Archive;
use super::array::Array;
use super::lines::{Bytes, Lines};
use super::typed::TypedTable;
use super::{libsvm, mat, npy, npz, parquet, png, workbook};
use crate::budget::Budget;
use crate::error::Fault;
use crate::{ReadOptions, location};

/// Enough for the mark of any format, and for MATLAB's header.
const FORMAT_BYTES: u64 = 256;
/// As much as the guesses about a table see.
const ENCODING_BYTES: u64 = 1 << 20;
/// A Western European domain, which makes Windows-1252 the likeliest encoding after UTF-8.
const REGION: &[u8] = b"uk";

pub enum Source {
    Array(Array),
    Typed(TypedTable),
    Market(Lines),
    Libsvm(Lines),
    Table(Lines),
}

/// Formats that people may try, by their first bytes, with the way out.
const UNSUPPORTED: [(&[u8], &str); 6] = [
    (b"\xFF\xD8\xFF", "a JPEG picture; save it as .png"),
    (b"\x89HDF", "an HDF5 file; save the matrix as .csv, .npy or .mtx, or in Octave with -v7"),
    (b"Octave-1-", "Octave's binary format; save it again with save('-v7', 'FILE.mat')"),
    (b"BZh91AY&SY", "a bzip2 file; unpack it with bunzip2"),
    (b"\xFD7zXZ\0", "an xz file; unpack it with unxz"),
    (b"\x28\xB5\x2F\xFD", "a Zstandard file; unpack it with unzstd"),
];

impl Source {
    /// `path` may end in `:NAME`.
    pub fn open(path: &Path, options: &ReadOptions, budget: &Budget) -> Result<Self, Fault> {
        let (path, name) = location::split(path);
        let (bytes, mut seekable): (Bytes, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(path)?;
            let seekable = file.metadata()?.is_file().then(|| file.try_clone()).transpose()?;
            (Box::new(file), seekable)
        };
        let (mut start, mut bytes) = peek(bytes, FORMAT_BYTES)?;
        if start.starts_with(b"\x1f\x8b") {
            (start, bytes) = peek(Box::new(MultiGzDecoder::new(bytes)), FORMAT_BYTES)?;
            seekable = None;
        }
        if start.starts_with(b"PK\x03\x04") || start.starts_with(b"PK\x05\x06") {
            let archive = Archive::new(match seekable {
                Some(file) => Box::new(BufReader::new(file)),
                None => Box::new(Cursor::new(hold(bytes, budget)?)),
            })?;
            return Self::in_archive(archive, name, options, budget);
        }
        if start.starts_with(workbook::XLS_MAGIC) {
            return workbook::open(&hold(bytes, budget)?, name, options, budget).map(Self::Typed);
        }
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Fault::new(format!("cannot read {what}")));
        }
        let is_npy = start.starts_with(npy::MAGIC);
        if !is_npy && mat::has_header(&start) {
            return mat::read(&mut bytes, name, budget).map(Self::Array);
        }
        let source = if is_npy {
            Self::Array(npy::read(&mut bytes, budget)?)
        } else if start.starts_with(png::MAGIC) {
            Self::Array(png::read(bytes, budget)?)
        } else if start.starts_with(parquet::MAGIC) {
            Self::Typed(parquet::open(hold(bytes, budget)?, options, budget)?)
        } else {
            Self::text(bytes, path, budget)?
        };
        match name {
            None => Ok(source),
            Some(_) => Err(Fault::new(
                "a name after a colon is for .npz, .mat and workbooks, and this is none of them",
            )),
        }
    }

    /// The text of a linear program.
    pub fn into_model(self) -> Result<Lines, Fault> {
        match self {
            Self::Table(lines) | Self::Libsvm(lines) => Ok(lines),
            _ => Err(Fault::new("this is a matrix, not a linear program in MPS or LP format")),
        }
    }

    fn in_archive(
        archive: Archive,
        name: Option<&str>,
        options: &ReadOptions,
        budget: &Budget,
    ) -> Result<Self, Fault> {
        if workbook::is_in(&archive) {
            workbook::open(&hold(archive.into_bytes()?, budget)?, name, options, budget)
                .map(Self::Typed)
        } else if npz::is_in(&archive) {
            npz::read(archive, name, budget).map(Self::Array)
        } else {
            Err(Fault::new("this zip archive holds neither NumPy arrays nor a workbook; unpack it"))
        }
    }

    fn text(bytes: Bytes, path: &Path, budget: &Budget) -> Result<Self, Fault> {
        let name = path.to_string_lossy().to_ascii_lowercase();
        let name = name.trim_end_matches(".gz");
        let (start, bytes) = peek(decoded(bytes)?, FORMAT_BYTES)?;
        if start.contains(&0) {
            return Err(Fault::new(match name.ends_with(".mat") {
                true => {
                    format!("this MATLAB file is of version 4, or damaged; {}", mat::SAVE_AGAIN)
                }
                false => {
                    "this is a binary file of no known format, or UTF-16 without a byte-order \
                          mark; save text as UTF-8"
                        .to_owned()
                }
            }));
        }

        let start = String::from_utf8_lossy(&start).to_ascii_lowercase();
        let start = start.trim_start();
        let has_banner = start.starts_with('%')
            && start.trim_start_matches(['%', ' ']).starts_with("matrixmarket");
        // Without its banner, a MatrixMarket file would pass for a table of three columns.
        if has_banner || name.ends_with(".mtx") {
            Ok(Self::Market(Lines::new(bytes, budget)))
        } else if is_octave_text(start) {
            Err(Fault::new(
                "cannot read Octave's text format; save it again with save('-v7', 'FILE.mat')",
            ))
        } else if name.ends_with(".npy") {
            Err(Fault::new("this is not a .npy file; write it with numpy.save"))
        } else {
            let mut lines = Lines::new(bytes, budget);
            let is_libsvm = libsvm::is_next(&mut lines)? || name.ends_with(".libsvm");
            Ok(if is_libsvm { Self::Libsvm(lines) } else { Self::Table(lines) })
        }
    }
}

/// As a table, its variables would run together, and a sparse one would pass for three columns.
fn is_octave_text(start: &str) -> bool {
    let next_lines = start.lines().zip(start.lines().skip(1));
    let mut opening = next_lines.take(2);
    opening.any(|(first, second)| first.starts_with("# name: ") && second.starts_with("# type: "))
}

/// The text in UTF-8. A byte-order mark overrules the detector.
fn decoded(bytes: Bytes) -> io::Result<Bytes> {
    let (start, bytes) = peek(bytes, ENCODING_BYTES)?;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&start, (start.len() as u64) < ENCODING_BYTES);
    let encoding = detector.guess(Some(REGION), Utf8Detection::Allow);
    let mut decoder = DecodeReaderBytesBuilder::new();
    Ok(Box::new(decoder.encoding(Some(encoding)).bom_override(true).strip_bom(true).build(bytes)))
}

/// All the bytes, for a format whose directory is at its end.
fn hold(mut bytes: impl Read, budget: &Budget) -> Result<Vec<u8>, Fault> {
    let mut all = Vec::new();
    bytes.by_ref().take(budget.left() as u64 + 1).read_to_end(&mut all)?;
    budget.charge(all.len()).map(|()| all)
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut bytes: Bytes, length: u64) -> io::Result<(Vec<u8>, Bytes)> {
    let mut start = Vec::new();
    bytes.by_ref().take(length).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(bytes))))
}
