//! The gallery: an index, and a page for each thesis.

mod index;
mod page;

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::claim::{Cause, Origin};
use super::record::Record;
use super::{Claim, Experiment, Thesis};
use crate::workspace;

/// The folder of the paper scale, within the standard one.
pub(super) const PAPER: &str = "paper";
const PAGE: &str = "README.md";
/// How the ids of our own figures start.
const EXTRA: &str = "extra-";

/// The figures of one thesis that have been generated.
struct Chapter {
    thesis: Thesis,
    entries: Vec<Entry>,
}

struct Entry {
    id: &'static str,
    record: Record,
    paper: Option<Record>,
}

fn chapters(gallery: &Path, registry: &[Experiment]) -> Result<Vec<Chapter>> {
    let mut chapters = Vec::new();
    for experiments in registry.chunk_by(|a, b| a.thesis == b.thesis) {
        let (thesis, mut entries) = (experiments[0].thesis, Vec::new());
        for &id in experiments.iter().flat_map(|experiment| experiment.ids) {
            let Some(mut record) = Record::read(&gallery.join(thesis.folder), id)? else {
                continue;
            };
            if id.starts_with(EXTRA) {
                record.claims = record.claims.into_iter().map(Claim::extra).collect();
            }
            let paper = Record::read(&gallery.join(PAPER).join(thesis.folder), id)?;
            entries.push(Entry { id, record, paper });
        }
        chapters.extend((!entries.is_empty()).then_some(Chapter { thesis, entries }));
    }
    Ok(chapters)
}

/// The link target of the heading `id`, as GitHub derives it.
fn anchor(id: &str) -> String {
    format!("#{}", id.replace('.', ""))
}

/// The statement, with what is ours in it.
fn marked_statement(claim: &Claim) -> String {
    let bound = claim.our_bound.as_ref().map(|bound| format!(" (our bound: {bound})"));
    let origin = match &claim.origin {
        Origin::Thesis => String::new(),
        Origin::Restated(reason) => format!(" (**restated:** {})", reason.trim_end_matches('.')),
        Origin::Ours => " (**our claim**)".into(),
    };
    format!("{}{}{origin}", claim.statement, bound.unwrap_or_default())
}

fn cause(claim: &Claim) -> String {
    match &claim.cause {
        Some(Cause::Shown(cause)) => format!("*Cause:* {cause}"),
        Some(Cause::Inferred(cause)) => format!("*Likely cause:* {cause}"),
        None if claim.timed => "This verdict rests on one machine's times.".into(),
        None => "*Cause not found.*".into(),
    }
}

/// The path and text of each page, from the records in the folder `gallery`.
pub fn pages(gallery: &Path, registry: &[Experiment]) -> Result<Vec<(PathBuf, String)>> {
    let (mut pages, standard) = (Vec::new(), chapters(gallery, registry)?);
    for chapter in &standard {
        let folder = gallery.join(chapter.thesis.folder);
        pages.push((folder.join(PAGE), page::text(&folder, chapter)?));
    }
    if !standard.is_empty() {
        let paper = chapters(&gallery.join(PAPER), registry)?;
        pages.push((gallery.join(PAGE), index::text(&standard, &paper)));
    }
    Ok(pages)
}

pub(super) fn write(gallery: &Path, registry: &[Experiment]) -> Result<()> {
    pages(gallery, registry)?.into_iter().try_for_each(|(path, text)| workspace::write(&path, text))
}
