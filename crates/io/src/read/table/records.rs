//! A table's records: lines, joined where a quoted cell spans several, and their separator.

use super::cells::Cells;
use super::formats::Formatted;
use crate::budget::Budget;
use crate::error::Fault;
use crate::read::lines::{Line, Lines};
use crate::read::number;
use crate::{Note, ReadOptions, Separator};

const SAMPLE_LINES: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;
const FEWEST_SAMPLE_LINES: usize = 8;
/// A cell's `String`, and the copies that guessing makes.
const SAMPLE_BYTES_A_CELL: usize = 64;
/// The line around a table that was copied from Markdown.
const FENCE: &str = "```";
const MOST_LINES_IN_A_RECORD: usize = 100;

/// In order of preference: a comma inside a semicolon-separated line is a decimal mark.
const SEPARATORS: [Separator; 7] = [
    Separator::Char('\t'),
    Separator::Char(';'),
    Separator::Char('|'),
    Separator::Char(','),
    Separator::DoubleColon,
    Separator::Spaces,
    Separator::Absent,
];

pub struct Records {
    pub lines: Lines,
    pub separator: Separator,
    comments: bool,
}

/// The start of a file, without its blank lines.
pub struct Sample {
    pub rows: Vec<Row>,
    /// The comment just above the first row, without its mark: `numpy.savetxt` puts names there.
    pub comment: Option<Row>,
}

/// A record from the start of the file, kept for guessing.
#[derive(Clone)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    /// Whether the first cell is in quotes.
    pub starts_quoted: bool,
    /// Whether the last cell is.
    pub ends_quoted: bool,
}

impl Row {
    /// The width without the trailing empty cells.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn has_line_break(&self) -> bool {
        self.cells.iter().any(|cell| cell.contains('\n'))
    }
}

impl Records {
    pub fn open(lines: Lines, options: &ReadOptions) -> Result<Self, Fault> {
        Self::open_guessing(lines, options, guess_separator)
    }

    /// For a table of ids, whose numbers are no evidence: "ann,Apollo 13" is not cut at its space.
    /// Its lines have at least `cells` cells.
    pub fn open_ids(lines: Lines, options: &ReadOptions, cells: usize) -> Result<Self, Fault> {
        Self::open_guessing(lines, options, |sample| first_usual_separator(sample, cells))
    }

    fn open_guessing(
        mut lines: Lines,
        options: &ReadOptions,
        guess: impl Fn(&[&Line]) -> Separator,
    ) -> Result<Self, Fault> {
        let (mut line, mut skipped) = (Line::default(), 0);
        while skipped < options.skip_lines.unwrap_or(0) && lines.read(&mut line)? {
            skipped += 1;
        }
        let mut sample = take_sample(|line| lines.read(line))?;
        let comments = options.comments.unwrap_or(true);
        let declared = sample.first().and_then(|line| declared_separator(&line.text));
        if declared.is_some() {
            sample.remove(0);
        }
        let has_content =
            |line: &&Line| !(line.text.is_empty() || (comments && has_comment_mark(&line.text)));
        let content: Vec<_> = sample.iter().filter(has_content).collect();
        let separator = options.separator.or(declared).unwrap_or_else(|| guess(&content));
        lines.put_back(sample);
        Ok(Self { lines, separator, comments })
    }

