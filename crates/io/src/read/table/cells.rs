//! Splits a line into cells.

use std::borrow::Cow;

use crate::Separator;
use crate::write::is_formula;

/// The cells of a line, trimmed and unquoted.
pub struct Cells<'a> {
    rest: Option<&'a str>,
    separator: Separator,
    /// Whether the line ended inside quotes.
    pub unclosed: bool,
}

impl<'a> Cells<'a> {
    pub fn new(line: &'a str, separator: Separator) -> Self {
        let line = if separator == Separator::Spaces { line.trim() } else { line };
        Self { rest: Some(line), separator, unclosed: false }
    }

    /// Gives `text` up to the next separator, and keeps what follows.
    fn cut(&mut self, text: &'a str) -> &'a str {
        let parts = match self.separator {
            // Cells are short, so a plain scan beats a vectorised search.
            Separator::Char(c) if c.is_ascii() => {
                let end = text.bytes().position(|byte| byte == c as u8);
                end.map(|end| (&text[..end], &text[end + 1..]))
            }
            Separator::Char(c) => text.split_once(c),
            Separator::Spaces => text.split_once([' ', '\t']).map(|(a, b)| (a, b.trim_start())),
            Separator::Absent => None,
        };
        self.rest = parts.map(|(_, rest)| rest);
        parts.map_or(text, |(cell, _)| cell).trim()
    }

    fn unquote(&mut self, mut text: &'a str) -> String {
        let mut cell = String::new();
        loop {
            let Some((inside, after)) = text.split_once('"') else {
                (self.unclosed, self.rest) = (true, None);
                return cell + text;
            };
            cell.push_str(inside);
            match after.strip_prefix('"') {
                Some(more) => text = more,
                None => return (cell + self.cut(after)).trim().to_owned(),
            }
            cell.push('"');
        }
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, str>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = self.rest?;
        let Some(quoted) = text.trim_start_matches(' ').strip_prefix('"') else {
            return Some(Cow::Borrowed(self.cut(text)));
        };
        let mut cell = self.unquote(quoted);
        // Undoes the writer's guard against spreadsheet formulas.
        if cell.strip_prefix('\'').is_some_and(is_formula) {
            cell.remove(0);
        }
        Some(Cow::Owned(cell))
    }
}
