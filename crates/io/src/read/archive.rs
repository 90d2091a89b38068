//! Zip archives, which hold `.npz` files and workbooks.

use std::borrow::Cow;
use std::io::{self, Read, Seek};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::budget::Budget;
use crate::error::{Excerpt, Fault};

pub trait Seekable: Read + Seek {}
impl<T: Read + Seek> Seekable for T {}

pub struct Archive<'a>(ZipArchive<Box<dyn Seekable + 'a>>);

impl<'a> Archive<'a> {
    pub fn new(bytes: Box<dyn Seekable + 'a>) -> Result<Self, Fault> {
        ZipArchive::new(bytes).map(Self).map_err(unreadable)
    }

    pub fn names(&self) -> impl Iterator<Item = Cow<'_, str>> {
        self.0.file_names().flatten()
    }

    pub fn holds(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    /// Checks each member against its checksum, and that it would fit in memory.
    pub fn verify(&mut self, budget: &Budget) -> Result<(), Fault> {
        (0..self.0.len()).try_for_each(|index| {
            let mut member =
                self.0.by_index(index).map_err(unreadable)?.take(budget.left() as u64 + 1);
            budget.check(io::copy(&mut member, &mut io::sink())? as usize, "unpacking it")
        })
    }

    pub fn into_bytes(self) -> io::Result<impl Read + 'a> {
        let mut bytes = self.0.into_inner();
        bytes.rewind().map(|()| bytes)
    }

    /// The member's bytes, inflated as they are read.
    pub fn member(&mut self, name: &str) -> Result<impl Read + use<'_, 'a>, Fault> {
        self.0.by_name(name).map_err(|error| match error {
            ZipError::FileNotFound => Fault::new(format!("the archive lacks {}", Excerpt(name))),
            other => unreadable(other),
        })
    }
}

fn unreadable(error: ZipError) -> Fault {
    Fault::new(format!("cannot read the zip archive: {error}"))
}
