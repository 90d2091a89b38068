//! Linear programs, in MPS or in the LP text format.

mod draft;
mod lp;
mod mps;
mod writer;

use super::lines::{Line, Lines};
use crate::LinearProgram;
use crate::budget::Budget;
use crate::error::Fault;

pub use mps::read as read_mps;

/// Tells the two formats apart by the first line that is not blank.
pub fn read(mut lines: Lines, budget: &Budget) -> Result<LinearProgram, Fault> {
    let mut line = Line::default();
    while lines.read(&mut line)? && line.text.trim().is_empty() {}
    let is_lp = lp::opens_with(&line.text);
    lines.put_back(vec![line]);
    if is_lp { lp::read(lines, budget) } else { mps::read(lines, budget) }
}
