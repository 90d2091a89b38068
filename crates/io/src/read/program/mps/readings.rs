//! The free and the fixed reading of one file, which advance together so that no line is kept.
//!
//! Fixed format differs from free format only where names hold spaces, and those make the free
//! reading fail. So the free reading wins if it lasts.

use super::builder::Builder;
use crate::LinearProgram;
use crate::error::Fault;
use crate::read::lines::Line;

/// Where the six fields of the fixed format lie.
const FIELDS: [std::ops::Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

type Reading = Result<Builder, Fault>;

pub struct Readings {
    free: Reading,
    /// `None` while every line has had the same fields in both formats.
    fixed: Option<Reading>,
}

impl Readings {
    pub fn new() -> Self {
        Self { free: Ok(Builder::default()), fixed: None }
    }

    /// Takes a line that means the same in both formats.
    pub fn take(&mut self, line: &Line, step: impl Fn(&mut Builder) -> Result<(), String>) {
        for reading in [&mut self.free].into_iter().chain(&mut self.fixed) {
            advance(reading, line, &step);
        }
    }

    /// Takes a line of fields.
    pub fn take_fields(
        &mut self,
        line: &Line,
        step: fn(&mut Builder, &[&str]) -> Result<(), String>,
    ) {
        let free: Vec<_> = line.text.split_whitespace().collect();
        if !matches!(self.fixed, Some(Err(_))) {
            let fields = fixed_fields(&line.text);
            if let (None, Ok(so_far)) = (&self.fixed, &self.free)
                && fields.as_ref() != Some(&free)
            {
                // A reading that fails on this line needs no copy of the past.
                self.fixed = Some(Ok(fields.as_ref().map(|_| so_far.clone()).unwrap_or_default()));
            }
            if let Some(fixed) = &mut self.fixed {
                advance(fixed, line, |builder| {
                    let fields = fields.ok_or("the line does not fit the fixed format")?;
                    step(builder, builder.without_comment(&fields))
                });
            }
        }
        advance(&mut self.free, line, |builder| step(builder, builder.without_comment(&free)));
    }

    pub fn have_failed(&self) -> bool {
        self.lasting().next().is_none()
    }

    pub fn bytes(&self) -> usize {
        self.lasting().map(Builder::bytes).sum()
    }

    /// The program, or else the fault of the reading that got further.
    pub fn finish(self) -> Result<LinearProgram, Fault> {
        match (self.free, self.fixed) {
            (Ok(builder), _) | (_, Some(Ok(builder))) => builder.finish(),
            (Err(free), Some(Err(fixed))) if fixed.is_later_than(&free) => Err(fixed),
            (Err(free), _) => Err(free),
        }
    }

    fn lasting(&self) -> impl Iterator<Item = &Builder> {
        [&self.free].into_iter().chain(&self.fixed).flatten()
    }
}

fn advance(
    reading: &mut Reading,
    line: &Line,
    step: impl FnOnce(&mut Builder) -> Result<(), String>,
) {
    if let Ok(builder) = reading
        && let Err(cause) = step(builder)
    {
        *reading = Err(Fault::at(line.number, cause));
    }
}

/// The fields that are not blank; `None` if text lies between them.
fn fixed_fields(text: &str) -> Option<Vec<&str>> {
    let is_in_field = |at: usize| FIELDS.iter().any(|field| field.contains(&at));
    if text.bytes().enumerate().any(|(at, byte)| byte != b' ' && !is_in_field(at)) {
        return None;
    }
    let fields = FIELDS.iter().filter_map(|field| text.get(field.start..field.end.min(text.len())));
    Some(fields.map(str::trim).filter(|field| !field.is_empty()).collect())
}
