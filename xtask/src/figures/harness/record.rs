//! `<id>.json`: all that the gallery says of a figure. The pages are built from these records, so
//! that they stay complete when only some figures are regenerated.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::runner::Job;
use super::{Claim, Output};
use crate::workspace;

#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    pub file: String,
    pub caption: String,
    pub departures: Vec<String>,
    pub scale: String,
    /// The fewest at a grid point.
    trials: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    most_trials: Option<usize>,
    pub seed: u64,
    tolerance: f64,
    pub claims: Vec<Claim>,
}

impl Record {
    fn path(folder: &Path, id: &str) -> PathBuf {
        folder.join(format!("{id}.json"))
    }

    /// `None` if the figure has not been generated.
    pub fn read(folder: &Path, id: &str) -> Result<Option<Self>> {
        let path = Self::path(folder, id);
        let read = || -> Result<Self> { Ok(serde_json::from_slice(&fs::read(&path)?)?) };
        path.exists()
            .then(read)
            .transpose()
            .with_context(|| format!("cannot read {}", path.display()))
    }

    pub fn write(folder: &Path, job: &Job, output: &Output) -> Result<()> {
        let (fewest, most) = job.plan.trial_range();
        let record = Self {
            file: output.file_name(),
            caption: output.caption.clone(),
            departures: output.departures.clone(),
            scale: job.scale.name().into(),
            trials: fewest,
            most_trials: (most > fewest).then_some(most),
            seed: job.seed,
            tolerance: output.tolerance,
            claims: output.claims.clone(),
        };
        let text = serde_json::to_string_pretty(&record)? + "\n";
        workspace::write(&Self::path(folder, output.id), text)
    }

    pub fn is_table(&self) -> bool {
        self.file.ends_with(".md")
    }

    /// The trials at a grid point, as `3` or `3 to 20`.
    pub fn trials(&self) -> String {
        let most = self.most_trials.map(|most| format!(" to {most}"));
        format!("{}{}", self.trials, most.unwrap_or_default())
    }
}
