//! The tokens of an LP file, a few at a time.

use std::collections::VecDeque;

use super::tokens::{self, Section, Token};
use crate::budget::Budget;
use crate::error::Fault;
use crate::read::lines::{Line, Lines};
use crate::read::program::draft::{Draft, unsupported};
use crate::read::program::writer::Remark;

/// How far the grammar looks ahead: past a sign and a number, to a comparison.
const LOOKAHEAD: usize = 3;

pub struct Scanner<'a> {
    /// Here because the names so far tell a variable from a heading.
    pub draft: Draft,
    pub by_or_tools: bool,
    /// The line of the token that was taken last.
    pub line: usize,
    lines: Lines,
    budget: &'a Budget,
    ahead: VecDeque<(Token, usize)>,
    has_started: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(lines: Lines, budget: &'a Budget) -> Result<Self, Fault> {
        let (draft, ahead) = Default::default();
        let mut scanner =
            Self { draft, by_or_tools: false, line: 0, lines, budget, ahead, has_started: false };
        scanner.fill().map(|()| scanner)
    }

    /// The token `index` places ahead, within [`LOOKAHEAD`].
    pub fn peek(&self, index: usize) -> &Token {
        self.ahead.get(index).map_or(&Token::EndOfFile, |(token, _)| token)
    }

    pub fn next_line(&self) -> usize {
        self.ahead.front().map_or(self.line + 1, |(_, line)| *line)
    }

    pub fn take(&mut self) -> Result<Token, Fault> {
        let Some((token, line)) = self.ahead.pop_front() else { return Ok(Token::EndOfFile) };
        self.line = line;
        self.fill().map(|()| token)
    }

    /// The refusal of the next token.
    pub fn expected(&self, wanted: &str) -> Fault {
        let cause = match self.peek(0) {
            Token::Other('[' | '^' | '*') => unsupported("a quadratic term"),
            Token::Arrow => unsupported("an indicator constraint"),
            found => format!("expected {wanted}, found {}", found.describe()),
        };
        Fault::at(self.next_line(), cause)
    }

    fn fill(&mut self) -> Result<(), Fault> {
        let mut line = Line::default();
        while self.ahead.len() < LOOKAHEAD && self.lines.read(&mut line)? {
            let tokens = line.text.len() * size_of::<(Token, usize)>();
            self.budget.check(self.draft.bytes() + tokens, "reading it")?;
            self.scan(&line).map_err(|cause| Fault::at(line.number, cause))?;
        }
        Ok(())
    }

    fn scan(&mut self, line: &Line) -> Result<(), String> {
        let (mut text, comment) = line.text.split_once('\\').unwrap_or((&line.text, ""));
        match Remark::find(comment) {
            Some(Remark::ByOrTools) => self.by_or_tools = true,
            Some(Remark::Constant(constant)) => self.draft.program.constant += constant,
            _ => {}
        }
        if let Some((section, rest)) = self.heading(text) {
            if tokens::after_words(rest, "multi-objectives").is_some() {
                return Err(unsupported("a model with several objectives"));
            }
            self.ahead.push_back((Token::Section(section), line.number));
            (text, self.has_started) = (rest.trim_start_matches(':'), true);
        }
        if text.trim_end().ends_with(';') || text.starts_with("/*") {
            return Err(
                "this looks like lp_solve's own format; convert it with lp_solve -parse -wfmps"
                    .to_owned(),
            );
        }
        while let Some(token) = tokens::next(&mut text) {
            self.ahead.push_back((token, line.number));
        }
        Ok(())
    }

    /// `max`, `gen`, `bin` and `end` are also fine names for variables and constraints.
    fn heading<'t>(&self, text: &'t str) -> Option<(Section, &'t str)> {
        let (section, rest) = tokens::heading(text)?;
        if !self.has_started || (section == Section::Constraints && rest == ":") {
            return Some((section, rest));
        }
        let goes_on = rest.starts_with([':', '<', '>', '='])
            || (section != Section::Constraints && rest.starts_with(['+', '-']))
            || tokens::after_words(rest, "free").is_some();
        let is_variable = text.starts_with(char::is_whitespace)
            && text.split_whitespace().next().is_some_and(|word| self.draft.find(word).is_some());
        (!goes_on && !is_variable).then_some((section, rest))
    }
}
