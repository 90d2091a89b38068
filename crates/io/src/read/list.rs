//! Short tables whose cells the caller interprets, such as a weight or a label for each name.

use super::lines::{Line, Lines};
use super::number;
use super::table::Records;
use crate::budget::Budget;
use crate::error::Fault;
use crate::{Decimal, Matrix, ReadOptions, Separator};

pub fn read(lines: Lines, budget: &Budget) -> Result<Vec<Vec<String>>, Fault> {
    let mut records = Records::open(lines, &ReadOptions::default())?;
    let (mut list, mut line) = (Vec::new(), Line::default());
    let has_decimal_commas = records.separator != Separator::Char(',');
    let with_point = |cell: &str| match number::parse(cell, Decimal::Comma) {
        Some(value) if has_decimal_commas && cell.contains(',') && !cell.contains('.') => {
            value.to_string()
        }
        _ => cell.to_owned(),
    };
    while records.read(&mut line)? {
        if records.is_blank(&line) || records.is_marked_as_comment(&line) {
            continue;
        }
        let mut cells = Vec::new();
        for cell in records.cells(&line) {
            budget.charge(size_of::<String>() + cell.len())?;
            cells.push(with_point(&cell));
        }
        list.push(cells);
    }
    let filled = |cells: &Vec<String>| cells.iter().rposition(|cell| !cell.is_empty());
    let last =
        list.iter().filter_map(filled).max().ok_or_else(|| Fault::new("the file lists nothing"))?;
    budget.charge(list.len().saturating_mul(last).saturating_mul(size_of::<String>()))?;
    list.iter_mut().for_each(|cells| cells.resize(last + 1, String::new()));
    Ok(list)
}

pub fn of_matrix(matrix: &Matrix, budget: &Budget) -> Result<Vec<Vec<String>>, Fault> {
    let (rows, columns) = matrix.shape();
    budget.charge(rows.saturating_mul(columns).saturating_mul(2 * size_of::<String>()))?;
    let cell = |row, column| matrix.get(row, column).unwrap_or(0.0).to_string();
    Ok((0..rows).map(|row| (0..columns).map(|column| cell(row, column)).collect()).collect())
}
