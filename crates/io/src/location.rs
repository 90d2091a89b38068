//! `FILE:NAME`, which picks one array or sheet of a file that holds several.

use std::path::Path;

use crate::error::{Excerpt, Fault};

/// A message lists no more names than this.
pub const MOST_LISTED: usize = 30;

/// The file that `path` stands for, and the name after its colon. A file that exists under the
/// whole path comes first, so a colon may also be part of a file's name.
pub fn split(path: &Path) -> (&Path, Option<&str>) {
    let Some(text) = path.to_str().filter(|_| !path.exists()) else { return (path, None) };
    let is_file = |file: &Path| file == Path::new("-") || (file.exists() && !file.is_dir());
    text.rmatch_indices(':')
        .map(|(colon, _)| (Path::new(&text[..colon]), &text[colon + 1..]))
        .find(|(file, _)| is_file(file))
        .map_or((path, None), |(file, name)| (file, Some(name).filter(|name| !name.is_empty())))
}

/// The refusal of a name that is absent, or of none where one is needed.
/// `choices` are ready to be shown.
pub fn no_such(noun: &str, name: Option<&str>, choices: &[String]) -> Fault {
    Fault::new(match name {
        _ if choices.is_empty() => format!("the file holds no {noun}s"),
        Some(name) => {
            format!("no {noun} is named {}; the file holds {}", Excerpt(name), listed(choices))
        }
        None => format!("choose one {noun} as FILE:NAME; the file holds {}", listed(choices)),
    })
}

pub fn listed(choices: &[String]) -> String {
    match choices.split_at(choices.len().min(MOST_LISTED)) {
        (all, []) => all.join(", "),
        (first, rest) => format!("{} and {} more", first.join(", "), rest.len()),
    }
}
