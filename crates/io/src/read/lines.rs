//! Numbered lines of UTF-8 text, with any line ends.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};

use crate::budget::Budget;
use crate::error::Fault;

const LONGEST_LINE: usize = 64 << 20;
/// Guessing a table's layout copies a line and splits it into cells, at up to this many times its length.
const LINE_GROWTH: usize = 16;
/// A line this short is read under any memory limit.
const SHORT_LINE: usize = 1 << 16;

pub type Bytes = Box<dyn Read>;

#[derive(Clone, Default)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub text: String,
}

pub struct Lines {
    reader: BufReader<Bytes>,
    count: usize,
    longest: usize,
    memory_advice: String,
    after_carriage_return: bool,
    put_back: VecDeque<Line>,
}

impl Lines {
    pub fn new(bytes: Bytes, budget: &Budget) -> Self {
        Self {
            reader: BufReader::with_capacity(1 << 16, bytes),
            count: 0,
            longest: (budget.left() / LINE_GROWTH).clamp(SHORT_LINE, LONGEST_LINE),
            memory_advice: budget.advice(),
            after_carriage_return: false,
            put_back: VecDeque::new(),
        }
    }

    /// Makes `lines` the next to be read.
    pub fn put_back(&mut self, lines: Vec<Line>) {
        lines.into_iter().rev().for_each(|line| self.put_back.push_front(line));
    }

    /// Reads the next line into `line`, reusing its buffer; `false` at the end.
    pub fn read(&mut self, line: &mut Line) -> Result<bool, Fault> {
        if let Some(earlier) = self.put_back.pop_front() {
            *line = earlier;
            return Ok(true);
        }
        let mut bytes = std::mem::take(&mut line.text).into_bytes();
        bytes.clear();
        if !self.read_bytes(&mut bytes)? {
            return Ok(false);
        }
        self.count += 1;
        line.number = self.count;
        line.text = String::from_utf8(bytes).map_err(std::io::Error::other)?;
        Ok(true)
    }

    /// Offers the next lines to `take` without copying them, until it declines one or the buffer
    /// ends. It gets a line's number and the bytes from its start on. It returns a result and the
    /// bytes after it; if those start with a line end, the result goes to `keep`.
    #[inline]
    pub fn skim<T>(
        &mut self,
        mut take: impl FnMut(usize, &[u8]) -> Option<(T, &[u8])>,
        mut keep: impl FnMut(T),
    ) {
        let mut rest = self.reader.buffer();
        if !self.put_back.is_empty() || rest.is_empty() {
            return;
        }
        if std::mem::take(&mut self.after_carriage_return) {
            rest = rest.strip_prefix(b"\n").unwrap_or(rest);
        }
        while let Some((found, [b'\n', after @ ..] | [b'\r', b'\n', after @ ..])) =
            take(self.count + 1, rest)
        {
            keep(found);
            self.count += 1;
            rest = after;
        }
        self.reader.consume(self.reader.buffer().len() - rest.len());
    }

    fn read_bytes(&mut self, line: &mut Vec<u8>) -> Result<bool, Fault> {
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                return Ok(!line.is_empty());
            }
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            if line.len() > self.longest {
                let cause = match self.longest {
                    LONGEST_LINE => "the line is longer than 64 MiB".to_owned(),
                    _ => {
                        format!("the line is too long for the memory limit; {}", self.memory_advice)
                    }
                };
                return Err(Fault::at(self.count + 1, cause));
            }
            if end.is_some() {
                self.after_carriage_return = buffer[length] == b'\r';
                self.reader.consume(length + 1);
                return Ok(true);
            }
            self.reader.consume(length);
        }
    }
}
