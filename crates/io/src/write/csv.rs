//! Comma-separated UTF-8, with decimal points.

use std::io::{self, Write};

use super::grid::{Grid, write_number};
use super::table::{Column, Table};
use crate::formula::is_formula;

pub fn write(out: &mut impl Write, table: &Table, grid: &impl Grid) -> io::Result<()> {
    let ending = |index: usize| if index + 1 == table.columns.len() { b"\n" } else { b"," };
    for (index, name) in table.names.iter().flatten().enumerate() {
        write_label(out, name)?;
        out.write_all(ending(index))?;
    }
    let (rows, columns) = grid.shape();
    let mut values = vec![0.0; columns];
    for row in 0..rows {
        grid.fill_row(row, &mut values);
        for (index, column) in table.columns.iter().enumerate() {
            match column {
                Column::Numbers(place) => write_number(out, values[*place])?,
                Column::Text(cell) => write_label(out, &cell(row))?,
            }
            out.write_all(ending(index))?;
        }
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
