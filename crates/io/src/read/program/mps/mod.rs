//! MPS files, in free or fixed format. A form that programs read differently is refused.

mod builder;
mod readings;

use super::draft::unsupported;
use super::writer::Remark;
use crate::LinearProgram;
use crate::budget::Budget;
use crate::error::{Excerpt, Fault};
use crate::read::lines::{Line, Lines};
use builder::Builder;
use readings::Readings;

/// A field and its space take two bytes of a line or more, and a slice to hold.
const FIELD_BYTES_PER_BYTE: usize = size_of::<&str>() / 2;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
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
        if text.starts_with('*') {
            if let Some(remark) = Remark::find(text) {
                readings.take(&line, |to| to.remark(remark));
            }
            continue;
        }
        if text.trim().is_empty() {
            continue;
        }
        last = line.number;
        budget.check(readings.bytes() + FIELD_BYTES_PER_BYTE * text.len(), "reading it")?;
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let refuse = |name: &str| {
            let name = Excerpt(name).to_string().replace('"', "");
            Fault::at(last, unsupported(&format!("the {name} section")))
        };
        let header = match keyword.to_ascii_uppercase().as_str() {
            "NAME" if section < Some(Section::Rows) => Some(Section::Name),
            "OBJSENSE" | "OBJSENS" => Some(Section::Sense),
            "OBJNAME" => Some(Section::ObjectiveName),
            "ENDATA" => {
                // The checksum of a gzipped file is at its very end.
                while source.read(&mut line)? {}
                return readings.finish();
            }
            name @ ("QSECTION" | "QCMATRIX" | "CSECTION") => return Err(refuse(name)),
            // Constraints that a solver may add late. A level of laziness may follow.
            "LAZYCONS" | "USERCUTS" => Some(Section::Rows),
            // Free format lets a data line start in the first column, even with a set named RHS.
            _ if !rest.trim().is_empty() => None,
            "ROWS" => Some(Section::Rows),
            "COLUMNS" => Some(Section::Columns),
            "RHS" => Some(Section::RightHandSides),
            "RANGES" => Some(Section::Ranges),
            "BOUNDS" => Some(Section::Bounds),
            // From here on, no line of data has only one field.
            name if section >= Some(Section::Rows) && !name.is_empty() => return Err(refuse(name)),
            _ => None,
        };
        section = header.or(section);
        let data = match header {
            Some(Section::Rows) => "",
            Some(_) => rest.trim(),
            None => text.trim(),
        };
        match section {
            _ if data.is_empty() => {}
            Some(Section::Name) if header.is_some() => readings.take(&line, |to| to.name(data)),
            None | Some(Section::Name) => {
                let cause = format!(
                    "expected an MPS section such as ROWS, or Maximize or Minimize, found {}",
                    Excerpt(data)
                );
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
