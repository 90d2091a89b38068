//! Comma-separated UTF-8, with decimal points.

use std::io::{self, Write};

use either::{Left, Right};

use super::grid::{Grid, write_number};
use crate::formula::is_formula;
use crate::{Labels, TextColumn};

pub fn write_matrix(out: &mut impl Write, grid: &impl Grid, labels: &Labels) -> io::Result<()> {
    if let Some(names) = &labels.columns {
        let corner = labels.rows.as_ref().map(|_| &labels.corner);
        for (index, name) in corner.into_iter().chain(names).enumerate() {
            out.write_all(if index == 0 { b"" } else { b"," })?;
            write_label(out, name)?;
        }
        out.write_all(b"\n")?;
    }
    let (rows, columns) = grid.shape();
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        if let Some(names) = &labels.rows {
            write_label(out, names.get(row).map_or("", String::as_str))?;
            out.write_all(b",")?;
        }
        grid.fill_row(row, &mut values);
        for (column, &value) in values.iter().enumerate() {
            write_number(out, value)?;
            out.write_all(if column + 1 == columns { b"\n" } else { b"," })?;
        }
    }
    Ok(())
}

/// Writes the columns of `text` at their positions, and those of `grid` between them.
pub fn write_table(
    out: &mut impl Write,
    grid: &impl Grid,
    names: Option<&[String]>,
    text: &[TextColumn],
) -> io::Result<()> {
    let (rows, columns) = grid.shape();
    let mut order: Vec<_> = (0..columns).map(Left).collect();
    text.iter().for_each(|column| order.insert(column.position.min(order.len()), Right(column)));
    let ending = |index: usize| if index + 1 == order.len() { b"\n" } else { b"," };
    if let Some(names) = names {
        for (index, column) in order.iter().enumerate() {
            write_label(out, column.either(|place| &names[place], |text| &text.name))?;
            out.write_all(ending(index))?;
        }
    }
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        grid.fill_row(row, &mut values);
        for (index, column) in order.iter().enumerate() {
            match column {
                Left(place) => write_number(out, values[*place])?,
                Right(text) => write_label(out, text.cells.get(row).map_or("", String::as_str))?,
            }
            out.write_all(ending(index))?;
        }
    }
    Ok(())
}

pub fn write_entries(
    out: &mut impl Write,
    grid: &impl Grid,
    positions: &[(usize, usize)],
    labels: &Labels,
) -> io::Result<()> {
    out.write_all(b"row,column,value\n")?;
    for &(row, column) in positions {
        for (names, index) in [(&labels.rows, row), (&labels.columns, column)] {
            match names.as_ref().and_then(|names| names.get(index)) {
                Some(name) => write_label(out, name)?,
                None => write!(out, "{}", index + 1)?,
            }
            out.write_all(b",")?;
        }
        write_number(out, grid.entry(row, column))?;
        out.write_all(b"\n")?;
    }
    Ok(())
}

fn write_label(out: &mut impl Write, label: &str) -> io::Result<()> {
    let guard = if is_formula(label) { "'" } else { "" };
    let needs_quotes = label.contains([',', ';', '|', '"', '\t', '\n', '\r'])
        || label.starts_with(['#', '%', '/']);
    if needs_quotes || !guard.is_empty() {
        write!(out, "\"{guard}{}\"", label.replace('"', "\"\""))
    } else {
        out.write_all(label.as_bytes())
    }
}
