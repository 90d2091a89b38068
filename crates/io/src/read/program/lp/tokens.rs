//! The words of the LP text format.

use crate::error::Excerpt;

#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Objective {
        maximize: bool,
    },
    Constraints,
    Bounds,
    Integers,
    Binaries,
    /// HiGHS writes such headings with nothing below them.
    Unsupported(&'static str),
    End,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, PartialEq)]
pub enum Token {
    Section(Section),
    Name(String),
    Number(f64),
    /// 1 or −1.
    Sign(f64),
    Relation(Relation),
    Colon,
    /// The arrow of an indicator constraint.
    Arrow,
    Other(char),
    EndOfFile,
}

/// Of two headings that start alike, the longer comes first.
const HEADINGS: [(&[&str], Section); 11] = [
    (&["maximize", "maximise", "maximum", "max"], Section::Objective { maximize: true }),
    (&["minimize", "minimise", "minimum", "min"], Section::Objective { maximize: false }),
    (
        &[
            "subject to",
            "such that",
            "s.t.",
            "st.",
            "st",
            "lazy constraints 1",
            "lazy constraints 2",
            "lazy constraints 3",
            "lazy constraints",
            "user cuts",
        ],
        Section::Constraints,
    ),
    (&["bounds", "bound"], Section::Bounds),
    (
        &["general constraints", "general constraint", "gencons", "g.c."],
        Section::Unsupported("the General Constraints section"),
    ),
    (&["generals", "general", "gen", "integers", "integer"], Section::Integers),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (&["semi-continuous", "semis", "semi"], Section::Unsupported("the Semi-Continuous section")),
    (&["sos"], Section::Unsupported("the SOS section")),
    (&["pwlobj"], Section::Unsupported("the PWLOBJ section")),
    (&["end"], Section::End),
];

/// The heading that `text` starts with, and the rest of the line.
pub fn heading(text: &str) -> Option<(Section, &str)> {
    HEADINGS.iter().find_map(|(spellings, section)| {
        let rest = spellings.iter().find_map(|spelling| after_words(text, spelling))?;
        Some((*section, rest))
    })
}

/// The rest of `text`, if it starts with these words in any letter case.
pub fn after_words<'a>(text: &'a str, words: &str) -> Option<&'a str> {
    words.split(' ').try_fold(text, |text, word| {
        let (start, rest) = text.trim_start().split_at_checked(word.len())?;
        let ends_there = rest.chars().next().is_none_or(|next| next.is_whitespace() || next == ':');
        (ends_there && start.eq_ignore_ascii_case(word)).then(|| rest.trim_start())
    })
}

/// Takes the first token off `text`.
pub fn next(text: &mut &str) -> Option<Token> {
    *text = text.trim_start();
    let first = text.chars().next()?;
    let (token, length) = match text.as_bytes() {
        [b'<', b'=', ..] | [b'=', b'<', ..] => (Token::Relation(Relation::AtMost), 2),
        [b'>', b'=', ..] | [b'=', b'>', ..] => (Token::Relation(Relation::AtLeast), 2),
        [b'=', b'=', ..] => (Token::Relation(Relation::Equal), 2),
        [b'-', b'>', ..] => (Token::Arrow, 2),
        [b'<', ..] => (Token::Relation(Relation::AtMost), 1),
        [b'>', ..] => (Token::Relation(Relation::AtLeast), 1),
        [b'=', ..] => (Token::Relation(Relation::Equal), 1),
        [b'+', ..] => (Token::Sign(1.0), 1),
        [b'-', ..] => (Token::Sign(-1.0), 1),
        [b':', ..] => (Token::Colon, 1),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let (value, length) = fast_float2::parse_partial(*text).ok()?;
            (Token::Number(value), length)
        }
        // A name that starts with a comma would hide a decimal comma.
        _ if "[]*^,;/(−".contains(first) => (Token::Other(first), first.len_utf8()),
        _ => {
            let name = &text[..name_length(text)];
            let is_infinity = ["inf", "infinity"].iter().any(|it| name.eq_ignore_ascii_case(it));
            (
                if is_infinity {
                    Token::Number(f64::INFINITY)
                } else {
                    Token::Name(name.to_owned())
                },
                name.len(),
            )
        }
    };
    *text = &text[length..];
    Some(token)
}

/// Brackets may hold operators, as in `flow[a-b]`.
fn name_length(text: &str) -> usize {
    let mut depth = 0_usize;
    let ends = |c: char| {
        match c {
            '[' | '(' => depth += 1,
            ']' | ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c.is_whitespace() || (depth == 0 && "+-<>=:*^−".contains(c))
    };
    text.find(ends).unwrap_or(text.len())
}

impl Token {
    /// For a message.
    pub fn describe(&self) -> String {
        match self {
            Self::Section(_) => "a new section".to_owned(),
            Self::Name(name) => Excerpt(name).to_string(),
            Self::Number(value) => format!("the number {value}"),
            Self::Sign(_) => "a sign".to_owned(),
            Self::Relation(_) => "a comparison".to_owned(),
            Self::Colon => "a colon".to_owned(),
            Self::Arrow => "an arrow".to_owned(),
            Self::Other(other) => format!("{other:?}"),
            Self::EndOfFile => "the end of the file, which may be cut short".to_owned(),
        }
    }
}
