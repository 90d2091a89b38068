use std::path::Path;
use std::{fmt, io};

/// A file that cannot be read or written. Displays as "file, line N: cause".
#[derive(Debug, thiserror::Error)]
#[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// The path as given, or "standard input".
    pub file: String,
    /// The line at fault, counted from 1.
    pub line: Option<usize>,
    /// What is wrong and, where known, how to fix it.
    pub cause: String,
}

/// An [`Error`] that has yet to learn its file.
#[derive(Debug)]
pub(crate) struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    /// Adds what may explain the fault.
    pub fn because(self, hint: &str) -> Self {
        Self { cause: format!("{}; {hint}", self.cause), ..self }
    }

    pub fn is_later_than(&self, other: &Self) -> bool {
        self.line > other.line
    }

    pub fn in_file(self, path: &Path) -> Error {
        let file = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        Error { file, line: self.line, cause: self.cause }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::new(error.to_string())
    }
}

/// Shows text from a file in a message: quoted, escaped and cut short.
pub(crate) struct Excerpt<'a>(pub &'a str);

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.char_indices().nth(40) {
            Some((end, _)) => write!(formatter, "{:?}…", &self.0[..end]),
            None => write!(formatter, "{:?}", self.0),
        }
    }
}

/// "1 line", "2 lines".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn unwritable(path: &Path, error: &io::Error) -> Error {
    Fault::new(format!("cannot write: {error}")).in_file(path)
}
