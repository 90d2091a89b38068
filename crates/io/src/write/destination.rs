//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::Error;
use crate::error::Fault;

/// A path that was found to be writable. Making one changes nothing on disk.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    /// `path` with links followed, so that the rename replaces the file and not a link to it.
    target: PathBuf,
}

/// A finished file beside its destination. Dropping it deletes it.
#[derive(Debug)]
#[must_use = "the file is deleted unless it is committed"]
pub struct Staged {
    temporary: TempPath,
    path: PathBuf,
    target: PathBuf,
}

impl Destination {
    /// Checks that `path` can be written, in a folder that exists.
    pub fn new(path: &Path) -> Result<Self, Error> {
        Self::check(path, false).map_err(|error| unwritable(path, &error))
    }

    /// Like [`Destination::new`], but missing folders are made when the file is written.
    pub fn making_folders(path: &Path) -> Result<Self, Error> {
        Self::check(path, true).map_err(|error| unwritable(path, &error))
    }

    /// The path as given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether committing would replace the existing file `other`.
    pub fn replaces(&self, other: &Path) -> bool {
        other.canonicalize().is_ok_and(|other| other == self.target)
    }

    /// Has `contents` write a temporary file, leaving the destination as it is.
    pub fn write(
        &self,
        contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<Staged, Error> {
        let stage = || {
            let folder = self.target.parent().unwrap_or(&self.target);
            fs::create_dir_all(folder)?;
            let (file, temporary) = temporary_in(folder)?.into_parts();
            if let Ok(existing) = self.target.metadata() {
                file.set_permissions(existing.permissions())?;
            }
            let mut out = BufWriter::with_capacity(1 << 16, file);
            contents(&mut out)?;
            out.into_inner()?;
            Ok(Staged { temporary, path: self.path.clone(), target: self.target.clone() })
        };
        stage().map_err(|error| unwritable(&self.path, &error))
    }

    fn check(path: &Path, make_folders: bool) -> io::Result<Self> {
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        match target.metadata() {
            Ok(found) if found.is_file() && found.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a file")),
            _ if names_folder => return Err(io::Error::other("it is not a file")),
            _ => {}
        }
        let folder = target.ancestors().skip(1).find(|folder| !make_folders || folder.exists());
        match folder {
            Some(folder) if folder.is_dir() => temporary_in(folder)?,
            _ => return Err(io::Error::other("its folder does not exist")),
        };
        Ok(Self { path: path.to_owned(), target })
    }
}

impl Staged {
    /// The destination's path as given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Moves the file to its destination in one step.
    pub fn commit(self) -> Result<(), Error> {
        self.temporary.persist(&self.target).map_err(|failed| unwritable(&self.path, &failed.error))
    }
}

fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Opened like any other file: tempfile's own files are readable by their owner alone.
    tempfile::Builder::new().prefix(".illposed-").make_in(folder, |path| File::create_new(path))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    Fault::new(format!("cannot write: {error}")).in_file(path)
}
