//! LIBSVM: one sample a line, as its response and then `index:value` pairs.

use super::lines::{Line, Lines};
use super::number;
use super::shape::{MOST_ROWS_OR_COLUMNS, check_shape};
use crate::budget::Budget;
use crate::entries::Entry;
use crate::error::{Excerpt, Fault};
use crate::{Labels, Matrix, Note, ReadOptions, Regression, Repeats};

/// Lines that hold only a response look like a table of one column; this many are looked past.
const MOST_UNDECIDED_LINES: usize = 1000;
const MOST_UNDECIDED_BYTES: usize = 1 << 20;

/// Whether the first line of several words is a sample. Consumes nothing.
pub fn is_next(lines: &mut Lines) -> Result<bool, Fault> {
    let (mut seen, mut line, mut verdict) = (Vec::new(), Line::default(), None);
    let mut bytes = 0;
    while verdict.is_none()
        && seen.len() < MOST_UNDECIDED_LINES
        && bytes < MOST_UNDECIDED_BYTES
        && lines.read(&mut line)?
    {
        let mut words = words(&line);
        if let (Some(response), Some(pair)) = (words.next(), words.next()) {
            let is_pair = pair.split_once(':').is_some_and(|(index, value)| {
                (index == "qid" || index.parse::<i64>().is_ok()) && !value.contains(':')
            });
            verdict = Some(is_pair && number::parse_either(response).is_some());
        } else if line.text.len() > 100 && !line.text.starts_with('#') {
            verdict = Some(false);
        }
        bytes += line.text.len();
        seen.push(line.clone());
    }
    lines.put_back(seen);
    Ok(verdict == Some(true))
}

fn words(line: &Line) -> impl Iterator<Item = &str> {
    line.text.split('#').next().unwrap_or_default().split_whitespace()
}

pub fn read(mut lines: Lines, options: &ReadOptions, budget: &Budget) -> Result<Regression, Fault> {
    let (mut response, mut entries, mut line) = (Vec::new(), Vec::new(), Line::default());
    while lines.read(&mut line)? {
        let at_line = |cause| Fault::at(line.number, cause);
        let mut words = words(&line);
        let Some(first) = words.next() else { continue };
        let row = response.len() as u32;
        budget.charge(size_of::<f64>())?;
        response.push(
            number::parse_known(first).map_err(|cause| at_line(format!("the response {cause}")))?,
        );
        for word in words.filter(|word| !word.starts_with("qid:")) {
            let (column, value) = parse_pair(word).map_err(at_line)?;
            budget.charge(size_of::<Entry>())?;
            entries.push(Entry { row, column, value, line: line.number });
        }
    }
    let first_number = u32::from(entries.iter().all(|entry| entry.column > 0));
    entries.iter_mut().for_each(|entry| entry.column -= first_number);
    let columns = entries.iter().map(|entry| entry.column as usize + 1).max().unwrap_or(0);
    let shape = (response.len(), columns);
    check_shape(shape.0, shape.1).map_err(Fault::new)?;
    // A feature that is listed twice is a slip, and not two terms of a sum.
    let repeats =
        if options.repeats == Repeats::Sum { Repeats::MustAgree } else { options.repeats };
    let options = &options.clone().repeats(repeats);
    let notes = vec![Note::plain(format!("LIBSVM, features counted from {first_number}"))];
    Ok(Regression {
        features: Matrix::coordinate(shape, entries, Labels::default(), options, notes)?,
        response,
        response_name: None,
        first_number: first_number as usize,
        response_column: None,
    })
}

/// The features alone, as the matrix of a linear system or as known entries.
pub fn read_features(
    lines: Lines,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Matrix, Fault> {
    let mut features = read(lines, options, budget)?.features;
    features.notes.push(Note::plain("responses left out"));
    if !options.refuse_unknown {
        features.notes.push(Note::doubt("absent features were taken as unknown, not as 0"));
    }
    Ok(features)
}

/// The responses alone, as a column.
pub fn read_responses(
    lines: Lines,
    options: &ReadOptions,
    budget: &Budget,
) -> Result<Matrix, Fault> {
    let response = read(lines, options, budget)?.response;
    Ok(Matrix::dense((response.len(), 1), response, vec![Note::plain("LIBSVM responses")]))
}

fn parse_pair(word: &str) -> Result<(u32, f64), String> {
    let Some((index, value)) = word.split_once(':') else {
        return Err(format!("expected index:value, found {}", Excerpt(word)));
    };
    match index.parse::<u32>() {
        Ok(column) if column as usize <= MOST_ROWS_OR_COLUMNS => Ok((
            column,
            number::parse_known(value).map_err(|cause| format!("in feature {index}, {cause}"))?,
        )),
        _ => Err(format!(
            "index {} is not a whole number from 0 to {MOST_ROWS_OR_COLUMNS}",
            Excerpt(index)
        )),
    }
}
