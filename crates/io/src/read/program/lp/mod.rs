//! CPLEX's LP text format, in which a model reads like algebra.

mod scanner;
mod tokens;

use super::draft::{limit, unsupported};
use crate::budget::Budget;
use crate::error::{Excerpt, Fault, counted};
use crate::read::lines::Lines;
use crate::{LinearProgram, Note};
use scanner::Scanner;
use tokens::{Relation, Section, Token};

/// Whether a file with this first line is in the LP format, or in lp_solve's, which is refused here.
pub fn opens_with(line: &str) -> bool {
    line.trim_start().starts_with(['\\', '/'])
        || matches!(tokens::heading(line), Some((Section::Objective { .. }, _)))
}

pub fn read(lines: Lines, budget: &Budget) -> Result<LinearProgram, Fault> {
    let mut input = Scanner::new(lines, budget)?;
    let &Token::Section(Section::Objective { maximize }) = input.peek(0) else {
        return Err(input.expected("Maximize or Minimize"));
    };
    input.take()?;
    input.draft.program.maximize = maximize;
    objective(&mut input)?;
    let mut used = input.draft.columns.len();
    loop {
        let &Token::Section(section) = input.peek(0) else {
            return Err(input.expected("a sign, Subject To or End"));
        };
        input.take()?;
        if section == Section::End {
            return finish(input, used);
        }
        while !matches!(input.peek(0), Token::Section(_)) {
            match section {
                _ if *input.peek(0) == Token::EndOfFile => return Err(input.expected("End")),
                Section::Constraints => {
                    constraint(&mut input)?;
                    used = input.draft.columns.len();
                }
                Section::Bounds => bound(&mut input)?,
                Section::Integers | Section::Binaries => {
                    let column = variable(&mut input)?;
                    let column = &mut input.draft.columns[column];
                    column.is_integer = true;
                    column.is_binary |= section == Section::Binaries;
                }
                Section::Unsupported(part) => return Err(Fault::at(input.line, unsupported(part))),
                _ => {
                    return Err(Fault::at(
                        input.line,
                        unsupported("a model with several objectives"),
                    ));
                }
            }
        }
    }
}

/// The columns after the first `used` are in no constraint and not in the objective.
fn finish(mut input: Scanner, used: usize) -> Result<LinearProgram, Fault> {
    if *input.peek(0) != Token::EndOfFile {
        return Err(input.expected("nothing after End"));
    }
    if input.by_or_tools {
        let bounded_above = input.draft.columns.iter_mut().filter(|it| it.upper.is_some());
        bounded_above.for_each(|column| _ = column.lower.get_or_insert(f64::NEG_INFINITY));
    }
    let program = &mut input.draft.program;
    program.entries.sort_by_key(|&(_, column, _)| column);
    // A variable may occur twice in a sum.
    program.entries.dedup_by(|repeat, first| {
        let is_repeat = (repeat.0, repeat.1) == (first.0, first.1);
        first.2 += if is_repeat { repeat.2 } else { 0.0 };
        is_repeat
    });
    program.entries.retain(|&(.., value)| value != 0.0);
    let entries = program.entries.iter().map(|(.., value)| value);
    if !entries.chain(&program.objective).chain([&program.constant]).all(|it| it.is_finite()) {
        return Err(Fault::new("the coefficients of a variable add up to infinity"));
    }
    if let unused @ [first, ..] = &program.column_names[used..] {
        program.notes.push(Note::doubt(format!(
            "the objective and the constraints never use {}, such as {}; check the spelling",
            counted(unused.len(), "declared variable"),
            Excerpt(first)
        )));
    }
    input.draft.finish("-inf")
}

fn objective(input: &mut Scanner) -> Result<(), Fault> {
    label(input)?;
    let constant = sum(input, |program, column, value| program.objective[column] += value)?;
    input.draft.program.constant += constant;
    Ok(())
}

fn constraint(input: &mut Scanner) -> Result<(), Fault> {
    let (row, line_before) = (input.draft.program.row_names.len(), input.line);
    let name = label(input)?;
    // Or else the y of `x <= 2 y` would start the next constraint.
    if name.is_none() && row > 0 && input.next_line() == line_before {
        return Err(input.expected("a new line; variables belong on the left of a constraint"));
    }
    let left = limit_before(input)?;
    let constant = sum(input, |program, column, value| program.entries.push((row, column, value)))?;
    let [lower, upper] = limits(input, left)?;
    let name = name.unwrap_or_else(|| format!("c{}", row + 1));
    input.draft.count_name(&name);
    input.draft.program.row_names.push(name);
    let moved = |end: f64| if end.is_finite() { end - constant } else { end };
    let bounds = (lower.map_or(f64::NEG_INFINITY, moved), upper.map_or(f64::INFINITY, moved));
    input.draft.program.row_bounds.push(bounds);
    Ok(())
}

