//! Finds the data that tests read.

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A path inside the repository.
pub fn in_repository(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

/// A file of outside data, from `ILLPOSED_DATA`, else `../shared/data`, else `data/external`.
///
/// If it is absent, says that the calling test is skipped and gives `None`.
///
/// # Panics
///
/// If it is absent and `CI=true`.
pub fn outside_data(name: &str) -> Option<PathBuf> {
    let folders = match env::var_os("ILLPOSED_DATA") {
        Some(folder) => vec![in_repository("").join(folder)],
        None => vec![in_repository("../shared/data"), in_repository("data/external")],
    };
    let found = folders.iter().map(|folder| folder.join(name)).find(|path| path.exists());
    if found.is_none() {
        let absent = format!("{name} is absent; set ILLPOSED_DATA to the folder of outside data");
        assert!(!env::var("CI").is_ok_and(|value| value == "true"), "{absent}");
        let thread = std::thread::current();
        // The harness hides what a passing test prints with `eprintln!`, but not this.
        let _ = writeln!(io::stderr(), "SKIPPED {}: {absent}", thread.name().unwrap_or("a test"));
    }
    found
}

/// Runs the Rust examples of the README and the manual.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/rust.md")]
struct Pages;
