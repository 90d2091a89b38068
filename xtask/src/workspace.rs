//! Where the workspace's files are, and how to write one.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

/// The folder of the root `Cargo.toml`.
pub fn root() -> PathBuf {
    // Cargo's value at run time stays right when a built checkout is moved or copied.
    let running = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let package = running.filter(|folder| folder.ends_with("xtask"));
    let mut folder = package.unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    folder.pop();
    folder
}

/// Cargo's build folder.
pub fn target() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| root().join("target"), PathBuf::from)
}

/// Writes a file and its folders, so that a reader or a killed run never sees a part of it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<()> {
    let attempt = || -> Result<()> {
        let folder = path.parent().context("it has no folder")?;
        fs::create_dir_all(folder)?;
        // `make_in` gives the file the usual permissions rather than private ones.
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
        file.write_all(contents.as_ref())?;
        file.persist(path)?;
        Ok(())
    };
    attempt().with_context(|| format!("cannot write {}", path.display()))
}

/// The SHA-256 of some bytes, in hexadecimal.
pub(crate) fn checksum(bytes: impl AsRef<[u8]>) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub(crate) fn file_checksum(path: &Path) -> Result<String> {
    fs::read(path).map(checksum).with_context(|| format!("cannot read {}", path.display()))
}
