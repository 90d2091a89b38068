//! The page of one thesis. What several figures share is said once.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::{Chapter, Entry, PAGE, PAPER, anchor, cause, marked_statement};
use crate::figures::harness::record::Record;
use crate::figures::harness::sheet::Sheet;
use crate::figures::harness::{Claim, Scale, Verdict};

pub(super) fn text(folder: &Path, chapter: &Chapter) -> Result<String> {
    let (thesis, notes) = (chapter.thesis, shared_departures(chapter));
    let mut text =
        format!("# {}\n\n{}\n\n[All figures](../{PAGE}).", thesis.author, thesis.citation);
    if !thesis.not_computed.is_empty() {
        text += &format!(" Not computed: {}", thesis.not_computed);
    }
    text += "\n";
    for entry @ Entry { id, record, paper } in &chapter.entries {
        let shown = match record.is_table() {
            true => fs::read_to_string(folder.join(&record.file))?,
            false => format!("![{id}]({})", record.file),
        };
        let paragraphs = [
            Some(format!("## {id}")),
            Some(shown),
            Some(caption(chapter, entry)),
            departures(record, &notes),
            (!record.claims.is_empty()).then(|| claims_table(&record.claims, paper.as_ref())),
            finding(chapter, entry),
            Some(links(thesis.folder, entry)),
        ];
        text.extend(paragraphs.iter().flatten().map(|text| format!("\n{}\n", text.trim_end())));
    }
    if !notes.is_empty() {
        text += "\n## Shared notes\n\n";
        text.extend((1..).zip(&notes).map(|(number, note)| format!("{number}. {note}\n")));
    }
    Ok(text)
}

/// The departures that more than one figure has, in order of appearance.
fn shared_departures(chapter: &Chapter) -> Vec<&String> {
    let all: Vec<_> = chapter.entries.iter().flat_map(|entry| &entry.record.departures).collect();
    let is_first_of_several =
        |&at: &usize| !all[..at].contains(&all[at]) && all[at + 1..].contains(&all[at]);
    (0..all.len()).filter(is_first_of_several).map(|at| all[at]).collect()
}

/// A link to the first figure that passes `is_alike`, unless that is `entry` itself.
fn earlier(chapter: &Chapter, entry: &Entry, is_alike: impl Fn(&Entry) -> bool) -> Option<String> {
    let first = chapter.entries.iter().find(|other| is_alike(other))?.id;
    (first != entry.id).then(|| format!("[{first}]({})", anchor(first)))
}

fn caption(chapter: &Chapter, entry: &Entry) -> String {
    let caption = &entry.record.caption;
    let same = earlier(chapter, entry, |other| other.record.caption == *caption);
    same.map_or_else(|| caption.clone(), |link| format!("As {link}."))
}

fn departures(record: &Record, notes: &[&String]) -> Option<String> {
    let own = record.departures.iter().filter(|departure| !notes.contains(departure));
    let mut sentences: Vec<_> = own.cloned().collect();
    let shared = (1..).zip(notes).filter(|(_, note)| record.departures.contains(note));
    let numbers: Vec<_> = shared.map(|(number, _)| format!("{number}")).collect();
    if !numbers.is_empty() {
        sentences.push(format!("[Shared notes](#shared-notes): {}.", numbers.join(", ")));
    }
    (!sentences.is_empty()).then(|| format!("**Differs from the thesis.** {}", sentences.join(" ")))
}

/// The claims, each with its verdict at the paper scale if that has been run.
fn claims_table(claims: &[Claim], paper: Option<&Record>) -> String {
    let mut header: Vec<_> = ["Claim", "Thesis", "Ours", "Verdict"].map(String::from).into();
    header.extend(paper.map(|_| "At the paper scale".to_owned()));
    let row = |claim: &Claim| {
        let verdict = match claim.verdict {
            Verdict::NotReproduced => format!("**{}.** {}", claim.verdict, cause(claim)),
            verdict => format!("*{verdict}*"),
        };
        let mut row =
            vec![marked_statement(claim), claim.thesis.clone(), claim.ours.clone(), verdict];
        row.extend(paper.map(|paper| {
            let same = paper.claims.iter().find(|other| other.statement == claim.statement);
            same.map_or("–".into(), |same| format!("*{}*: {}", same.verdict, same.ours))
        }));
        row
    };
    Sheet { header, rows: claims.iter().map(row).collect() }.to_markdown()
}

fn finding(chapter: &Chapter, entry: &Entry) -> Option<String> {
    // The findings quote the numbers of the standard scale.
    let is_standard = entry.record.scale == Scale::Standard.name();
    let finding = chapter.thesis.finding(entry.id).filter(|_| is_standard)?;
    let same = earlier(chapter, entry, |other| chapter.thesis.finding(other.id) == Some(finding));
    let text = same.map_or_else(|| finding.to_owned(), |link| format!("See {link}."));
    Some(format!("**What we found.** {text}"))
}

fn links(folder: &str, Entry { id, record, paper }: &Entry) -> String {
    let (trials, seed) = (record.trials(), record.seed);
    let own = format!(
        "[Numbers]({id}.csv) · {} scale · trials per point: {trials} · seed {seed}",
        record.scale
    );
    paper.iter().fold(own, |own, paper| {
        format!(
            "{own} · [at the paper scale](../{PAPER}/{folder}/{}), trials per point: {}",
            paper.file,
            paper.trials()
        )
    })
}
