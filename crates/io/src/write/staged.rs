//! Finished files under temporary names, and their move into place.
//!
//! tempfile names, makes and deletes the files. It has no answer to a signal, nor to a rename that
//! fails after others have succeeded, so the list of files and the taking back are ours.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use crate::Error;
use crate::error::unwritable;

/// The files that a signal would leave behind, since it runs no destructor.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
/// Held while a set of files is partly in place. Taken before [`TEMPORARY`].
static COMMITTING: Mutex<()> = Mutex::new(());

/// A finished file near its destination. Dropping it deletes it.
#[derive(Debug)]
#[must_use = "the file is deleted unless it is committed"]
pub struct Staged {
    temporary: Temporary,
    path: PathBuf,
    target: PathBuf,
}

/// A hidden file that is on the list of [`TEMPORARY`] for as long as it exists.
#[derive(Debug)]
struct Temporary(TempPath);

/// A step of a commit, with what is needed to take it back.
enum Step {
    MadeFolder(PathBuf),
    MadeFile(PathBuf),
    Replaced(PathBuf, Temporary),
}

impl Staged {
    /// An empty file in `folder`, which will become `target`.
    pub(super) fn create(folder: &Path, path: &Path, target: &Path) -> io::Result<(Self, File)> {
        // Opened like any other file: tempfile's own files are readable by their owner alone.
        let (file, temporary) = Temporary::make_in(folder, |path| File::create_new(path))?;
        Ok((Self { temporary, path: path.to_owned(), target: target.to_owned() }, file))
    }

    /// The destination's path as given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Moves the file to its destination in one step.
    pub fn commit(self) -> Result<(), Error> {
        Self::commit_all(vec![self])
    }

    /// Moves all the files to their destinations. If one fails, those before it are taken back;
    /// a replaced file comes back only on a file system that has hard links.
    pub fn commit_all(files: Vec<Self>) -> Result<(), Error> {
        Self::commit_all_then(files, || Ok(()))
    }

    /// [`Self::commit_all`], which also takes the files back if `last_step` fails.
    pub fn commit_all_then<E: From<Error>>(
        files: Vec<Self>,
        last_step: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        let (whole, mut steps) = (lock(&COMMITTING), Vec::new());
        let moved = files.iter().try_for_each(|file| {
            file.move_into_place(&mut steps).map_err(|error| unwritable(&file.path, &error))
        });
        // The last step may block, and a signal must still end the process.
        let whole = moved.is_err().then_some(whole);
        moved.map_err(E::from).and_then(|()| last_step()).inspect_err(|_| {
            let _whole = whole.unwrap_or_else(|| lock(&COMMITTING));
            steps.into_iter().rev().for_each(Step::take_back);
        })
    }

    /// Deletes every uncommitted file of this process, and lets no other thread make or commit one
    /// until `end` returns. It is for a thread that handles a signal by ending the process.
    pub fn abandon_all(end: impl FnOnce()) {
        let (_whole, listed) = (lock(&COMMITTING), lock(&TEMPORARY));
        listed.iter().for_each(|path| drop(fs::remove_file(path)));
        end();
    }

    fn move_into_place(&self, steps: &mut Vec<Step>) -> io::Result<()> {
        let target = &self.target;
        let missing: Vec<_> = target.ancestors().skip(1).take_while(|up| !up.exists()).collect();
        for folder in missing.into_iter().rev() {
            fs::create_dir(folder)?;
            steps.push(Step::MadeFolder(folder.to_owned()));
        }
        let step = if target.exists() {
            let folder = target.parent().unwrap_or(target);
            let old = Temporary::make_in(folder, |spare| fs::hard_link(target, spare)).ok();
            old.map(|((), old)| Step::Replaced(target.clone(), old))
        } else {
            Some(Step::MadeFile(target.clone()))
        };
        fs::rename(&self.temporary.0, target)?;
        steps.extend(step);
        Ok(())
    }
}

impl Temporary {
    fn make_in<T>(
        folder: &Path,
        make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut listed = lock(&TEMPORARY);
        let (made, path) =
            tempfile::Builder::new().prefix(".illposed-").make_in(folder, make)?.into_parts();
        listed.push(path.to_path_buf());
        Ok((made, Self(path)))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut listed = lock(&TEMPORARY);
        // Deleted before it leaves the list, so that no signal falls between the two.
        let _ = fs::remove_file(&self.0);
        listed.retain(|path| *path != *self.0);
    }
}

impl Step {
    /// A failure here has no remedy, and would hide the error that caused it.
    fn take_back(self) {
        let _ = match self {
            Self::MadeFolder(folder) => fs::remove_dir(folder),
            Self::MadeFile(file) => fs::remove_file(file),
            Self::Replaced(file, old) => fs::rename(&old.0, file),
        };
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
