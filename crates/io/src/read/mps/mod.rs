//! MPS files, in free or fixed format. Where programs disagree, this follows HiGHS and leaves a note.

mod builder;

use super::lines::{Line, Lines};
use crate::LinearProgram;
use crate::error::{Excerpt, Fault};
use builder::Builder;

/// Where the six fields of the fixed format lie.
const FIELDS: [std::ops::Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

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

/// Fixed format is tried second: it differs from free format only where names hold spaces, and those
/// make the free reading fail.
pub fn read(mut source: Lines) -> Result<LinearProgram, Fault> {
    let (mut lines, mut line) = (Vec::new(), Line::default());
    while source.read(&mut line)? {
        if !line.text.starts_with('*') && !line.text.trim().is_empty() {
            lines.push(line.clone());
        }
    }
    parse(&lines, |text| Some(text.split_whitespace().collect())).or_else(|free| {
        parse(&lines, fixed_fields)
            .map_err(|fixed| if fixed.is_later_than(&free) { fixed } else { free })
    })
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

fn parse(lines: &[Line], split: fn(&str) -> Option<Vec<&str>>) -> Result<LinearProgram, Fault> {
    let (mut builder, mut section) = (Builder::default(), None);
    for Line { number, text } in lines {
        builder.line = *number;
        let at_line = |cause: String| Fault::at(*number, cause);
        let (keyword, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let header = match keyword.to_ascii_uppercase().as_str() {
            "NAME" if section.is_none() => Some(Section::Name),
            "OBJSENSE" => Some(Section::Sense),
            "OBJNAME" => Some(Section::ObjectiveName),
            "ENDATA" => return Ok(builder.finish()),
            name @ ("QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "CSECTION" | "SOS"
            | "SETS" | "INDICATORS") => {
                return Err(at_line(format!(
                    "the {name} section is not supported: only linear programs are"
                )));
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
        let fields =
            || split(text).ok_or_else(|| "the line does not fit the fixed format".to_owned());
        match section {
            _ if data.is_empty() => Ok(()),
            Some(Section::Name) if header.is_some() => builder.name(data),
            None | Some(Section::Name) => {
                Err(format!("expected an MPS section such as ROWS, found {}", Excerpt(data)))
            }
            Some(Section::Sense) => builder.sense(data),
            Some(Section::ObjectiveName) => builder.objective_name(data),
            Some(Section::Rows) => fields().and_then(|fields| builder.row(&fields)),
            Some(Section::Columns) => fields().and_then(|fields| builder.column(&fields)),
            Some(Section::RightHandSides) => {
                fields().and_then(|fields| builder.right_hand_side(&fields))
            }
            Some(Section::Ranges) => fields().and_then(|fields| builder.range(&fields)),
            Some(Section::Bounds) => fields().and_then(|fields| builder.bound(&fields)),
        }
        .map_err(at_line)?;
    }
    Err(Fault::at(builder.line + 1, "the file ends without ENDATA; it may be cut short"))
}
