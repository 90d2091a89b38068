//! `cargo xtask data`: the outside data sets, which are never committed.

mod download;
pub(crate) mod photograph;

use std::env;
use std::ffi::OsString;
use std::io::{Write, stdout};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::workspace;
use download::{Downloader, Pinned};

/// The arguments of `cargo xtask data`.
#[derive(clap::Args)]
pub struct Options {
    /// Only list the sets; download nothing.
    #[arg(long)]
    list: bool,
}

/// A line of `data/outside-sets.csv`.
#[derive(Deserialize)]
struct DataSet {
    name: String,
    /// Files or folders, separated by spaces.
    paths: String,
    credit: String,
    terms: String,
}

/// The folders that may hold outside data.
#[derive(Clone, Debug)]
pub struct Folders {
    /// Searched in this order; downloads go to the last.
    searched: Vec<PathBuf>,
}

impl Folders {
    /// Those in `ILLPOSED_DATA`, separated as in `PATH`, or else `../shared/data` and `data/external`.
    pub fn from_environment() -> Self {
        match env::var_os("ILLPOSED_DATA").filter(|folders| !folders.is_empty()) {
            Some(folders) => Self { searched: env::split_paths(&folders).collect() },
            None => {
                let folders = ["../shared/data", "data/external"];
                Self { searched: folders.map(|folder| workspace::root().join(folder)).into() }
            }
        }
    }

    /// One folder.
    pub fn only(folder: impl Into<PathBuf>) -> Self {
        Self { searched: vec![folder.into()] }
    }

    /// The value of `ILLPOSED_DATA` that gives these folders from any working directory.
    pub(crate) fn search_path(&self) -> Result<OsString> {
        let absolute = self.searched.iter().map(std::path::absolute);
        Ok(env::join_paths(absolute.collect::<Result<Vec<_>, _>>()?)?)
    }

    /// Where a file such as `ranking/spambase.csv` is, if it is present.
    pub fn find(&self, file: &str) -> Option<PathBuf> {
        self.searched.iter().map(|folder| folder.join(file)).find(|path| path.exists())
    }
}

/// Lists the sets and downloads what is pinned and missing. Exits 1 if any download failed.
pub fn run(options: &Options) -> Result<ExitCode> {
    let folders = Folders::from_environment();
    let lists = workspace::root().join("data");
    let mut missing: Vec<Pinned> = read_list(&lists.join("outside-downloads.csv"))?;
    missing.retain(|pinned| folders.find(&pinned.file).is_none());

    for DataSet { name, paths, credit, terms } in read_list(&lists.join("outside-sets.csv"))? {
        let holds = |pinned: &&Pinned| paths.split(' ').any(|path| pinned.file.starts_with(path));
        let state = match missing.iter().filter(holds).count() {
            0 if paths.split(' ').all(|path| folders.find(path).is_some()) => "present".into(),
            0 => "absent, with no pinned address".into(),
            count => format!("{count} files to download"),
        };
        writeln!(
            stdout(),
            "{name} ({state})\n  files:  {paths}\n  credit: {credit}\n  terms:  {terms}\n"
        )?;
    }
    if options.list {
        return Ok(ExitCode::SUCCESS);
    }
    let destination = folders.searched.last().context("there is no folder for outside data")?;
    let (mut downloader, mut failures) = (Downloader::new(ureq::Proxy::try_from_env()), 0);
    for pinned @ Pinned { file, address, .. } in &missing {
        match downloader.store(pinned, destination) {
            Ok(()) => writeln!(stdout(), "downloaded {}", destination.join(file).display())?,
            Err(error) => {
                eprintln!("error: cannot download {file} from {address}: {error:#}");
                failures += 1;
            }
        }
    }
    if failures == 0 {
        return Ok(ExitCode::SUCCESS);
    }
    eprintln!("{failures} of {} downloads failed; another run tries only those", missing.len());
    Ok(ExitCode::FAILURE)
}

fn read_list<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let lines = csv::Reader::from_path(path).and_then(|mut list| list.deserialize().collect());
    lines.with_context(|| format!("cannot read {}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_download_is_pinned_and_belongs_to_a_credited_set() {
        let lists = workspace::root().join("data");
        let sets: Vec<DataSet> = read_list(&lists.join("outside-sets.csv")).unwrap();
        let downloads: Vec<Pinned> = read_list(&lists.join("outside-downloads.csv")).unwrap();
        assert!(!downloads.is_empty());
        for Pinned { file, address, sha256 } in downloads {
            assert!(address.starts_with("https://") && sha256.len() == 64, "{file}");
            let mut paths = sets.iter().flat_map(|set| set.paths.split(' '));
            assert!(paths.any(|path| file.starts_with(path)), "{file}");
        }
    }
}
