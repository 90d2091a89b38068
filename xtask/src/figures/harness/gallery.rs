//! The gallery page. It is built from a record beside each figure, so that it stays complete
//! when only some figures are regenerated.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::runner::Job;
use super::sheet::Sheet;
use super::{Claim, Experiment, Output, Scale, Thesis, Verdict};
use crate::workspace;

/// The folder of the paper scale, within the standard one.
pub(super) const PAPER: &str = "paper";

/// The contents of `<id>.json`.
#[derive(Serialize, Deserialize)]
pub(super) struct Record {
    file: String,
    caption: String,
    departures: Vec<String>,
    scale: String,
    /// The fewest at a grid point.
    trials: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    most_trials: Option<usize>,
    seed: u64,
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

    fn section(&self, gallery: &Path, thesis: &Thesis, id: &str) -> Result<String> {
        let Self { file, caption, departures, scale, trials, seed, tolerance, claims, .. } = self;
        let folder = thesis.folder;
        let shown = match file.ends_with(".md") {
            true => fs::read_to_string(gallery.join(folder).join(file))?,
            false => format!("![{id}]({folder}/{file})\n"),
        };
        let mut text = format!("\n### {id}\n\n{shown}\n{caption}\n");
        if !departures.is_empty() {
            text += &format!("\n**Differs from the thesis.** {}\n", departures.join(" "));
        }
        let paper = Self::read(&gallery.join(PAPER).join(folder), id)?;
        if !claims.is_empty() {
            text += &format!("\n{}", claims_table(claims, paper.as_ref()));
        }
        // The findings quote the numbers of the standard scale.
        if let Some(finding) = thesis.finding(id).filter(|_| scale == Scale::Standard.name()) {
            text += &format!("\n**What we found.** {finding}\n");
        }
        text += &format!(
            "\n[Numbers]({folder}/{id}.csv) · {scale} scale · trials per point: {trials} · \
             seed {seed} · `--check` allows a relative change of {tolerance}"
        );
        if let Some(Self { file, trials, .. }) = paper {
            text += &format!(
                " · [at the paper scale]({PAPER}/{folder}/{file}), trials per point: {trials}"
            );
        }
        Ok(text + "\n")
    }
}

/// The claims, each with its verdict at the paper scale if that has been run.
fn claims_table(claims: &[Claim], paper: Option<&Record>) -> String {
    let mut header: Vec<_> = ["Claim", "Thesis", "Ours", "Verdict"].map(String::from).into();
    header.extend(paper.map(|_| "At the paper scale".to_owned()));
    let row = |claim: &Claim| {
        let verdict = format!("*{}*", claim.verdict);
        let mut row =
            vec![claim.statement.clone(), claim.thesis.clone(), claim.ours.clone(), verdict];
        row.extend(paper.map(|paper| {
            let same = paper.claims.iter().find(|other| other.statement == claim.statement);
            same.map_or("–".into(), |same| format!("*{}*: {}", same.verdict, same.ours))
        }));
        row
    };
    Sheet { header, rows: claims.iter().map(row).collect() }.to_markdown()
}

/// The figures of one thesis in one gallery, or of all, and their verdicts.
#[derive(Default)]
struct Tally {
    figures: usize,
    verdicts: Vec<Verdict>,
}

impl Tally {
    fn add(&mut self, record: &Record) {
        self.figures += 1;
        self.verdicts.extend(record.claims.iter().map(|claim| claim.verdict));
    }

    fn row(&self, name: String) -> Vec<String> {
        let count = |verdict| self.verdicts.iter().filter(|&&given| given == verdict).count();
        let counts = [Verdict::Reproduced, Verdict::NotReproduced, Verdict::NotTested].map(count);
        [name, self.figures.to_string()]
            .into_iter()
            .chain(counts.map(|count| count.to_string()))
            .collect()
    }
}

/// The table of verdicts for each thesis, or `None` if `gallery` holds no figure.
fn summary(gallery: &Path, registry: &[Experiment]) -> Result<Option<String>> {
    let (mut rows, mut all) = (Vec::new(), Tally::default());
    for experiments in registry.chunk_by(|a, b| a.thesis == b.thesis) {
        let (Thesis { author, folder, .. }, mut tally) = (experiments[0].thesis, Tally::default());
        for id in experiments.iter().flat_map(|experiment| experiment.ids) {
            if let Some(record) = Record::read(&gallery.join(folder), id)? {
                tally.add(&record);
                all.add(&record);
            }
        }
        let anchor = author.to_lowercase().replace(' ', "-");
        rows.extend((tally.figures > 0).then(|| tally.row(format!("[{author}](#{anchor})"))));
    }
    rows.push(all.row("All".into()));
    let header = ["Work", "Figures", "Claims reproduced", "Not reproduced", "Not tested"];
    Ok((all.figures > 0)
        .then(|| Sheet { header: header.map(String::from).into(), rows }.to_markdown()))
}

/// Writes the record of a figure.
pub(super) fn record(gallery: &Path, job: &Job, output: &Output) -> Result<()> {
    let (fewest, most) = job.plan.trial_range();
    let record = Record {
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
    let path = Record::path(&gallery.join(job.experiment.thesis.folder), output.id);
    workspace::write(&path, serde_json::to_string_pretty(&record)? + "\n")
}

/// Writes `README.md`, with every registered figure that has a record in `gallery`.
pub(super) fn write(gallery: &Path, registry: &[Experiment]) -> Result<()> {
    let Some(table) = summary(gallery, registry)? else { return Ok(()) };
    let (mut body, mut drawings, mut heading) = (String::new(), String::new(), None);
    for Experiment { thesis, ids, .. } in registry {
        for id in *ids {
            let Some(record) = Record::read(&gallery.join(thesis.folder), id)? else { continue };
            if heading.replace(thesis) != Some(thesis) {
                body += &format!("\n## {}\n\n{}\n", thesis.author, thesis.citation);
                if !thesis.not_computed.is_empty() {
                    drawings += &format!("- **{}.** {}\n", thesis.author, thesis.not_computed);
                }
            }
            body += &record.section(gallery, thesis, id)?;
        }
    }
    let paper = summary(&gallery.join(PAPER), registry)?.map_or(String::new(), |table| {
        format!("\nOf these, the following have also been run [at the theses' own sizes]({PAPER}/README.md):\n\n{table}")
    });
    let page = format!(
        "# Figures\n\n{table}\nEach verdict is computed from the figure's run. `cargo xtask figures` \
         generates this page; do not edit it.\n{paper}\nNot computed:\n\n{drawings}{body}"
    );
    workspace::write(&gallery.join("README.md"), page)
}