    /// Reads the next record into `line`; `false` at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool, Fault> {
        if !self.lines.read(line)? {
            return Ok(false);
        }
        let (mut next, mut joined) = (Line::default(), 1);
        while self.ends_in_quotes(line) {
            joined += 1;
            if joined > MOST_LINES_IN_A_RECORD || !self.lines.read(&mut next)? {
                return Err(Fault::at(line.number, "a quote opens here and is never closed"));
            }
            line.text.push('\n');
            line.text.push_str(&next.text);
        }
        Ok(true)
    }

    /// The first records, which stay unread.
    pub fn sample(&mut self, budget: &Budget) -> Result<Sample, Fault> {
        let lines = take_sample(|line| self.read(line))?;
        let (mut sample, mut bytes) = (Sample { rows: Vec::new(), comment: None }, 0);
        for line in lines.iter().filter(|line| !self.is_blank(line)) {
            let is_comment = self.is_marked_as_comment(line);
            if is_comment && !sample.rows.is_empty() {
                continue;
            }
            bytes += 2 * line.text.len() + SAMPLE_BYTES_A_CELL * self.cells(line).count();
            budget.check(bytes, "reading it")?;
            if !is_comment {
                sample.rows.push(self.row(line.number, &line.text));
            } else if !line.text.starts_with(FENCE) {
                let names = line.text.trim_start_matches([' ', '#', '%', '/']);
                sample.comment = Some(self.row(line.number, names));
            }
        }
        self.lines.put_back(lines);
        Ok(sample)
    }

    fn row(&self, line: usize, text: &str) -> Row {
        let mut rest = Cells::new(text, self.separator);
        let mut cells = vec![rest.next().unwrap_or_default().into_owned()];
        let starts_quoted = rest.was_quoted;
        cells.extend(rest.by_ref().map(Into::into));
        Row { line, cells, starts_quoted, ends_quoted: rest.was_quoted }
    }

    pub fn cells<'a>(&self, line: &'a Line) -> Cells<'a> {
        Cells::new(&line.text, self.separator)
    }

    /// Whether the line has no cells at all, as opposed to empty ones.
    pub fn is_blank(&self, line: &Line) -> bool {
        line.text.chars().all(|c| {
            // Old Windows programs end a file with Ctrl-Z.
            (c.is_whitespace() || c == '\u{1a}') && Separator::Char(c) != self.separator
        })
    }

    pub fn is_marked_as_comment(&self, line: &Line) -> bool {
        if !self.comments || !has_comment_mark(&line.text) {
            return false;
        }
        let mut cells = self.cells(line);
        let first = cells.next().unwrap_or_default();
        // "#" alone is a usual name for an index column.
        let is_name = first == "#" && self.separator != Separator::Spaces && cells.next().is_some();
        !is_name && !number::spells_unknown(&first) && !is_spreadsheet_error(&first)
    }

    pub fn notes(&self, options: &ReadOptions) -> Vec<Note> {
        Vec::from_iter((!options.is_typed).then(|| Note::plain(self.separator.to_string())))
    }

    fn ends_in_quotes(&self, line: &Line) -> bool {
        self.cells(line).end_in_quotes() && !self.is_marked_as_comment(line)
    }
}

fn take_sample(mut read: impl FnMut(&mut Line) -> Result<bool, Fault>) -> Result<Vec<Line>, Fault> {
    let (mut sample, mut line) = (Vec::new(), Line::default());
    let (mut count, mut bytes) = (0, 0);
    while (count < FEWEST_SAMPLE_LINES || (count < SAMPLE_LINES && bytes < SAMPLE_BYTES))
        && sample.len() < 100 * SAMPLE_LINES
        && read(&mut line)?
    {
        count += usize::from(!line.text.is_empty() && !has_comment_mark(&line.text));
        bytes += line.text.len();
        sample.push(std::mem::take(&mut line));
    }
    Ok(sample)
}

fn has_comment_mark(text: &str) -> bool {
    matches!(text.trim_start_matches(' ').as_bytes(), [b'#' | b'%', ..] | [b'/', b'/', ..])
        || text.starts_with(FENCE)
}

/// `#DIV/0!` and its kin are bad cells, not comments.
fn is_spreadsheet_error(cell: &str) -> bool {
    cell.ends_with(['!', '?']) && !cell.contains(|c: char| c.is_lowercase() || c == ' ')
}

/// Excel's `sep=;` line.
fn declared_separator(text: &str) -> Option<Separator> {
    text.trim_matches('"').strip_prefix("sep=")?.parse().ok().map(Separator::Char)
}

/// Picks the most preferred separator that splits at least half the lines into enough cells.
fn first_usual_separator(sample: &[&Line], cells: usize) -> Separator {
    let is_usual = |separator: &Separator| {
        let splits = |line: &Line| Cells::new(&line.text, *separator).nth(cells - 1).is_some();
        2 * sample.iter().filter(|line| splits(line)).count() >= sample.len()
    };
    SEPARATORS.into_iter().find(is_usual).unwrap_or_else(|| guess_separator(sample))
}

/// Picks the separator that leaves the largest share of cells looking like values.
fn guess_separator(sample: &[&Line]) -> Separator {
    let score = |separator: Separator| -> f64 {
        let share_of_values = |line: &Line| {
            let (mut values, mut cells) = (0.0, 0.0);
            let mut rest = Cells::new(&line.text, separator);
            while cells < 100.0
                && let Some(cell) = rest.next()
            {
                cells += 1.0;
                let is_value =
                    number::spells_unknown(&cell) || Formatted::new(&cell).either_value().is_some();
                // A separator left in a cell means that "Site 1;2,5" was cut in the wrong place.
                let is_miscut = !rest.was_quoted && cell.contains([';', '\t']);
                values += f64::from(is_value) - f64::from(is_miscut);
            }
            // A line of text that splits at all is weak evidence, for lists without numbers.
            let splits = cells > 1.0;
            if splits || separator == Separator::Absent {
                values / cells + if splits { 1e-3 } else { 0.0 }
            } else {
                0.0
            }
        };
        sample.iter().copied().map(share_of_values).sum()
    };
    let scored = SEPARATORS.map(|separator| (separator, score(separator)));
    let best = scored.into_iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
    best.map_or(Separator::Absent, |(separator, _)| separator)
}
