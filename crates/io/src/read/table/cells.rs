//! Splits a line into cells.

use std::borrow::Cow;

use crate::Separator;
use crate::formula::is_formula;

/// The cells of a line, trimmed and unquoted.
pub struct Cells<'a> {
    rest: Option<&'a str>,
    separator: Separator,
    /// Whether the line ended inside quotes.
    pub unclosed: bool,
    /// Whether the cell that `next` gave last was in quotes.
    pub was_quoted: bool,
}

impl<'a> Cells<'a> {
    pub fn new(line: &'a str, separator: Separator) -> Self {
        let line = if separator == Separator::Spaces { line.trim() } else { line };
        Self { rest: Some(line), separator, unclosed: false, was_quoted: false }
    }

    /// Whether the line ends inside quotes.
    pub fn end_in_quotes(mut self) -> bool {
        let line = self.rest.unwrap_or_default().as_bytes();
        let Some(last_quote) = memchr::memrchr(b'"', line) else { return false };
        while self.rest.is_some_and(|rest| rest.len() >= line.len() - last_quote) {
            self.next();
        }
        self.unclosed
    }

    /// Takes the next cell if `read` accounts for all of it. `read` gets the bytes from the cell's
    /// start on and gives a length, so a number is passed over once, not twice.
    #[inline]
    pub fn next_if<T>(&mut self, read: impl FnOnce(&[u8]) -> (T, usize)) -> Option<(T, usize)> {
        let text = self.rest?;
        let bytes = text.as_bytes();
        let past_spaces = |mut index: usize| {
            while bytes.get(index) == Some(&b' ') {
                index += 1;
            }
            index
        };
        let start = past_spaces(0);
        let quotes = usize::from(bytes.get(start) == Some(&b'"'));
        let (found, length) = read(&bytes[start + quotes..]);
        let end = start + quotes + length;
        if quotes == 1 && bytes.get(end) != Some(&b'"') {
            return None;
        }
        let next = past_spaces(end + quotes);
        self.rest = match (bytes.get(next), self.separator) {
            (None, _) => None,
            (Some(&byte), Separator::Char(c)) if char::from(byte) == c => Some(&text[next + 1..]),
            (Some(b':'), Separator::DoubleColon) => Some(text[next..].strip_prefix("::")?),
            (Some(&byte), Separator::Spaces) if next > end + quotes || byte == b'\t' => {
                Some(text[next..].trim_start())
            }
            _ => return None,
        };
        Some((found, length))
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
            Separator::DoubleColon => text.split_once("::"),
            Separator::Spaces => text.split_once([' ', '\t']).map(|(a, b)| (a, b.trim_start())),
            Separator::Absent => None,
        };
        self.rest = parts.map(|(_, rest)| rest);
        parts.map_or(text, |(cell, _)| cell).trim()
    }

    fn unquote(&mut self, mut text: &'a str) -> Cow<'a, str> {
        let mut cell = Cow::Borrowed("");
        loop {
            let Some((inside, after)) = text.split_once('"') else {
                (self.unclosed, self.rest) = (true, None);
                return cell + text;
            };
            cell += inside;
            match after.strip_prefix('"') {
                Some(more) => text = more,
                None => {
                    return match cell + self.cut(after) {
                        Cow::Borrowed(cell) => cell.trim().into(),
                        Cow::Owned(cell) => cell.trim().to_owned().into(),
                    };
                }
            }
            cell += "\"";
        }
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cow<'a, str>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = self.rest?;
        let quoted = text.trim_start_matches(' ').strip_prefix('"');
        self.was_quoted = quoted.is_some();
        let Some(quoted) = quoted else {
            return Some(Cow::Borrowed(self.cut(text)));
        };
        let mut cell = self.unquote(quoted);
        // Undoes the writer's guard against spreadsheet formulas.
        if cell.strip_prefix('\'').is_some_and(is_formula) {
            cell.to_mut().remove(0);
        }
        Some(cell)
    }
}
