//! MPS files, in free or fixed format. Where programs disagree, this follows HiGHS and leaves a note.

mod builder;
mod readings;

use super::lines::{Line, Lines};
use crate::LinearProgram;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use builder::Builder;
use readings::Readings;

/// A field and its space take two bytes of a line or more, and a slice to hold.
const FIELD_BYTES_PER_BYTE: usize = size_of::<&str>() / 2;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
}

pub fn read(mut source: Lines, budget: &Budget) -> Result<LinearProgram, Fault> {
    let (mut readings, mut section) = (Readings::new(), None);
    let (mut line, mut last) = (Line::default(), 0);
    while source.read(&mut line)? {
        let text = line.text.as_str();
        if text.starts_with('*') || text.trim().is_empty() {
            continue;
        }
        last = line.number;
        budget.check(readings.bytes() + FIELD_BYTES_PER_BYTE * text.len(), "reading it")?;
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let header = match keyword.to_ascii_uppercase().as_str() {
            "NAME" if section.is_none() => Some(Section::Name),
            "OBJSENSE" => Some(Section::Sense),
            "OBJNAME" => Some(Section::ObjectiveName),
            "ENDATA" => {
                // The checksum of a gzipped file is at its very end.
                while source.read(&mut line)? {}
                return readings.finish();
            }
            name @ ("QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "CSECTION" | "SOS"
            | "SETS" | "INDICATORS") => {
                let cause =
                    format!("the {name} section is not supported: only linear programs are");
                return Err(Fault::at(last, cause));
            }
            // Free format lets a data line start in the first column, even with a set named RHS.
            _ if !rest.trim().is_empty() => None,
            "ROWS" => Some(Section::Rows),
            "COLUMNS" => Some(Section::Columns),
            "RHS" => Some(Section::RightHandSides),
            "RANGES" => Some(Section::Ranges),
            "BOUNDS" => Some(Section::Bounds),
            _ => None,
        };
        section = header.or(section);
        let data = if header.is_some() { rest.trim() } else { text.trim() };
        match section {
            _ if data.is_empty() => {}
            Some(Section::Name) if header.is_some() => readings.take(&line, |to| to.name(data)),
            None | Some(Section::Name) => {
                let cause =
                    format!("expected an MPS section such as ROWS, found {}", Excerpt(data));
                return Err(Fault::at(last, cause));
            }
            Some(Section::Sense) => readings.take(&line, |to| to.sense(data)),
            Some(Section::ObjectiveName) => readings.take(&line, |to| to.objective_name(data)),
            Some(Section::Rows) => readings.take_fields(&line, Builder::row),
            Some(Section::Columns) => readings.take_fields(&line, Builder::column),
            Some(Section::RightHandSides) => readings.take_fields(&line, Builder::right_hand_side),
            Some(Section::Ranges) => readings.take_fields(&line, Builder::range),
            Some(Section::Bounds) => readings.take_fields(&line, Builder::bound),
        }
        if readings.have_failed() {
            return readings.finish();
        }
    }
    Err(Fault::at(last + 1, "the file ends without ENDATA; it may be cut short"))
}
