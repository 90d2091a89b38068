//! Zip archives, which hold `.npz` and `.xlsx` files.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::budget::Budget;
use crate::error::{Excerpt, Fault};

trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub struct Archive(ZipArchive<Box<dyn Seekable>>);

impl Archive {
    pub fn in_file(mut file: File) -> Result<Self, Fault> {
        file.rewind()?;
        Self::new(Box::new(BufReader::new(file)))
    }

    /// An archive's directory is at its end, so a stream has to be held in memory.
    pub fn in_stream(bytes: &mut dyn Read, budget: &Budget) -> Result<Self, Fault> {
        let mut all = Vec::new();
        while let count @ 1.. = bytes.take(1 << 20).read_to_end(&mut all)? {
            budget.charge(count)?;
        }
        Self::new(Box::new(Cursor::new(all)))
    }

    fn new(bytes: Box<dyn Seekable>) -> Result<Self, Fault> {
        ZipArchive::new(bytes).map(Self).map_err(unreadable)
    }

    pub fn names(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.0.file_names().flatten()
    }

    pub fn holds(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    /// The member's bytes, inflated as they are read.
    pub fn member(&mut self, name: &str) -> Result<impl Read + use<'_>, Fault> {
        self.0.by_name(name).map_err(|error| match error {
            ZipError::FileNotFound => Fault::new(format!("the archive lacks {}", Excerpt(name))),
            other => unreadable(other),
        })
    }
}

fn unreadable(error: ZipError) -> Fault {
    Fault::new(format!("cannot read the zip archive: {error}"))
}
