//! The gallery's first page: counts of verdicts, the findings, and thumbnails.

use super::{Chapter, Entry, PAGE, PAPER, anchor, cause, marked_statement};
use crate::figures::harness::claim::Origin;
use crate::figures::harness::sheet::Sheet;
use crate::figures::harness::{Claim, Verdict};

const THUMBNAIL_HEIGHT: usize = 80;
const VERDICTS: [(Verdict, &str); 4] = [
    (Verdict::Reproduced, "Reproduced"),
    (Verdict::NotReproduced, "Not reproduced"),
    (Verdict::Inconclusive, "Inconclusive"),
    (Verdict::NotTested, "Not tested"),
];

pub(super) fn text(chapters: &[Chapter], paper: &[Chapter]) -> String {
    let mut text = format!(
        "# Figures\n\nEach figure's run gives a verdict on every claim about it. A claim is \
         *inconclusive* when our 95% interval allows both answers.\n`cargo xtask figures` generates \
         these pages; do not edit them.\n\n{}",
        counts(chapters, "")
    );
    if !paper.is_empty() {
        text += &format!(
            "\nSome figures have also been run [at the theses' own sizes]({PAPER}/{PAGE}):\n\n{}",
            counts(paper, &format!("{PAPER}/"))
        );
    }
    for chapter in chapters {
        let thesis = chapter.thesis;
        text += &format!("\n## [{}]({}/{PAGE})\n\n", thesis.author, thesis.folder);
        text += &thumbnails(chapter);
        text += &findings(chapter);
    }
    text
}

fn claims(chapter: &Chapter) -> impl Iterator<Item = &Claim> {
    chapter.entries.iter().flat_map(|entry| &entry.record.claims)
}

/// A row for what each thesis claims; what we restated or added is counted apart.
fn counts(chapters: &[Chapter], prefix: &str) -> String {
    let row = |name: String, chapters: &[Chapter], counts: fn(&Origin) -> bool| {
        let claims: Vec<_> =
            chapters.iter().flat_map(claims).filter(|claim| counts(&claim.origin)).collect();
        let count =
            |(verdict, _)| claims.iter().filter(|c| c.verdict == verdict).count().to_string();
        (!claims.is_empty()).then(|| [name].into_iter().chain(VERDICTS.map(count)).collect())
    };
    let theses = chapters.iter().map(|chapter| {
        let name = format!("[{}]({prefix}{}/{PAGE})", chapter.thesis.author, chapter.thesis.folder);
        row(name, std::slice::from_ref(chapter), Origin::is_thesis)
    });
    let totals = [
        row("**All theses**".into(), chapters, Origin::is_thesis),
        row("Restated by us".into(), chapters, |origin| matches!(origin, Origin::Restated(_))),
        row("Our own claims".into(), chapters, |origin| *origin == Origin::Ours),
    ];
    let header = ["Claims of"].into_iter().chain(VERDICTS.map(|(_, name)| name)).map(String::from);
    Sheet { header: header.collect(), rows: theses.chain(totals).flatten().collect() }.to_markdown()
}

fn thumbnails(Chapter { thesis, entries }: &Chapter) -> String {
    let folder = thesis.folder;
    let thumbnail = |Entry { id, record, .. }: &Entry| {
        let image = format!(
            r#"<img src="{folder}/{}" alt="{id}" title="{id}" height="{THUMBNAIL_HEIGHT}">"#,
            record.file
        );
        format!(
            "[{}]({folder}/{PAGE}{})\n",
            if record.is_table() { *id } else { &image },
            anchor(id)
        )
    };
    let (tables, pictures): (Vec<_>, Vec<_>) = entries.iter().partition(|e| e.record.is_table());
    pictures.into_iter().chain(tables).map(thumbnail).collect()
}

fn findings(Chapter { thesis, entries }: &Chapter) -> String {
    let mut list = String::new();
    for Entry { id, record, .. } in entries {
        for claim in record.claims.iter().filter(|c| c.verdict == Verdict::NotReproduced) {
            list += &format!(
                "- [{id}]({}/{PAGE}{}): {}. Thesis: {}. Ours: {}. {}\n",
                thesis.folder,
                anchor(id),
                marked_statement(claim),
                claim.thesis,
                claim.ours,
                cause(claim)
            );
        }
    }
    if list.is_empty() { list } else { format!("\nNot reproduced:\n\n{list}") }
}
