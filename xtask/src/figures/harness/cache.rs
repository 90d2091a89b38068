//! Finished trials, a file each, so that a killed run resumes.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::Row;
use crate::workspace;

pub(super) struct Cache {
    folder: PathBuf,
    write_only: bool,
}

impl Cache {
    pub fn new(root: &Path, code_version: &str, write_only: bool) -> Self {
        Self { folder: root.join(code_version), write_only }
    }

    fn path(&self, key: &str) -> PathBuf {
        self.folder.join(workspace::checksum(key)).with_extension("json")
    }

    pub fn holds(&self, key: &str) -> bool {
        !self.write_only && self.path(key).exists()
    }

    /// The cached rows, or else those of `compute`. A damaged file counts as absent.
    pub fn get_or(
        &self,
        key: &str,
        compute: impl FnOnce() -> Result<Vec<Row>>,
    ) -> Result<Vec<Row>> {
        if self.holds(key)
            && let Ok(bytes) = fs::read(self.path(key))
            && let Ok(rows) = serde_json::from_slice(&bytes)
        {
            return Ok(rows);
        }
        let rows = compute()?;
        workspace::write(&self.path(key), serde_json::to_vec(&rows)?)?;
        Ok(rows)
    }
}
