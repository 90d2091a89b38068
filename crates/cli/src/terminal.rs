//! Text on its way to a terminal, which would obey the control characters of a label.

use std::io::{self, ErrorKind, Write};

use anyhow::{Context, Result};
use serde_json::Value;

/// Writes to standard output. A reader that has left, as `head` does, is no error.
pub fn print(text: &[u8]) -> Result<()> {
    match io::stdout().write_all(text).and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Writes a message to standard error which, unlike `eprintln!`, may be closed.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}

/// `text` with its control characters spelt out, as `\n` or `\u{1b}`.
pub fn printable(text: &str) -> String {
    replace_controls(text, |control| control.escape_default().to_string())
}

/// Indented JSON and a line end.
pub fn json(value: &Value) -> String {
    // serde_json escapes only the controls below the space.
    replace_controls(&format!("{value:#}\n"), |control| match control {
        '\n' => control.to_string(),
        _ => format!("\\u{:04x}", u32::from(control)),
    })
}

fn replace_controls(text: &str, spell: fn(char) -> String) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { shown += &spell(character) } else { shown.push(character) }
    }
    shown
}