fn bound(input: &mut Scanner) -> Result<(), Fault> {
    let left = limit_before(input)?;
    let column = variable(input)?;
    let ends = match input.peek(0) {
        Token::Name(word) if left.is_none() && word.eq_ignore_ascii_case("free") => {
            input.take()?;
            [Some(f64::NEG_INFINITY), Some(f64::INFINITY)]
        }
        _ => limits(input, left)?,
    };
    input.draft.bound(column, ends).map_err(|cause| Fault::at(input.line, cause))
}

fn label(input: &mut Scanner) -> Result<Option<String>, Fault> {
    let name = match (input.peek(0), input.peek(1)) {
        (Token::Name(name), Token::Colon) => name.clone(),
        (Token::Number(number), Token::Colon) => number.to_string(),
        _ => return Ok(None),
    };
    input.take()?;
    input.take().map(|_| Some(name))
}

fn variable(input: &mut Scanner) -> Result<usize, Fault> {
    let Token::Name(name) = input.peek(0).clone() else { return Err(input.expected("a variable")) };
    let column = input.draft.find_or_add(&name);
    input.take().map(|_| column)
}

/// Hands each term of a sum to `add`, and gives the sum of the constants.
fn sum(input: &mut Scanner, add: impl Fn(&mut LinearProgram, usize, f64)) -> Result<f64, Fault> {
    let (mut constant, mut is_first) = (0.0, true);
    loop {
        match input.peek(0) {
            Token::Sign(_) => {}
            Token::Number(_) | Token::Name(_) if is_first => {}
            _ => return Ok(constant),
        }
        is_first = false;
        let mut coefficient = signs(input)?;
        if let &Token::Number(value) = input.peek(0) {
            if !value.is_finite() {
                return Err(input.expected("a finite coefficient"));
            }
            coefficient *= value;
            input.take()?;
            if *input.peek(0) == Token::Other('*') {
                input.take()?;
            } else if !matches!(input.peek(0), Token::Name(_)) || *input.peek(1) == Token::Colon {
                constant += coefficient;
                continue;
            }
        }
        let column = variable(input)?;
        add(&mut input.draft.program, column, coefficient);
    }
}

fn signs(input: &mut Scanner) -> Result<f64, Fault> {
    let mut product = 1.0;
    while let &Token::Sign(sign) = input.peek(0) {
        product *= sign;
        input.take()?;
    }
    Ok(product)
}

fn signed_limit(input: &mut Scanner) -> Result<f64, Fault> {
    let sign = signs(input)?;
    let &Token::Number(value) = input.peek(0) else {
        return Err(input.expected("a number; variables belong on the left of a constraint"));
    };
    input.take().map(|_| limit(sign * value))
}

/// The lower and the upper limit that a comparison sets.
type Ends = [Option<f64>; 2];

fn ends(relation: Relation, value: f64) -> Ends {
    [Relation::AtMost, Relation::AtLeast].map(|opposite| (relation != opposite).then_some(value))
}

/// The `1 <=` of `1 <= x <= 5`.
fn limit_before(input: &mut Scanner) -> Result<Option<Ends>, Fault> {
    let start = usize::from(matches!(input.peek(0), Token::Sign(_)));
    let (Token::Number(_), &Token::Relation(relation)) = (input.peek(start), input.peek(start + 1))
    else {
        return Ok(None);
    };
    let [upper, lower] = ends(relation, signed_limit(input)?);
    input.take().map(|_| Some([lower, upper]))
}

/// Joins the limit on the `left`, if any, with the one that follows.
fn limits(input: &mut Scanner, left: Option<Ends>) -> Result<Ends, Fault> {
    let &Token::Relation(relation) = input.peek(0) else {
        return left.ok_or_else(|| input.expected("a sign, <=, >= or ="));
    };
    input.take()?;
    match (left.unwrap_or_default(), ends(relation, signed_limit(input)?)) {
        ([None, None], right) => Ok(right),
        ([lower, None], [None, upper]) | ([None, upper], [lower, None]) => Ok([lower, upper]),
        _ => Err(Fault::at(input.line, "both comparisons of a range must point the same way")),
    }
}
