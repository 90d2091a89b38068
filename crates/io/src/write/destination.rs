//! Output files that appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};

use super::staged::Staged;
use crate::Error;
use crate::error::unwritable;
use crate::location;

/// A path that was found to be writable. Making one changes nothing on disk.
#[derive(Clone, Debug)]
pub struct Destination {
    path: PathBuf,
    /// `path` with links followed, so that the rename replaces the file and not a link to it.
    target: PathBuf,
    /// The nearest folder above `target` that exists.
    folder: PathBuf,
}

impl Destination {
    /// Checks that `path` can be written, in a folder that exists.
    pub fn new(path: &Path) -> Result<Self, Error> {
        Self::check(path, false).map_err(|error| unwritable(path, &error))
    }

    /// Like [`Destination::new`], but missing folders are made when the file is committed.
    pub fn making_folders(path: &Path) -> Result<Self, Error> {
        Self::check(path, true).map_err(|error| unwritable(path, &error))
    }

    /// The path as given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether committing would replace the existing input `other`, which may end in `:NAME`.
    pub fn replaces(&self, other: &Path) -> bool {
        location::split(other).0.canonicalize().is_ok_and(|other| other == self.target)
    }

    /// Whether the two are one file by any route, or one is to be a folder above the other.
    pub fn clashes_with(&self, other: &Self) -> bool {
        self.target.starts_with(&other.target) || other.target.starts_with(&self.target)
    }

    /// Has `contents` write a temporary file, leaving the destination as it is.
    pub fn write(
        &self,
        contents: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<Staged, Error> {
        let stage = || {
            let (staged, file) = Staged::create(&self.folder, &self.path, &self.target)?;
            if let Ok(existing) = self.target.metadata() {
                file.set_permissions(existing.permissions())?;
            }
            let mut out = BufWriter::with_capacity(1 << 16, file);
            contents(&mut out)?;
            out.into_inner()?;
            Ok(staged)
        };
        stage().map_err(|error| unwritable(&self.path, &error))
    }

    fn check(path: &Path, make_folders: bool) -> io::Result<Self> {
        let no_folder = || io::Error::other("its folder does not exist");
        if path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::other("it is not a file"));
        }
        let target = resolve(&std::path::absolute(path)?)?;
        match target.metadata() {
            Ok(found) if !found.is_file() => return Err(io::Error::other("it is not a file")),
            Ok(found) if found.permissions().readonly() => {
                return Err(io::Error::other("the file is read-only"));
            }
            _ => {}
        }
        let folder = target.ancestors().skip(1).find(|folder| !make_folders || folder.exists());
        let folder = folder.filter(|folder| folder.is_dir()).ok_or_else(no_folder)?.to_owned();
        drop(Staged::create(&folder, path, &target)?);
        Ok(Self { path: path.to_owned(), target, folder })
    }
}

/// An absolute path with every link followed, though its last parts may not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match (path.canonicalize(), path.parent(), path.file_name()) {
        (Err(error), Some(parent), Some(name)) if error.kind() == ErrorKind::NotFound => {
            // A circle of links is another kind of error, so this ends.
            match path.read_link() {
                Ok(link) => resolve(&parent.join(link)),
                Err(_) => Ok(resolve(parent)?.join(name)),
            }
        }
        (outcome, ..) => outcome,
    }
}
